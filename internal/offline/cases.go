package offline

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"mpcnode/internal/linalg"
	"mpcnode/internal/textfile"
	"mpcnode/spatial"
)

// maxCasesBytes is room for over a million cases.
const maxCasesBytes = 256 << 20

// Case is one instance of a problem. The UR5's have the first three fields, and the Go2's the others.
type Case struct {
	// The goal of ee_link in the root frame, and the joints at the start.
	Position   []float64 `json:"position,omitempty"`
	Quaternion []float64 `json:"quaternion_xyzw,omitempty"`
	Q0         []float64 `json:"q0,omitempty"`
	// The ends of the two steps on the ground, in m.
	R1 []float64 `json:"r1,omitempty"`
	R2 []float64 `json:"r2,omitempty"`
}

func (c *Case) field(key string) (values *[]float64, length int) {
	switch key {
	case "position":
		return &c.Position, 3
	case "quaternion_xyzw":
		return &c.Quaternion, 4
	case "q0":
		return &c.Q0, ur5Joints
	case "r1":
		return &c.R1, 2
	}
	return &c.R2, 2
}

// ReadCases reads a JSON array of cases, or one case after another as in JSON Lines. Keys that the problem
// does not use are ignored. Errors name the file, the line and the case.
func (p Problem) ReadCases(path string) ([]Case, error) {
	text, err := textfile.Read(path, maxCasesBytes)
	if err != nil {
		return nil, err
	}
	var cases []Case
	decoder := json.NewDecoder(bytes.NewReader(text))
	located := func(offset int64, err error) error {
		rest := bytes.TrimLeft(text[offset:], ", \t\n")
		return fmt.Errorf("%s:%d: case %d: %w", path, 1+bytes.Count(text[:len(text)-len(rest)], []byte("\n")), len(cases), err)
	}
	array := bytes.HasPrefix(bytes.TrimSpace(text), []byte("["))
	if array {
		if _, err := decoder.Token(); err != nil {
			return nil, located(0, err)
		}
	}
	for decoder.More() {
		offset := decoder.InputOffset()
		c, err := p.decodeCase(decoder)
		if err != nil {
			return nil, located(offset, err)
		}
		cases = append(cases, c)
	}
	if array {
		if _, err := decoder.Token(); err != nil {
			return nil, located(decoder.InputOffset(), errors.New("the list of cases is not closed by ]: is the file cut off?"))
		}
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, located(decoder.InputOffset(), errors.New("there is more text after the cases"))
	}
	if len(cases) == 0 {
		return nil, fmt.Errorf("%s holds no cases", path)
	}
	return cases, nil
}

func (p Problem) decodeCase(decoder *json.Decoder) (c Case, err error) {
	var object map[string]json.RawMessage
	if err := decoder.Decode(&object); err != nil {
		if wrongType := new(json.UnmarshalTypeError); errors.As(err, &wrongType) {
			return c, fmt.Errorf("want an object with the keys %s", strings.Join(p.keys, ", "))
		}
		return c, err
	}
	for _, key := range p.keys {
		if object[key] == nil {
			return c, fmt.Errorf("%s needs the key %q, but the case has %q", p.Name, key, slices.Sorted(maps.Keys(object)))
		}
		var numbers []*float64 // so that null is not taken for zero
		values, length := c.field(key)
		if json.Unmarshal(object[key], &numbers) != nil || len(numbers) != length || slices.Contains(numbers, nil) {
			return c, fmt.Errorf("%q must be a list of %d numbers", key, length)
		}
		for _, number := range numbers {
			*values = append(*values, *number)
		}
	}
	if c.Quaternion != nil && math.Abs(spatial.Quat(c.Quaternion).Norm()-1) > 0.02 {
		return c, fmt.Errorf("\"quaternion_xyzw\" has length %.3g, and must have length 1", spatial.Quat(c.Quaternion).Norm())
	}
	return c, nil
}

func finite(values ...float64) bool { return linalg.MaxAbs(values) < math.Inf(1) }
