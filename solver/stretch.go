package solver

import (
	"math"

	"mpcnode/internal/numeric/linalg"
)

const (
	shortestStretch, longestStretch = 0.3, 10.0
	// A stretch nearer to 1 than this is not worth disturbing what a whole step would settle.
	leastStretch = 0.3
	// Steps are stretched only while θ is below this share of what it was at the start.
	stretchBelow = 5e-4
)

// stretch returns the length at which to try the step first, and remembers the step.
//
// A Gauss-Newton Hessian lacks the curvature of the constraints, so that near a solution each step may be
// nearly the last one again. How much the last move shrank the step tells how far it is to the end of
// that series: the step length of Barzilai and Borwein.
func (s *Solver) stretch() float64 {
	var before, both float64
	for _, st := range s.stages {
		last := st.lastStep[:st.n]
		before, both = before+linalg.Dot(last, last), both+linalg.Dot(st.step.x, last)
		copy(last, st.step.x)
	}
	moved := s.lengths
	if moved.primal == 0 || moved.primal != moved.dual || s.restoration.phase != optimizing || s.score.infeasibility > stretchBelow*s.filter.scale {
		return 1
	}
	length := longestStretch
	if both < before {
		length = min(max(moved.primal*before/(before-both), shortestStretch), longestStretch)
	}
	if math.Abs(length-1) < leastStretch {
		return 1
	}
	return length
}
