package solver

import "mpcnode/internal/numeric/linalg"

// Below this μ the Newton system loses enough digits to be worth refining.
const refineBelow = 1e-6

// Solve iterates until the trajectory meets the tolerance, at most this many times. It goes on from
// the last call's multipliers, unless Reset came between.
func (s *Solver) Solve(iterations int) Result {
	if r := s.start(); r.Failed() {
		return r
	}
	s.filter.clear()
	s.filter.scale, s.lengths = max(1, s.score.infeasibility), lengths{}
	s.markDistances()
	r := s.result(0)
	for r.Status == Unfinished && r.Iterations < iterations {
		s.iterate()
		r = s.result(r.Iterations + 1)
	}
	if s.restoration.phase != optimizing {
		if r.Status == Unfinished && s.restoration.rebounds > 0 {
			s.abandon()
			r = s.result(r.Iterations)
		}
		s.Reset() // restoration's multipliers are not the problem's
	}
	return r
}

// start evaluates the trajectory that the caller left.
func (s *Solver) start() Result {
	if r := s.Reshape(); r.Failed() {
		return r
	}
	clear(s.firstStep)
	s.evaluate(true)
	return s.result(0)
}

// iterate takes one step from an evaluated iterate to the next, and reports false after a fault.
func (s *Solver) iterate() bool {
	s.moved = false
	switch {
	case !s.factor() || !s.chooseStep():
		return false
	case s.options.Globalization == Paper:
		return s.refine() && s.paperSearch()
	case s.restoration.phase == restoring:
		return s.restore()
	case s.restoration.phase == rebounding:
		return s.rebound()
	case s.leastBarrier() < refineBelow && (s.mu < refineBelow || s.barrierCount == 0):
		return s.refine() && s.optimize()
	}
	return s.optimize()
}

// Prepare is the first and larger half of a real-time iteration: it linearises at the trajectory and factors,
// before the newest state is known. Its result describes the trajectory before the step.
func (s *Solver) Prepare() Result {
	if r := s.start(); r.Failed() {
		return r
	}
	s.factor()
	s.prepared = s.result(0)
	return s.prepared
}

// Advance is the second half: it takes the longest step that the barriers allow towards the solution from
// this state, with no line search, and makes the state that of node 0. It returns the share of the Newton
// step that it took, and the result of Prepare unless there was a fault.
func (s *Solver) Advance(state []float64) (share float64, r Result) {
	first := s.stages[0]
	r, s.prepared = s.prepared, Result{}
	switch {
	case r.Status == 0:
		return 0, Result{Status: Invalid, Cause: "Advance needs a Prepare just before it"}
	case r.Failed():
		return 0, r
	case len(state) != len(first.point.x):
		return 0, Result{Status: Invalid, Cause: "the state given to Advance has the wrong length"}
	case !finite(state...):
		return 0, Result{Status: Numerical, Cause: "the state given to Advance is not finite"}
	}
	s.moved = false
	if !s.findFirstStep(state) || !s.chooseStep() || !s.move(s.reach.longest()) {
		return 0, s.result(0)
	}
	copy(first.point.x, state)
	r.Iterations = 1
	return s.lengths.primal, r
}

func (s *Solver) findFirstStep(state []float64) bool {
	first := s.stages[0]
	defer first.catch()
	if dx := s.firstStep[:first.n]; s.manifold != nil {
		s.manifold.Difference(dx, first.point.x, state)
	} else {
		linalg.AddScaledVec(dx, state, -1, first.point.x)
	}
	return true
}

// Gain writes, by rows, the derivative of node k's input by its δx in the last Newton step.
// It reports false if there has been no step for this shape, or if dst is not Inputs×States.
func (s *Solver) Gain(k int, dst []float64) bool {
	st := s.stages[k]
	if len(dst) != st.m*st.n || st.basic+st.free != st.m || st.solution.Cols() != st.n+st.free {
		return false
	}
	st.gain(dst, s.scratch[0])
	return true
}

func (s *Solver) result(iterations int) Result {
	c, tolerance := &s.score, s.options.Tolerance
	r := Result{
		Status: Unfinished, Iterations: iterations, Objective: c.objective,
		Violation: c.violation, Stationarity: c.stationarity, Complementarity: c.complementarity,
	}
	if c.violation < tolerance && c.stationarity < tolerance && c.complementarity < tolerance && s.restoration.phase == optimizing {
		r.Status = Solved
	} else if s.restoration.phase == abandoned {
		r.Status = Infeasible
	}
	for k, st := range s.stages {
		if st.fault.status != 0 {
			r.Status, r.Stage, r.Cause = st.fault.status, k, st.fault.cause
			break
		}
		if st.score.violation == c.violation {
			r.Stage = k
		}
	}
	return r
}
