package solver

import (
	"math"

	"mpcnode/internal/numeric/linalg"
)

// score is what the line searches and the test of convergence know of an iterate.
type score struct {
	objective     float64 // the problem's cost
	cost          float64 // with restoration's penalty
	logSlacks     float64 // Σ log t
	infeasibility float64 // θ: the 1-norm of gaps, projected equalities and g + t
	squares       float64 // |c|² of the equalities
	// ∞-norms. The primal residual counts g + t where the violation counts g above zero.
	violation, primal             float64
	stationarity, complementarity float64
}

func (c *score) add(other *score) {
	c.objective, c.squares = c.objective+other.objective, c.squares+other.squares
	c.cost, c.logSlacks, c.infeasibility = c.cost+other.cost, c.logSlacks+other.logSlacks, c.infeasibility+other.infeasibility
	c.violation, c.primal = max(c.violation, other.violation), max(c.primal, other.primal)
	c.stationarity, c.complementarity = max(c.stationarity, other.stationarity), max(c.complementarity, other.complementarity)
}

// measure scores the values.
func (s *stage) measure(mu, penalty float64) {
	nz, dense := s.n+s.m, len(s.limits)-len(s.Limits)
	for i := range s.limits[:dense] {
		l := &s.limits[i]
		l.Value = l.A * s.values[int(l.I)-nz]
	}
	s.startBarriers(mu)

	for i := range s.Limits {
		if l := &s.Limits[i]; uint(l.I) >= uint(nz) || uint(l.J) >= uint(nz) || l.I == l.J && l.B != 0 {
			s.fault = fault{Invalid, "a limit names a variable that the node does not have, or one variable twice"}
			return
		}
	}

	c, equalities := &s.score, s.values[s.first:s.shape.equalities()]
	*c = score{objective: s.Cost, squares: linalg.Dot(equalities, equalities), violation: linalg.MaxAbs(equalities)}
	c.cost = c.objective + penalty/2*c.squares
	for _, values := range [...][]float64{s.Dynamics.Value, s.values[s.first:s.soft]} {
		sum := 0.0
		for _, value := range values {
			sum += math.Abs(value)
		}
		c.primal, c.infeasibility = max(c.primal, linalg.MaxAbs(values)), c.infeasibility+sum
	}
	c.violation = max(c.violation, c.primal)
	pairs := 2*s.shape.equalities() - s.unused
	c.addBarriers(s.limits[:pairs], s.barriers)
	c.complementarity = 0 // an equality has none to meet
	c.addBarriers(s.limits[pairs:], s.barriers[pairs:])
	if !finite(c.cost + c.infeasibility) {
		s.fault = fault{Numerical, s.diagnose()}
	}
}

func (c *score) addBarriers(limits []Limit, barriers []barrier) {
	sum, primal, violation, complementarity := 0.0, c.primal, c.violation, c.complementarity
	slacks, exponent := 1.0, 0 // a running product, since a logarithm for each would cost more than all the rest
	for i := range limits {
		value, b := limits[i].Value, &barriers[i]
		residual := math.Abs(value + b.slack)
		sum, primal, violation = sum+residual, larger(primal, residual), larger(violation, value)
		complementarity = larger(complementarity, math.Abs(value*b.dual))
		if slacks *= b.slack; slacks < 0x1p-400 {
			slacks, exponent = slacks*0x1p400, exponent-400
		} else if slacks > 0x1p400 {
			slacks, exponent = slacks*0x1p-400, exponent+400
		}
	}
	c.infeasibility, c.logSlacks = c.infeasibility+sum, c.logSlacks+math.Log(slacks)+float64(exponent)*math.Ln2
	c.primal, c.violation, c.complementarity = primal, violation, complementarity
}

// larger is a maximum that ignores a NaN in b, and so is quicker than the built-in one.
func larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}

func finite(values ...float64) bool { return linalg.MaxAbs(values) < math.Inf(1) }
