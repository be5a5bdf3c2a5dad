package solver

import "math"

// The filter of Wächter and Biegler (Math. Program. 106, 2006), with their constants.
const (
	filterMargin           = 1e-5 // γ
	armijoShare            = 1e-8 // η
	slopePower, thetaPower = 2.3, 1.1
	// Over the first θ: below the one, the objective must fall; above the other, nothing is accepted.
	smallTheta, largeTheta = 1e-4, 1e4
	filterCapacity         = 64
)

// filter remembers iterates that a later one must improve on, in infeasibility or in barrier objective.
// Each objective is taken at the present μ, so the entries hold while μ changes.
type filter struct {
	entries [filterCapacity]score
	count   int     // ever added; the oldest give way
	scale   float64 // the first θ, but at least 1
}

func (f *filter) clear() { f.count = 0 }

func (f *filter) nearlyFeasible(c *score) bool { return c.infeasibility <= smallTheta*f.scale }

// accepts judges a trial at length α of a step along which the barrier objective has this slope.
// If the objective does not fall as the slope promised, the start joins the filter.
func (f *filter) accepts(start, trial *score, mu, alpha, slope float64) bool {
	if trial.infeasibility > largeTheta*f.scale {
		return false
	}
	for i := range min(f.count, filterCapacity) {
		if !trial.improves(&f.entries[i], mu) {
			return false
		}
	}
	descending := slope < 0 && alpha*math.Pow(-slope, slopePower) > math.Pow(start.infeasibility, thetaPower)
	switch {
	case descending && trial.rise(start, mu) <= armijoShare*alpha*slope:
		return true
	case descending && f.nearlyFeasible(start), !trial.improves(start, mu):
		return false
	}
	f.entries[f.count%filterCapacity] = *start
	f.count++
	return true
}

// rise returns by how much the barrier objective is above another's, beyond rounding error.
func (c *score) rise(from *score, mu float64) float64 {
	return c.cost - from.cost - mu*(c.logSlacks-from.logSlacks) - 1e-14*math.Abs(from.cost)
}

// improves reports whether a score is better than another in one of the two measures.
func (c *score) improves(on *score, mu float64) bool {
	return c.infeasibility < (1-filterMargin)*on.infeasibility || c.rise(on, mu) <= -filterMargin*on.infeasibility
}
