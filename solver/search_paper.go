package solver

import "math"

const paperTrials = 5

// paperSearch is the line search of the paper: a few evenly spaced lengths, of which it takes the first that
// lowers the primal or the dual residual, or else the best. It leaves the iterate evaluated.
func (s *Solver) paperSearch() bool {
	start, longest := s.score, s.reach.longest()
	best, bestResidual := longest, math.Inf(1)
	for trial := range paperTrials {
		l := lengths{longest.primal * float64(paperTrials-trial) / paperTrials, longest.dual}
		if s.invalid() || !s.move(l) {
			return false
		}
		if !s.evaluate(true) {
			continue
		}
		if s.score.primal < start.primal || s.score.stationarity < start.stationarity {
			return true
		}
		if residual := max(s.score.primal, s.score.stationarity); residual < bestResidual {
			best, bestResidual = l, residual
		}
	}
	return !s.invalid() && s.move(best) && s.evaluate(true)
}
