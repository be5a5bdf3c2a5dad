package solver

import (
	"math"

	"mpcnode/internal/numeric/linalg"
)

const (
	dualRegularization = 1e-8  // ρ
	boundaryFraction   = 0.995 // τ
)

// barrier is the interior point's state for one inequality g ≤ 0, which it treats as g + t = 0, ν·t = μ.
type barrier struct {
	pair
	origin, step pair    // as the stage's points
	residual     float64 // g + t
	inverse      float64 // 1/(t + ρ·ν)
	pull         float64 // δν if g does not move
}

// pair is a slack t and its multiplier ν, or a step in them.
type pair struct{ slack, dual float64 }

// weight is the derivative of δν by the move of g.
func (b *barrier) weight() float64 { return b.dual * b.inverse }

// startBarriers gives a slack and a multiplier to each barrier that has none.
func (s *stage) startBarriers(mu float64) {
	least := math.Sqrt(mu)
	for i := max(0, s.started-s.unused); i < len(s.barriers); i++ {
		slack := max(-s.limits[i].Value, least)
		s.barriers[i] = barrier{pair: pair{slack, mu / slack}}
	}
	s.started = s.shape.barriers()
}

// aim is what a Newton step asks of each product ν·t: mu − correction·δν·δt, with the last step's δν and δt.
type aim struct{ mu, correction float64 }

// loadGradient writes the Newton system's gradient, with slacks and their multipliers eliminated.
func (s *stage) loadGradient(a aim) {
	nz, g := s.n+s.m, s.gradient
	clear(g[copy(g, s.stationarity[:nz]):])
	for i := range s.limits {
		l, b := &s.limits[i], &s.barriers[i]
		b.pull = (a.mu - a.correction*b.step.dual*b.step.slack + b.dual*(b.residual-b.slack)) * b.inverse
		g[l.I] += l.A * b.pull
		if l.B != 0 {
			g[l.J] += l.B * b.pull
		}
	}
	linalg.MulTransVecAdd(g[:nz], 1, s.rowsFrom(s.soft), g[nz+s.soft:])
}

// reach is what the choice of μ and of the step length need to know about a step.
type reach struct {
	// The largest shares of a slack and of a multiplier that the whole step takes away.
	slackLoss, dualLoss float64
	// Σν·t after the step is now + α·bySlack + α_ν·byDual + α·α_ν·byBoth.
	now, bySlack, byDual, byBoth float64
	// The derivatives of the cost and of Σ log t along the step.
	costSlope, logSlope float64
}

// stepBarriers computes δt and δν from the primal step.
func (s *stage) stepBarriers() {
	z, barriers := s.step.z, s.barriers[:len(s.limits)]
	var slackLoss, dualLoss, now, bySlack, byDual, byBoth, logSlope float64
	for i := range s.limits {
		l, b := &s.limits[i], &barriers[i]
		moved := l.A*z[l.I] + l.B*z[l.J]
		dualStep := b.pull + b.weight()*moved
		slackStep := dualRegularization*dualStep - b.residual - moved
		b.step.slack, b.step.dual = slackStep, dualStep
		growth := slackStep / b.slack
		slackLoss, logSlope = larger(slackLoss, -growth), logSlope+growth
		if -dualStep > dualLoss*b.dual {
			dualLoss = -dualStep / b.dual
		}
		now, bySlack, byDual, byBoth = now+b.dual*b.slack, bySlack+b.dual*slackStep, byDual+dualStep*b.slack, byBoth+dualStep*slackStep
	}
	s.reach = reach{slackLoss, dualLoss, now, bySlack, byDual, byBoth, linalg.Dot(s.Gradient, z[:s.n+s.m]), logSlope}
}

func (r *reach) add(other *reach) {
	r.slackLoss, r.dualLoss = max(r.slackLoss, other.slackLoss), max(r.dualLoss, other.dualLoss)
	r.now, r.bySlack, r.byDual, r.byBoth = r.now+other.now, r.bySlack+other.bySlack, r.byDual+other.byDual, r.byBoth+other.byBoth
	r.costSlope, r.logSlope = r.costSlope+other.costSlope, r.logSlope+other.logSlope
}

// lengths are the shares of a step that are taken: α, and α_ν for the barriers' multipliers.
type lengths struct{ primal, dual float64 }

// longest returns the lengths that keep slacks and multipliers positive.
func (r *reach) longest() lengths { return r.upTo(1) }

func (r *reach) upTo(most float64) lengths {
	return lengths{min(most, boundaryFraction/r.slackLoss), min(most, boundaryFraction/r.dualLoss)}
}

// complementarity returns Σν·t after the longest step.
func (r *reach) complementarity() float64 {
	l := r.longest()
	return r.now + l.primal*r.bySlack + l.dual*r.byDual + l.primal*l.dual*r.byBoth
}

// finite reports whether the step is.
func (r *reach) finite() bool { return !math.IsNaN(0 * (r.costSlope + r.byBoth)) }
