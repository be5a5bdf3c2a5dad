package solver

import "mpcnode/internal/numeric/linalg"

// move puts the iterate at these lengths along the step from the origin. The first move after a new
// linearisation makes the iterate the origin. It reports false after a fault.
func (s *Solver) move(l lengths) bool {
	s.lengths = l
	s.each(func(s *Solver, st *stage, _ *scratch) {
		if !s.moved {
			st.markOrigin()
		}
		st.move(s.lengths, s.manifold)
	})
	s.moved = true
	return s.faulty() == nil
}

func (s *stage) markOrigin() {
	s.origin.copyFrom(&s.point)
	for i := range s.barriers {
		b := &s.barriers[i]
		b.origin = b.pair
	}
}

func (s *stage) move(l lengths, manifold Manifold) {
	defer s.catch()
	s.fault = fault{}
	if s.prev != nil {
		retract(manifold, s.point.x, s.origin.x, l.primal, s.step.x)
	}
	linalg.AddScaledVec(s.point.u, s.origin.u, l.primal, s.step.u)
	s.point.addMultipliers(&s.origin, l.primal, &s.step)
	for i := range s.barriers {
		b := &s.barriers[i]
		b.slack, b.dual = b.origin.slack+l.primal*b.step.slack, b.origin.dual+l.dual*b.step.dual
	}
}

// retract sets dst to x moved by scale·δx, on a manifold if there is one.
func retract(manifold Manifold, dst, x []float64, scale float64, dx []float64) {
	if manifold != nil {
		manifold.Retract(dst, x, scale, dx)
	} else {
		linalg.AddScaledVec(dst, x, scale, dx)
	}
}

// addMultipliers sets p's multipliers to those of base + α·step.
func (p *point) addMultipliers(base *point, alpha float64, step *point) {
	linalg.AddScaledVec(p.costate, base.costate, alpha, step.costate)
	linalg.AddScaledVec(p.multipliers, base.multipliers, alpha, step.multipliers)
}
