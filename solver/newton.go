package solver

import "mpcnode/internal/numeric/linalg"

// Inertia correction: the multiples of the identity that are tried when a Hessian is not positive definite.
const (
	firstRegularization, leastRegularization, mostRegularization = 1e-4, 1e-10, 1e12
	regularizationGrowth, regularizationDecay                    = 8, 3
)

// In the filter method μ is at least this times the violation, up to a most.
const barrierPerViolation, mostRaised = 3e-3, 0.1

const (
	maxRefinements   = 2
	refinementTarget = 1e-10 // relative, once the residuals are below 1
)

// factor factors the Newton system at the evaluated iterate, and sweeps back for the first aim:
// the predictor's, or the fixed μ. It reports false after a fault.
func (s *Solver) factor() bool {
	s.aim = aim{}
	if !s.adaptive() {
		s.aim.mu = s.mu
	}
	for s.regularization = 0; ; {
		s.indefinite = nil
		s.job = (*Solver).condense
		s.workers.Pipe(s.afterBatch)
		switch {
		case s.indefinite == nil:
			s.lastRegularization = s.regularization
			return true
		case s.regularization > mostRegularization:
			s.indefinite.fault = fault{Numerical, s.indefinite.diagnose()}
			return false
		case s.regularization > 0:
			s.regularization *= regularizationGrowth
		case s.lastRegularization > 0:
			s.regularization = max(leastRegularization, s.lastRegularization/regularizationDecay)
		default:
			s.regularization = firstRegularization
		}
	}
}

// adaptive reports whether Mehrotra's rule chooses μ.
func (s *Solver) adaptive() bool {
	return s.barrierCount > 0 && s.options.MinBarrier < s.options.Barrier && s.restoration.phase == optimizing
}

// condense is the work on a stage that does not wait for the recursion. It supposes that no rows are carried back.
func (s *Solver) condense(st *stage, w *scratch) { s.condenseWith(Matrix{}, st, w) }

func (s *Solver) condenseWith(inherited Matrix, st *stage, w *scratch) {
	st.project(inherited, w)
	st.reduce(st.assemble(s.regularization, s.restoration.penalty, w), w)
	st.projectResiduals(w)
	s.load(st, w)
}

// recurseBatch continues the recursion through a batch of condensed stages.
func (s *Solver) recurseBatch(batch int) {
	from, to := s.span(batch)
	for k, w := to-1, s.scratch[0]; k >= from && s.indefinite == nil; k-- {
		st := s.stages[k]
		if st.next != nil && st.next.carried.Rows() > 0 {
			s.condenseWith(st.next.carried, st, w)
		}
		if !st.recurse(w) {
			s.indefinite = st
			return
		}
		st.weighLanding()
		st.sweepBack(w)
	}
}

// chooseStep finds μ and the step by Mehrotra's predictor and corrector, after factor.
// It reports false after a fault.
func (s *Solver) chooseStep() bool {
	if !s.adaptive() {
		return s.finishStep()
	}
	s.rollOut((*Solver).expand)
	predicted := s.reach
	sigma := min(1, max(0, predicted.complementarity()/predicted.now))
	if !predicted.finite() {
		return s.blame()
	}
	s.mu = max(sigma*sigma*sigma*predicted.now/float64(s.barrierCount), s.leastBarrier())
	longest := predicted.longest()
	if !s.solveFor(aim{s.mu, longest.primal * longest.dual}) {
		return false
	}
	if s.reach.complementarity() > max(predicted.now, 2*s.mu*float64(s.barrierCount)) {
		return s.solveFor(aim{mu: s.mu})
	}
	return true
}

// leastBarrier keeps μ from falling further than the tolerance needs, which would only cost digits, and from
// running ahead of the violation, which would leave no room for the long steps that are still to come.
func (s *Solver) leastBarrier() float64 {
	if s.options.Globalization == Paper {
		return s.options.MinBarrier
	}
	return max(s.options.MinBarrier, s.options.Tolerance/100, min(mostRaised, barrierPerViolation*s.score.violation))
}

// solveFor solves the factored system for another aim.
func (s *Solver) solveFor(a aim) bool {
	s.aim = a
	s.each((*Solver).load)
	for k := len(s.stages) - 1; k >= 0; k-- {
		s.stages[k].sweepBack(s.scratch[0])
	}
	return s.finishStep()
}

// sweepBackAnew sweeps back for other residuals, with the gradient that each stage holds.
func (s *Solver) sweepBackAnew() {
	for k, w := len(s.stages)-1, s.scratch[0]; k >= 0; k-- {
		st := s.stages[k]
		st.projectResiduals(w)
		st.reduceGradient()
		st.weighLanding()
		st.sweepBack(w)
	}
}

func (s *Solver) load(st *stage, _ *scratch) {
	st.loadGradient(s.aim)
	st.reduceGradient()
}

// rollOut sweeps forward from the first node's step, and then has each stage finish its own.
func (s *Solver) rollOut(finish job) {
	copy(s.stages[0].arranged, s.firstStep[:s.stages[0].n])
	for _, st := range s.stages {
		st.sweepForward(s.scratch[0])
	}
	s.each(finish)
	s.sumReach()
}

func (s *Solver) sumReach() {
	s.reach = reach{}
	for _, st := range s.stages {
		s.reach.add(&st.reach)
	}
}

func (s *Solver) expand(st *stage, _ *scratch) {
	st.expand()
	st.stepBarriers()
}

// finishStep computes the whole step, multipliers included, after a backward sweep.
func (s *Solver) finishStep() bool {
	s.rollOut(func(s *Solver, st *stage, w *scratch) {
		s.expand(st, w)
		if st.carried.Rows() == 0 {
			st.recoverMultipliers(w)
		}
	})
	for _, st := range s.stages {
		if st.carried.Rows() > 0 {
			st.recoverMultipliers(s.scratch[0])
		}
	}
	return s.reach.finite() || s.blame()
}

// blame gives a fault to the stage that spoilt a step. The recursion passes a NaN backwards,
// so that is the last one whose own terms hold one.
func (s *Solver) blame() (sound bool) {
	k := len(s.stages) - 1
	for k > 0 && finite(s.stages[k].slope...) {
		k--
	}
	s.stages[k].fault = fault{Numerical, s.stages[k].diagnose()}
	return false
}

// refine improves the step by solving for what it leaves of the right-hand side. It reports false after a fault.
func (s *Solver) refine() bool {
	for range maxRefinements {
		s.each(func(s *Solver, st *stage, w *scratch) { st.findDefect(s.regularization, w) })
		largest := 0.0
		for _, st := range s.stages {
			largest = max(largest, st.freeNorm(st.defect.gradient), linalg.MaxAbs(st.defect.gap), linalg.MaxAbs(st.defect.residual))
		}
		if largest <= refinementTarget*min(1, s.score.stationarity+s.score.primal) {
			break
		}
		for _, st := range s.stages {
			st.step, st.aside, st.side, st.defect = st.aside, st.step, st.defect, st.side
		}
		s.sweepBackAnew()
		sound := s.finishStep()
		s.each(func(_ *Solver, st *stage, _ *scratch) {
			st.side, st.defect = st.defect, st.side
			linalg.AddScaledVec(st.step.z, st.step.z, 1, st.aside.z)
			st.step.addMultipliers(&st.step, 1, &st.aside)
			st.stepBarriers()
		})
		if s.sumReach(); !sound {
			return false
		}
	}
	return true
}

// findDefect puts the step into the Newton system as the problem stated it, not as it was factored.
func (s *stage) findDefect(regularization float64, w *scratch) {
	nz, z, g := s.n+s.m, s.step.z, s.defect.gradient
	clear(g[nz:])
	for i, curvature := range s.Diagonal {
		g[i] = s.stationarity[i] + (curvature+regularization)*z[i]
	}
	for i := range s.shape.Dense {
		row := s.Hessian.Row(i)
		g[i] += linalg.Dot(row[:i+1], z[:i+1])
		linalg.AddScaledVec(g[:i], g[:i], z[i], row[:i])
	}
	for i := range s.limits {
		l, dualStep := &s.limits[i], s.barriers[i].step.dual
		g[l.I] += l.A * dualStep
		g[l.J] += l.B * dualStep
	}
	s.addMultipliers(g, func(s *stage) *point { return &s.step }, w)

	if s.next != nil {
		s.findGap(s.defect.gap, z[:nz], s.next.step.x, w)
	}
	clear(s.defect.residual)
	projected := s.defect.residual[s.first:s.soft]
	copy(projected, s.residual[s.first:])
	linalg.MulVecAdd(projected, 1, s.rows.View(s.first, 0, len(projected), nz), z[:nz])
}
