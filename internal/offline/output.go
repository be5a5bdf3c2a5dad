package offline

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"syscall"
)

// formatVersion is that of a line of plans.
const formatVersion = 1

// A line is never this long: one of a Go2 with 100 steps has about 130 kB.
const maxLineBytes = 256 << 20

// line is a Plan as it is stored.
type line struct {
	Version int `json:"version"`
	// Task is a digest of the problem, the settings and the case, by which a later run knows its own work.
	Task string `json:"task"`
	Plan
	// Costs and Margins have the terms that have one, by name.
	Costs   map[string]float64 `json:"costs,omitempty"`
	Margins map[string]float64 `json:"margins,omitempty"`
}

func (r *Run) digest(index int) string {
	// Files that exist hold digests of exactly this text: the case has its keys in the problem's order.
	var entries []string
	for _, key := range r.keys() {
		if values := r.Cases[index][key]; values != nil {
			list, _ := json.Marshal(values) // cases are finite
			entries = append(entries, fmt.Sprintf("%q:%s", key, list))
		}
	}
	o := &r.options
	task := fmt.Appendf(nil, "[%q,%d,%d,%d,{%s}]", r.problem.ID, o.Globalization, o.Equalities, o.Restarts, strings.Join(entries, ","))
	return fmt.Sprintf("%.8x", sha256.Sum256(task))
}

// ErrOtherPlans is returned for an output file that a run cannot go on with.
var ErrOtherPlans = errors.New("it does not hold the plans of this problem and these cases, shard and settings")

// Open makes the run write to a file, one line for each case. If the file holds this run's first plans,
// the run goes on after them, and a last line that was cut off is dropped. Any other content is refused
// unless it may be overwritten.
func (r *Run) Open(path string, overwrite bool) error {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	if err := r.resume(file, overwrite); err != nil {
		file.Close()
		return fmt.Errorf("%s: %w", path, err)
	}
	r.out = file
	return nil
}

func (r *Run) resume(file *os.File, overwrite bool) error {
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return err // a pipe or a device has no past
	}
	// Some network file systems have no locks, which is no reason to refuse them.
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return errors.New("another run is writing to it: give each shard a file of its own")
	}
	if overwrite {
		return file.Truncate(0)
	}
	reader, indices, kept := bufio.NewReader(file), r.Indices(), int64(0)
	for {
		text, err := readLine(reader)
		if errors.Is(err, io.EOF) {
			if start := []byte(`{"version":`); !bytes.HasPrefix(start, text[:min(len(text), len(start))]) {
				return fmt.Errorf("line %d: %w", len(r.Done)+1, ErrOtherPlans)
			}
			return file.Truncate(kept)
		} else if err != nil {
			return err
		}
		var stored line
		done := len(r.Done)
		switch err := json.Unmarshal(text, &stored); {
		case err == nil && stored.Version > formatVersion:
			return fmt.Errorf("line %d has format version %d, and this program knows up to %d", done+1, stored.Version, formatVersion)
		case err != nil || done == len(indices) || stored.Case != indices[done] || stored.Task != r.digest(stored.Case):
			return fmt.Errorf("line %d: %w", done+1, ErrOtherPlans)
		}
		r.note(stored.Plan)
		kept += int64(len(text))
	}
}

// readLine returns a line with its end, or what there is and io.EOF.
func readLine(reader *bufio.Reader) (text []byte, err error) {
	for len(text) < maxLineBytes {
		part, err := reader.ReadSlice('\n')
		if text = append(text, part...); !errors.Is(err, bufio.ErrBufferFull) {
			return text, err
		}
	}
	return nil, ErrOtherPlans
}

func (r *Run) write(plan Plan) error {
	stored := line{formatVersion, r.digest(plan.Case), plan, map[string]float64{}, map[string]float64{}}
	for _, term := range plan.Terms {
		constrains := !math.IsInf(term.Margin, 1)
		if (term.Cost != 0 || !constrains) && finite(term.Cost) {
			stored.Costs[term.Name] = term.Cost
		}
		if finite(term.Margin) {
			stored.Margins[term.Name] = term.Margin
		}
	}
	text, err := json.Marshal(stored)
	if err == nil {
		_, err = r.out.Write(append(text, '\n'))
	}
	return err
}

func finite(x float64) bool { return math.Abs(x) < math.Inf(1) }
