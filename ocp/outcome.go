package ocp

import (
	"math"
	"slices"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/solver"
)

// Outcome is how a term fares along a trajectory.
type Outcome struct {
	Name string
	// Cost is the term's part of the objective. That of a hard constraint is zero.
	Cost float64
	// Margin is the least distance of an error from its bounds, in the residual's units, and is negative for a
	// violation. That of an equality is minus its largest error. It is +Inf where nothing is constrained.
	Margin float64
}

// Outcome returns the term's along the trajectory that a solver of its problem holds. The contacts must be as they
// were in the last solve. It does not allocate.
func (t *Term) Outcome(s *solver.Solver) Outcome {
	outcome := Outcome{Name: t.name, Margin: infinity}
	e := t.problem.evaluators[0]
	defer e.blame()
	e.derivatives = false
	e.current = slices.Index(e.ordered, t)
	for from := 0; from < len(t.Nodes); from += linalg.Width {
		count := min(linalg.Width, len(t.Nodes)-from)
		for lane := range count {
			e.kinematics.visit(lane, from+lane, s.State(from+lane), s.Input(from+lane))
		}
		e.kinematics.begin(count)
		if t.residual.variables == nil {
			e.kinematics.place()
		}
		for lane := range count {
			e.judge(&outcome, t, &e.kinematics.nodes[lane])
		}
	}
	e.current = -1
	return outcome
}

// judge adds one node to a term's outcome.
func (e *evaluator) judge(outcome *Outcome, t *Term, at *Node) {
	if !t.applies(at.Index) || t.form == stateEquality && at.Index == 0 {
		return
	}
	s := &t.Nodes[at.Index]
	if t.use.kind == cost && t.residual.cost != nil {
		at.target = s.Target
		outcome.Cost += t.residual.cost(nil, at, s.Weight, t.Scale)
		return
	}
	for i, miss := range e.errorsOf(t, at) {
		if s.Weight[i] == 0 {
			continue
		}
		margin := -math.Abs(miss)
		if t.use.kind == bound {
			lower, upper := s.bounds(i)
			margin = min(miss-lower, upper-miss)
		}
		if t.use.kind != cost {
			outcome.Margin = min(outcome.Margin, margin)
		}
		if violation := min(margin, 0); !t.use.hard() {
			outcome.Cost += t.Scale * s.Weight[i] * violation * violation
		}
	}
}
