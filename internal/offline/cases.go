package offline

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"mpcnode/internal/text/spelling"
	"mpcnode/internal/text/textfile"
	"mpcnode/trajopt"
)

// maxCasesBytes is room for over a million cases.
const maxCasesBytes = 256 << 20

// ReadCases reads the run's cases: a JSON array, or one case after another as in JSON Lines. Errors name the file,
// the line and the case.
func (r *Run) ReadCases(path string) error {
	text, err := textfile.Read(path, maxCasesBytes)
	if err != nil {
		return err
	}
	r.Cases = nil
	decoder := json.NewDecoder(bytes.NewReader(text))
	located := func(offset int64, err error) error {
		rest := bytes.TrimLeft(text[offset:], ", \t\n")
		return fmt.Errorf("%s:%d: case %d: %w", path, 1+bytes.Count(text[:len(text)-len(rest)], []byte("\n")), len(r.Cases), err)
	}
	array := bytes.HasPrefix(bytes.TrimSpace(text), []byte("["))
	if array {
		if _, err := decoder.Token(); err != nil {
			return located(0, err)
		}
	}
	for decoder.More() {
		offset := decoder.InputOffset()
		c, err := r.decodeCase(decoder)
		if err != nil {
			return located(offset, err)
		}
		r.Cases = append(r.Cases, c)
	}
	if array {
		if _, err := decoder.Token(); err != nil {
			return located(decoder.InputOffset(), errors.New("the list of cases is not closed by ]: is the file cut off?"))
		}
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return located(decoder.InputOffset(), errors.New("there is more text after the cases"))
	}
	if len(r.Cases) == 0 {
		return fmt.Errorf("%s holds no cases", path)
	}
	return nil
}

// keys returns those that are read of a case.
func (r *Run) keys() []string {
	if len(r.problem.CaseKeys) > 0 {
		return r.problem.CaseKeys
	}
	return r.planner.Keys()
}

func (r *Run) decodeCase(decoder *json.Decoder) (trajopt.Case, error) {
	keys := r.keys()
	var object map[string]json.RawMessage
	err := decoder.Decode(&object)
	if _, wrongType := errors.AsType[*json.UnmarshalTypeError](err); wrongType || err == nil && object == nil {
		return nil, fmt.Errorf("want an object with the keys %s", strings.Join(keys, ", "))
	} else if err != nil {
		return nil, err
	}
	c := trajopt.Case{}
	for _, key := range keys {
		if object[key] == nil && len(r.problem.CaseKeys) > 0 {
			return nil, fmt.Errorf("%s needs the key %q, but the case has %q", r.problem.Name, key, slices.Sorted(maps.Keys(object)))
		}
		if object[key] == nil {
			continue
		}
		if c[key] = decodeNumbers(object[key]); c[key] == nil {
			return nil, fmt.Errorf("%q must be a list of numbers", key)
		}
	}
	if err := checkOtherKeys(object, c, keys); err != nil {
		return nil, err
	}
	return c, r.planner.Check(c)
}

// decodeNumbers reads a list of numbers, or one number. It returns nil for anything else.
func decodeNumbers(text json.RawMessage) (values []float64) {
	if text[0] != '[' {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	var numbers []*float64 // so that null is not taken for zero
	if json.Unmarshal(text, &numbers) != nil || slices.Contains(numbers, nil) {
		return nil
	}
	for _, number := range numbers {
		values = append(values, *number)
	}
	return values
}

// checkOtherKeys lets a case have notes of its own, but not what was likely meant for a key that it lacks: a list of
// numbers, or anything under a misspelt name.
func checkOtherKeys(object map[string]json.RawMessage, c trajopt.Case, keys []string) error {
	lacking := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return c[key] != nil })
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if c[key] != nil || len(lacking) == 0 {
			continue
		}
		_, misspelt := spelling.Nearest(key, lacking)
		if len(decodeNumbers(object[key])) > 1 || misspelt && len(key) > 3 {
			return fmt.Errorf("a case cannot give %.100q; %s", key, spelling.Suggest(key, lacking))
		}
	}
	return nil
}
