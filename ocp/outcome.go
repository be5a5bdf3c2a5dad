package ocp

import (
	"math"

	"mpcnode/internal/linalg"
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

// Outcomes appends that of every term, in the order in which they were added, for the trajectory that a solver of
// this problem holds. The contacts must be as they were in its last solve. It allocates only if dst is too short.
func (p *Problem) Outcomes(dst []Outcome, s *solver.Solver) []Outcome {
	first := len(dst)
	for _, t := range p.terms {
		dst = append(dst, Outcome{Name: t.name, Margin: infinity})
	}
	e := p.evaluators[0]
	defer e.blame()
	e.derivatives = false
	for from := 0; from <= p.options.Stages; from += linalg.Width {
		count := min(linalg.Width, p.options.Stages+1-from)
		for lane := range count {
			e.kinematics.visit(lane, from+lane, s.State(from+lane), s.Input(from+lane))
		}
		e.kinematics.begin(count)
		e.kinematics.place()
		for i, t := range p.ordered {
			e.current = i
			for lane := range count {
				e.judge(&dst[first+t.index], t, &e.kinematics.nodes[lane])
			}
		}
	}
	e.current = -1
	return dst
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
