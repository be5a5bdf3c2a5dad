package solver

import (
	"math"

	"mpcnode/internal/numeric/linalg"
)

// Restoration takes over when the equalities cannot be met by Newton steps that stay within the limits.
// It keeps the dynamics and the barriers, and turns the other equalities c into a cost, penalty·|c|²/2.
const (
	// It starts after so many steps in a row that are this short,
	jamSteps, jamLength = 3, 0.1
	// or in place of a step that the barriers cut below this length, and that multiplies the dual residual.
	blockedLength, blockedGrowth = 0.7, 3

	// The penalty makes penalty·|c|² this many times the cost, and μ is such that Σν·t is this share of that.
	penaltyDominance, barrierShare = 30, 0.02
	// The curvature of c is stood in for by damping·penalty·|c|, as in the Levenberg-Marquardt method.
	firstDamping = 0.3

	// It is given up if it is needed so often without the violation having fallen to this share.
	maxRelapses, relapseShare = 4, 0.9
	// It ends when |c| is down to this share.
	restoredShare = 0.2
	// It has stalled if |c| has not fallen by this share in steps whose lengths add up to so much.
	progressShare, stallLength, leastCounted = 0.03, 1.5, 0.2
)

type phase int

const (
	optimizing phase = iota
	restoring
	rebounding // one step; see rebound.go
	abandoned
)

type restoration struct {
	phase                      phase
	jammed, relapses, rebounds int
	// The violation when the filter method last made progress and handed over, and the least at a stall.
	handedOver, closest float64

	penalty, damping float64
	scale            float64 // of the cost
	goal, best       float64 // for |c|
	sinceProgress    float64 // in step lengths
}

// penalizeDerivatives adds the penalty's gradient and its damping to those of the cost.
func (s *stage) penalizeDerivatives(r *restoration) {
	c := s.values[s.first:s.shape.equalities()]
	linalg.MulTransVecAdd(s.Gradient, r.penalty, s.rows.View(s.first, 0, len(c), s.n+s.m), c)
	for i := range s.n {
		s.Diagonal[i] += r.damping * r.penalty * math.Sqrt(s.score.squares)
	}
}

// optimize takes a step of the filter method, or hands over to restoration.
func (s *Solver) optimize() bool {
	r, before := &s.restoration, s.score.stationarity
	found := s.filterSearch(true) && (s.derivatives || s.evaluate(true))
	short, blocked := jamLength, s.lengths.primal < blockedLength && s.score.stationarity > blockedGrowth*max(before, 1)
	if s.options.Equalities == InteriorPoint { // whose steps are short, and whose multipliers grow, when all is well
		short, blocked = jamLength/10, false
	}
	if r.jammed++; s.lengths.primal > short {
		r.jammed = 0
	}
	switch {
	case !found || blocked:
		return s.stayPut() && s.handOver()
	case r.jammed >= jamSteps:
		return s.handOver()
	}
	return true
}

// handOver begins restoration, unless that has been tried too often at no smaller a violation.
func (s *Solver) handOver() bool {
	r, violation := &s.restoration, s.score.violation
	if r.relapses++; r.relapses == 1 || violation < relapseShare*r.handedOver || violation < s.options.Tolerance {
		r.relapses, r.handedOver = 1, violation
	}
	if r.relapses > maxRelapses {
		s.noteStall()
		return s.abandon()
	}
	return s.beginRestoration()
}

// stayPut goes back to where the line search started, unless the problem has shown itself invalid.
func (s *Solver) stayPut() bool { return !s.invalid() && s.move(lengths{}) && s.evaluate(false) }

func (s *Solver) beginRestoration() bool {
	r := &s.restoration
	r.phase, r.jammed, r.damping, r.scale = restoring, 0, firstDamping, max(1, math.Abs(s.score.objective))
	r.goal, r.best = max(restoredShare*min(1, math.Sqrt(s.score.squares)), s.options.Tolerance), math.Inf(1)
	s.treatEqualities(penalized)
	s.restartMultipliers(max(s.options.MinBarrier, barrierShare*penaltyDominance*r.scale/float64(max(1, s.barrierCount))))
	return s.reweigh()
}

// reweigh sets the penalty for the present |c|, and evaluates with it.
func (s *Solver) reweigh() bool {
	r := &s.restoration
	r.penalty = penaltyDominance * r.scale / max(s.score.squares, r.goal*r.goal)
	s.filter.clear()
	return s.evaluate(true)
}

// restore takes a step of restoration, and decides what follows it.
func (s *Solver) restore() bool {
	r, longest := &s.restoration, s.reach.longest().primal
	if !s.filterSearch(false) && !s.stayPut() {
		return false
	}
	long := s.lengths.primal > 0.5
	if s.lengths.primal < longest {
		r.damping *= 4
	} else if long {
		r.damping /= 2
	}
	size := math.Sqrt(s.score.squares)
	met := size <= r.goal
	if met {
		size = r.goal * s.score.infeasibility / (largeTheta * s.filter.scale) // it is the dynamics or the inequalities that hold out
	}
	if r.sinceProgress += max(s.lengths.primal, leastCounted); size < (1-progressShare)*r.best {
		r.best, r.sinceProgress = size, 0
	}
	switch {
	case met && long:
		return s.endRestoration()
	case r.sinceProgress < stallLength:
		return s.reweigh()
	}
	if s.noteStall(); !met && s.chooseWalls() {
		return s.beginRebound()
	}
	return s.abandon()
}

func (s *Solver) noteStall() {
	if r := &s.restoration; r.rebounds == 0 || s.score.violation < r.closest {
		r.closest = s.score.violation
		s.each(func(_ *Solver, st *stage, _ *scratch) { st.closest.copyFrom(&st.point) })
	}
}

// abandon gives up, at the stall with the least violation.
func (s *Solver) abandon() bool {
	s.each(func(_ *Solver, st *stage, _ *scratch) { st.point.copyFrom(&st.closest) })
	s.restoration.phase, s.restoration.penalty = abandoned, 0
	s.restartMultipliers(s.options.Barrier)
	return s.evaluate(true)
}

func (s *Solver) endRestoration() bool {
	s.restoration.phase, s.restoration.penalty = optimizing, 0
	if s.treatEqualities(s.options.treatment()); s.options.Equalities == InteriorPoint {
		s.restartMultipliers(s.mu)
	}
	s.filter.clear()
	return s.evaluate(true)
}

func (s *Solver) treatEqualities(t treatment) {
	s.barrierCount = 0
	for _, st := range s.stages {
		st.treat(t)
		s.barrierCount += len(st.barriers)
	}
}
