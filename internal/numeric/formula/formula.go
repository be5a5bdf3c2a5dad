// Package formula compiles arithmetic on numbers and vectors to a list of scalar steps, which it evaluates and
// differentiates in reverse mode without allocating. docs/formulation.md describes the language.
package formula

import (
	"fmt"
	"math"
	"slices"
)

// Symbol is a vector that a formula may read.
type Symbol struct {
	Name string
	Size int
	// Entries, unless it is nil, has a name for each entry, as in q[elbow_joint].
	Entries []string
	// A symbol whose Arguments are not nil takes one of them, as in position(tool0).
	Arguments []string
}

// Input is a vector that a formula does read.
type Input struct {
	Symbol, Argument int // indices; Argument is 0 for a symbol that takes none

	first, size int // its slots
}

// Error is a fault in a formula. Column counts characters from 1.
type Error struct {
	Column int
	Cause  string
}

func (e *Error) Error() string { return fmt.Sprintf("column %d: %s", e.Column, e.Cause) }

// Program is a compiled formula. It is constant, and may be shared.
type Program struct {
	Inputs []Input

	steps   []step
	initial []float64 // by slot: the constants, and else zero
	results vector
}

// A slot is the index of a scalar in a Tape, and a vector is a list of them.
type (
	slot   = int32
	vector []slot
)

// step sets one slot from one or two earlier ones.
type step struct {
	operation operation
	to, a, b  slot
}

// Size returns the length of the formula's value.
func (p *Program) Size() int { return len(p.results) }

// Tape holds one evaluation of a program. It belongs to one goroutine.
type Tape struct {
	program          *Program
	values, adjoints []float64
}

// NewTape returns a tape whose inputs are zero.
func (p *Program) NewTape() *Tape {
	return &Tape{program: p, values: slices.Clone(p.initial), adjoints: make([]float64, len(p.initial))}
}

// Input returns the value of one of the program's Inputs, for the caller to fill.
func (t *Tape) Input(i int) []float64 { return t.program.Inputs[i].in(t.values) }

// Gradient returns the derivatives by an input that Differentiate found.
func (t *Tape) Gradient(i int) []float64 { return t.program.Inputs[i].in(t.adjoints) }

func (in *Input) in(slots []float64) []float64 { return slots[in.first:][:in.size] }

// Evaluate writes the formula's value.
func (t *Tape) Evaluate(result []float64) {
	values := t.values
	for _, s := range t.program.steps {
		values[s.to] = s.operation.apply(values[s.a], values[s.b])
	}
	for i, from := range t.program.results {
		result[i] = values[from]
	}
}

// Differentiate finds the gradient of one entry of the value that was last evaluated.
func (t *Tape) Differentiate(entry int) {
	values, adjoints := t.values, t.adjoints
	clear(adjoints)
	adjoints[t.program.results[entry]] = 1
	for _, s := range slices.Backward(t.program.steps) {
		adjoint := adjoints[s.to]
		if adjoint == 0 {
			continue
		}
		byA, byB := s.operation.partials(values[s.a], values[s.b], values[s.to])
		adjoints[s.a] += adjoint * byA
		adjoints[s.b] += adjoint * byB
	}
}

// operation is a function of a and b, or of a alone.
type operation uint8

const (
	add operation = iota
	subtract
	multiply
	divide
	power
	minimum
	maximum
	atan2
	negate
	abs
	sqrt
	exp
	log
	sin
	cos
	tan
	tanh
)

func (o operation) apply(a, b float64) float64 {
	switch o {
	case add:
		return a + b
	case subtract:
		return a - b
	case multiply:
		return a * b
	case divide:
		return a / b
	case power:
		return math.Pow(a, b)
	case minimum:
		return min(a, b)
	case maximum:
		return max(a, b)
	case atan2:
		return math.Atan2(a, b)
	case negate:
		return -a
	case abs:
		return math.Abs(a)
	case sqrt:
		return math.Sqrt(a)
	case exp:
		return math.Exp(a)
	case log:
		return math.Log(a)
	case sin:
		return math.Sin(a)
	case cos:
		return math.Cos(a)
	case tan:
		return math.Tan(a)
	}
	return math.Tanh(a)
}

// partials returns the derivatives of an operation that has given this result. Where abs, a root or atan2 has none,
// they are zero: a robot at rest is such a point for norm(v).
func (o operation) partials(a, b, result float64) (byA, byB float64) {
	switch o {
	case add:
		return 1, 1
	case subtract:
		return 1, -1
	case multiply:
		return b, a
	case divide:
		return 1 / b, -result / b
	case power:
		if a != 0 || b >= 1 {
			byA = b * math.Pow(a, b-1)
		}
		if a > 0 {
			byB = result * math.Log(a)
		}
		return byA, byB
	case minimum, maximum:
		if result == a {
			return 1, 0
		}
		return 0, 1
	case atan2:
		if square := a*a + b*b; square > 0 {
			return b / square, -a / square
		}
	case negate:
		return -1, 0
	case abs:
		if a != 0 {
			return math.Copysign(1, a), 0
		}
	case sqrt:
		if a != 0 {
			return 0.5 / result, 0
		}
	case exp:
		return result, 0
	case log:
		return 1 / a, 0
	case sin:
		return math.Cos(a), 0
	case cos:
		return -math.Sin(a), 0
	case tan:
		return 1 + result*result, 0
	case tanh:
		return 1 - result*result, 0
	}
	return 0, 0
}
