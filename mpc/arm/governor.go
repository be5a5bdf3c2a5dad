package arm

import (
	"math"

	"mpcnode/ocp"
	"mpcnode/solver"
)

const (
	// A bound is reached when a plan comes within this fraction of it, or within leastMargin of one that is zero.
	reachedFraction, leastMargin = 0.05, 1e-3
	// The reference's speed falls at the first exponential rate (1/s) while a bound is reached, and else recovers at the second.
	slowingRate, recoveryRate = 7.5, 2.5
	slowestFraction           = 0.03
)

// governor is a reference governor: it slows the reference until plans keep clear of the bounds that a user has put on
// functions of the torque, such as power. The reference knows nothing of them, and a plan that falls behind it
// presses on them so hard that one iteration no longer keeps them.
type governor struct {
	own      int     // how many of the problem's first terms are the task's
	fraction float64 // of its full speed that the reference has
}

// update takes the plan that was made so many seconds after the last.
func (g *governor) update(problem *ocp.Problem, solution *solver.Solver, dt float64) {
	rate := recoveryRate
	for _, term := range problem.Terms()[g.own:] {
		if term.ReadsInputs() && reached(term, solution) {
			rate = -slowingRate
			break
		}
	}
	g.fraction = min(max(g.fraction*(1+rate*dt), slowestFraction), 1)
}

func reached(term *ocp.Term, solution *solver.Solver) bool {
	smallest := math.Inf(1)
	for _, bounds := range [...][]float64{term.Nodes[0].Lower, term.Nodes[0].Upper} {
		for _, bound := range bounds {
			smallest = min(smallest, math.Abs(bound))
		}
	}
	return smallest < math.Inf(1) && term.Outcome(solution).Margin < max(reachedFraction*smallest, leastMargin)
}
