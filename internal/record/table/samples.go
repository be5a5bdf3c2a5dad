package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
)

// notes are sentences for the user.
type notes []string

func (n *notes) add(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }

// tally counts the rows that have some fault.
type tally struct{ count, first int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.first = line
	}
}

func (t tally) String() string {
	if t.count == 1 {
		return fmt.Sprintf("line %d", t.first)
	}
	return fmt.Sprintf("%d lines from line %d on", t.count, t.first)
}

// format is what it takes to get numbers out of a file.
type format struct {
	file     io.ReaderAt
	header   header
	layout   layout
	notation notation
	first    []string // the first row of data
	rate     float64  // Hz, if there is no time column
}

// samples streams the rows of a file as numbers, in the file's units.
type samples struct {
	*format
	rows  *rows
	width int // the cells that a row must have

	// The current row. A quantity that it lacks is nil.
	time   instant
	values [sensors][]float64

	storage [sensors][]float64
	count   int // rows so far, with those that went backwards

	words, cut, backwards, partial, notFinite tally
}

func newSamples(f *format) *samples {
	s := &samples{format: f, rows: newRows(f.file, &f.header)}
	for q := range sensors {
		s.storage[q] = make([]float64, len(f.layout[q]))
	}
	columns := slices.Concat(f.layout[:]...)
	// A row may lack empty cells at its end. If it lacks a number, it could be any, and the rest has moved.
	for at, text := range f.first[:min(len(f.first), len(f.header.names))] {
		optional := slices.ContainsFunc(columns, func(c column) bool { return c.at == at && c.optional })
		if _, ok := f.notation.number(text); ok && !optional {
			s.width = at + 1
		}
	}
	return s
}

// next reads the next row of data, or returns io.EOF.
func (s *samples) next() error {
	for {
		cells, err := s.rows.next()
		if err != nil {
			return err
		}
		line := s.rows.line
		if !isData(cells) {
			s.words.add(line)
			continue
		}
		if width := s.rows.width; width < s.width {
			if _, err := s.rows.next(); errors.Is(err, io.EOF) {
				s.cut.add(line)
				return io.EOF
			}
			return fmt.Errorf("line %d has %d cells, and the header has %d", line, width, len(s.header.names))
		}
		before := s.time
		if err := s.parse(cells); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
		if s.count++; s.count == 1 || s.time.minus(before) >= 0 {
			return nil
		}
		s.time = before
		s.backwards.add(line)
	}
}

// spreadsheetError is a cell such as #DIV/0!, which must not pass for the start of a comment.
var spreadsheetError = regexp.MustCompile(`^(#[A-Z/0]+[!?]|#N/A|#+)$`)

// isData tells data from titles, comments, units and repeated headers.
func isData(cells []string) bool {
	if strings.HasPrefix(cells[0], "#") && !spreadsheetError.MatchString(cells[0]) {
		return false
	}
	return slices.ContainsFunc(cells, func(text string) bool {
		_, point := notation('.').number(text)
		if point || text == "" {
			return point
		}
		_, comma := notation(',').number(text)
		return comma || strings.Trim(text, "0123456789.,-") == "" && !isBlank(text)
	})
}

func (s *samples) parse(cells []string) error {
	if len(cells) > len(s.header.names) {
		hint := ""
		if s.header.separator == ',' {
			hint = "; if its numbers have decimal commas, save the file with semicolons"
		}
		return fmt.Errorf("it has %d cells, and the header has %d%s", len(cells), len(s.header.names), hint)
	}
	for _, c := range s.layout[jointName] {
		if name := cell(cells, c.at); name != cell(s.first, c.at) {
			return fmt.Errorf("column %v changes from %.60q to %.60q; keep only the rows of one publisher", c, cell(s.first, c.at), name)
		}
	}
	partial, finite := false, true
	for q := range sensors {
		values, blanks, required := s.storage[q], 0, 0
		for i, c := range s.layout[q] {
			var ok bool
			if !c.optional {
				required++
			}
			if text := cell(cells, c.at); isBlank(text) && c.optional {
				values[i] = math.NaN()
			} else if isBlank(text) {
				blanks++
			} else if values[i], ok = s.notation.number(text); !ok {
				return fmt.Errorf("column %v has %.40q, which is not a number with the decimal mark %q (see --decimal)", c, text, rune(s.notation))
			} else if math.IsNaN(values[i] * 0) {
				finite = false
			}
		}
		if s.values[q] = values; blanks > 0 || len(values) == 0 {
			s.values[q], partial = nil, partial || blanks < required
		}
	}
	if partial {
		s.partial.add(s.rows.line)
	}
	if !finite {
		s.notFinite.add(s.rows.line)
	}
	return s.parseTime(cells)
}

func (s *samples) parseTime(cells []string) error {
	if s.rate != 0 {
		whole, fraction := math.Modf(float64(s.count) / s.rate)
		s.time = instant{int64(whole), fraction, true}
		return nil
	}
	c := s.layout[clock][0]
	t, ok := s.notation.instant(cell(cells, c.at))
	if !ok || s.count > 0 && t.dated != s.time.dated {
		return fmt.Errorf("column %v has %.40q, which is not a time like the others, as a number or as in 2024-12-31 23:59:59.999", c, cell(cells, c.at))
	}
	for _, part := range s.layout[nanoseconds] {
		ns, ok := s.notation.instant(cell(cells, part.at))
		if !ok || t.fraction != 0 || ns.whole < 0 || ns.whole >= 1e9 {
			return fmt.Errorf("columns %v and %v are not the seconds and nanoseconds of one time; choose one with --column time=COLUMN", c, part)
		}
		t.fraction = float64(ns.whole) / 1e9
	}
	s.time = t
	return nil
}

// note says what was wrong with the rows so far.
func (s *samples) note(n *notes) {
	for _, fault := range []struct {
		tally
		what string
	}{
		{s.words, "skipped for being text"},
		{s.cut, "skipped for being cut off"},
		{s.backwards, "skipped for going back in time"},
		{s.partial, "a sensor is left out because some of its cells are empty"},
		{s.notFinite, "NaN or infinity is passed on as it is"},
	} {
		if fault.count > 0 {
			n.add("%v: %s", fault.tally, fault.what)
		}
	}
}
