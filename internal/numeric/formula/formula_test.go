package formula

import (
	"errors"
	"math"
	"strings"
	"testing"

	"mpcnode/internal/model/rigid/rigidtest"
)

var symbols = []Symbol{
	{Name: "q", Size: 3, Entries: []string{"hip", "knee", "left/ankle-1"}},
	{Name: "v", Size: 3},
	{Name: "position", Size: 2, Arguments: []string{"hand", "foot"}},
}

// tape returns that of a formula with q = (1, 2, 3), v = (0.5, −1, 0.25), the hand at (3, 4) and the foot at (6, 8).
func tape(t *testing.T, text string) *Tape {
	t.Helper()
	program, err := Compile(text, symbols)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	tape := program.NewTape()
	for i, in := range program.Inputs {
		copy(tape.Input(i), [][]float64{{1, 2, 3}, {0.5, -1, 0.25}, {3, 4}, {6, 8}}[in.Symbol+in.Argument])
	}
	return tape
}

func (t *Tape) value() []float64 {
	value := make([]float64, t.program.Size())
	t.Evaluate(value)
	return value
}

var examples = map[string][]float64{
	"1 + 2*3 - 8/4/2":                          {6},
	"-2^2 + 2^3^2 + 2**-1":                     {508.5},
	"(1 + 2) * -.5e1":                          {-15},
	"dot(q, v)":                                {-0.75},
	"2*q - v/q":                                {1.5, 4.5, 6 - 0.25/3},
	"[q[0], q[knee], q['left/ankle-1'], pi]":   {1, 2, 3, math.Pi},
	"[q[1:], v[:1], (q*q)[1:2]]":               {2, 3, 0.5, 4},
	"norm(position(foot) - position( hand ))":  {5},
	"cross(q, v)":                              {3.5, 1.25, -2},
	"[min(v), max(v), sum(abs(v)), max(v, 0)]": {-1, 0.5, 1.75, 0.5, 0, 0.25},
	"q^v + v^2":                                {1.25, 1.5, math.Pow(3, 0.25) + 0.0625},
	"atan2(q[0], v[1])":                        {0.75 * math.Pi},
	"[sin(v[0]), cos(v[0]), tan(v[0])]":        {math.Sin(0.5), math.Cos(0.5), math.Tan(0.5)},
	"[exp(v[1]), log(q[1]), tanh(v[0])]":       {1 / math.E, math.Ln2, math.Tanh(0.5)},
	"-sqrt(q[2])\n + min(q[0], q[1])":          {1 - math.Sqrt(3)},
}

func TestValuesAndDerivatives(t *testing.T) {
	for text, want := range examples {
		tape := tape(t, text)
		got := tape.value()
		if len(got) != len(want) {
			t.Fatalf("%s is %v, want %v", text, got, want)
		}
		rigidtest.Near(t, text, got, want, 1e-14)
		for i := range tape.program.Inputs {
			start := append([]float64{}, tape.Input(i)...)
			numerical := rigidtest.ByVector(start, func(x []float64) []float64 {
				copy(tape.Input(i), x)
				return tape.value()
			})
			copy(tape.Input(i), start)
			for row := range tape.value() {
				tape.Differentiate(row)
				rigidtest.Near(t, "gradient of "+text, tape.Gradient(i), numerical[row*len(start):][:len(start)], 1e-7)
			}
		}
	}
}

func TestDerivativesAtRestAreFinite(t *testing.T) {
	tape := tape(t, "norm(v) + sum(abs(v)^0.5) + atan2(v[0], v[1]) + sum(v^2) + v[0]^1")
	clear(tape.Input(0))
	tape.value()
	tape.Differentiate(0)
	rigidtest.Near(t, "gradient", tape.Gradient(0), []float64{1, 0, 0}, 0)
}

func TestNothingAllocates(t *testing.T) {
	tape, value := tape(t, "norm(cross(q, v))^3"), []float64{0}
	if n := testing.AllocsPerRun(10, func() { tape.Evaluate(value); tape.Differentiate(0) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestErrorsGiveTheirColumn(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "column 1: want a number, a name or a bracket, found the end",
		"dot(q, v":                            `column 9: want ")", found the end`,
		"1 + nrom(v)":                         `column 5: unknown name "nrom"; did you mean "norm"?`,
		"q + position(hand)":                  "column 3: a vector of 3 entries does not go with one of 2",
		"dot(q, 2)":                           "column 1: dot needs two vectors of one length",
		"cross(q, q[:2])":                     "column 1: cross needs two vectors of 3 entries",
		"q[3]":                                "column 3: [3] is out of range: the entries are 0 to 2",
		"q[-1]":                               "column 3: [-1] is out of range",
		"q[]":                                 "column 3: [] is out of range",
		"q[kne]":                              `column 3: there is no entry "kne"; did you mean "knee"?`,
		"v[0.5]":                              "column 3: want a whole number",
		"position(hnd)":                       `column 10: position cannot take "hnd"; did you mean "hand"?`,
		"position + 1":                        `column 10: want "("`,
		"2 q":                                 "column 3: want an operator",
		"\u00a0q × v":                         `column 4: want an operator such as + or *, found "× v"`,
		"dot(q, v) <= 10":                     "column 11: a formula has no comparison",
		"atan2(1)":                            "column 1: atan2 needs 2 arguments",
		"sin(1, 2)":                           "column 1: sin takes at most 1",
		"1e999":                               "column 1: 1e999 is too large",
		strings.Repeat("(", 1e4):              "nested more than",
		strings.Repeat("q+", 1e4):             "more than 20000 operations",
		"[" + strings.Repeat("q,", 99) + "q]": "more than 256 entries",
	} {
		if _, err := Compile(text, symbols); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gives %v, want %q", text, err, want)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for text := range examples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		program, err := Compile(text, symbols)
		if err != nil {
			if fault, ok := errors.AsType[*Error](err); !ok || fault.Column < 1 || fault.Column > len(text)+1 {
				t.Fatal(err)
			}
			return
		}
		tape := program.NewTape()
		tape.value()
		tape.Differentiate(program.Size() - 1)
	})
}
