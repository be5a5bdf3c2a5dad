package solver

import "math"

const (
	maxHalvings    = 8
	maxCorrections = 2
	// A second-order correction is repeated only if it has brought θ down to this share.
	correctionGain = 0.99
)

// search is one run of the filter line search.
type search struct {
	*Solver
	start        score
	alpha, slope float64 // the length of the uncorrected step, and the barrier objective's slope along it
}

// filterSearch moves to a point on the step that the filter accepts, and reports whether there is one.
// The first trials mostly pass, so a caller that will want derivatives there has them computed at once.
// A trial at which the problem is not finite is only too long.
func (s *Solver) filterSearch(derivatives bool) bool {
	l := s.reach.longest()
	f := search{s, s.score, l.primal, s.reach.costSlope - s.mu*s.reach.logSlope}
	// A stretch also magnifies the little that is left of θ, which may hide its gain from the filter.
	if stretch := s.stretch(); stretch != 1 && (f.try(s.reach.upTo(stretch), derivatives) || s.faulty() == nil && s.filter.nearlyFeasible(&s.score)) {
		s.filter.clear()
		return true
	}
	if f.try(l, derivatives) || s.faulty() == nil && s.score.infeasibility >= f.start.infeasibility && f.correct(l) {
		return true
	}
	for range maxHalvings {
		l.primal /= 2
		if f.alpha = l.primal; f.try(l, false) {
			return true
		}
	}
	return false
}

func (f *search) try(l lengths, derivatives bool) bool {
	return !f.invalid() && f.move(l) && f.evaluate(derivatives) && f.filter.accepts(&f.start, &f.score, f.mu, f.alpha, f.slope)
}

// correct is the second-order correction of a rejected trial. It solves again with that trial's residuals
// added, which makes up for the curvature of the constraints.
func (f *search) correct(rejected lengths) bool {
	s := f.Solver
	if s.derivatives && (!s.move(lengths{}) || !s.evaluate(true) || !s.move(rejected) || !s.evaluate(false)) {
		return false // the trial had overwritten the Newton system
	}
	s.each((*Solver).swapSteps)
	before := math.Inf(1)
	for n := 0; n < maxCorrections && s.faulty() == nil && s.score.infeasibility < correctionGain*before; n++ {
		before = s.score.infeasibility
		s.each(func(s *Solver, st *stage, w *scratch) { st.loadResiduals(s.lengths.primal, w) })
		if !s.move(lengths{}) {
			break
		}
		s.each(func(s *Solver, st *stage, _ *scratch) { st.loadGradient(aim{mu: s.mu}) })
		if s.sweepBackAnew(); s.finishStep() && f.try(s.reach.longest(), false) {
			return true
		}
	}
	s.each((*Solver).swapSteps)
	return false
}

// swapSteps exchanges a stage's step with the one that is set aside.
func (*Solver) swapSteps(st *stage, _ *scratch) {
	st.step, st.aside = st.aside, st.step
	for i := range st.barriers {
		st.barriers[i].step, st.storage.asideSteps[i] = st.storage.asideSteps[i], st.barriers[i].step
	}
}
