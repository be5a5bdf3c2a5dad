package ocp

import (
	"errors"
	"math"
)

// Use is what a term does with the error e = r − target of its residual. Its numbers are what each row starts with
// at each node.
type Use struct {
	kind               kind
	weight             float64
	lower, upper       float64
	hasLower, hasUpper bool
	soft               bool
}

type kind uint8

const (
	cost kind = iota + 1
	bound
	equality
)

// Cost adds Σ weight·e² to the objective, with no factor of ½ or of the step.
func Cost(weight float64) Use { return Use{kind: cost, weight: weight} }

// Equality asks for e = 0.
func Equality() Use { return Use{kind: equality, weight: 1} }

// AtLeast asks for e ≥ lower.
func AtLeast(lower float64) Use {
	return Use{kind: bound, weight: 1, lower: lower, upper: math.Inf(1), hasLower: true}
}

// AtMost asks for e ≤ upper.
func AtMost(upper float64) Use {
	return Use{kind: bound, weight: 1, lower: math.Inf(-1), upper: upper, hasUpper: true}
}

// Between asks for lower ≤ e ≤ upper.
func Between(lower, upper float64) Use {
	return Use{kind: bound, weight: 1, lower: lower, upper: upper, hasLower: true, hasUpper: true}
}

var unbounded = Between(math.Inf(-1), math.Inf(1))

// Soft makes a constraint a cost: the weight times the square of its violation.
func (u Use) Soft(weight float64) Use {
	u.weight = weight
	u.soft = u.kind == bound
	if u.kind == equality {
		u.kind = cost
	}
	return u
}

func (u *Use) hard() bool { return u.kind != cost && !u.soft }

func (u *Use) check() error {
	switch {
	case u.kind == 0:
		return errors.New("its use must come from Cost, Equality, AtLeast, AtMost or Between")
	case u.weight != 0 && !positive(u.weight):
		return errors.New("its weight must be finite and not negative")
	case u.kind == bound && !(u.lower < u.upper) && !(u.soft && u.lower == u.upper):
		return errors.New("its lower bound must be below its upper one")
	}
	return nil
}

// form is how a term is handed to the solver.
type form uint8

const (
	diagonalCost  form = iota // Gradient and Diagonal
	denseCost                 // Gradient and a Gauss-Newton Hessian
	sparseBound               // Limits
	denseBound                // Inequalities
	stateEquality             // StateEqualities
	inputEquality             // Equalities
)

// formOf returns the cheapest form that a residual has in a use.
func formOf(r *Residual, u *Use) form {
	switch {
	case u.kind == cost && (r.variables != nil || r.cost != nil):
		return diagonalCost
	case !u.hard():
		return denseCost
	case u.kind == bound && (r.variables != nil || r.linear != nil):
		return sparseBound
	case u.kind == bound:
		return denseBound
	case r.reads <= onState:
		return stateEquality
	}
	return inputEquality
}
