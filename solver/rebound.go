package solver

// Where restoration stalls, the limits with the largest multipliers are the walls that it has run into:
// a joint has turned as far as it can, say, towards a pose that it can only reach the other way round.
// A rebound is one Newton step, blind to the equalities and the other limits, that takes the trajectory
// twice as far from those walls as it was when Solve began. Restoration then goes on from there.
const (
	maxRebounds = 8
	// A wall's multiplier, times its first distance, is at least this share of the largest such product.
	wallShare = 0.8
	// The cost of missing the new distance by the first distance, over the scale of the problem's cost.
	wallWeight = 1000
	// wallMark stands as a wall's multiplier during the rebound. The other limits have none.
	wallMark = 1e-12
)

// markDistances notes how far each limit is at the start.
func (s *Solver) markDistances() {
	clear(s.triedWalls)
	for _, st := range s.stages {
		for i := range st.limits {
			st.storage.distances[st.unused+i] = -st.limits[i].Value
		}
	}
}

// wallIndex is the same for limits that bound the same variable from the same side, at any node.
func wallIndex(l *Limit) int {
	if l.A < 0 {
		return 2*int(l.I) + 1
	}
	return 2 * int(l.I)
}

// pressure says how hard limit i holds the trajectory back. One that has been tried counts for nothing,
// or the trajectory would go back and forth between two walls.
func (s *Solver) pressure(st *stage, i int) float64 {
	if s.triedWalls[wallIndex(&st.limits[i])] {
		return 0
	}
	return st.barriers[i].dual * st.storage.distances[st.unused+i]
}

// chooseWalls marks the walls, and reports whether there are any.
func (s *Solver) chooseWalls() bool {
	most := 0.0
	for _, st := range s.stages {
		for i := range st.barriers {
			most = max(most, s.pressure(st, i))
		}
	}
	if most == 0 || s.restoration.rebounds == maxRebounds {
		return false
	}
	for _, st := range s.stages {
		for i := range st.barriers {
			mark := pair{slack: 1}
			if s.pressure(st, i) > wallShare*most {
				mark.dual = wallMark
			}
			st.barriers[i].pair = mark
		}
	}
	return true
}

// beginRebound makes each wall's barrier a spring.
func (s *Solver) beginRebound() bool {
	r := &s.restoration
	r.phase, r.penalty, s.mu = rebounding, 0, 0
	r.rebounds, r.relapses = r.rebounds+1, 0
	for _, st := range s.stages {
		clear(st.point.costate)
	}
	if !s.evaluate(true) {
		return false
	}
	for _, st := range s.stages {
		for i := range st.barriers {
			if l, b, distance := &st.limits[i], &st.barriers[i], st.storage.distances[st.unused+i]; b.dual > 0 {
				s.triedWalls[wallIndex(l)] = true
				b.inverse, b.residual = wallWeight*r.scale/(distance*distance*b.dual), b.slack+l.Value+2*distance
			}
		}
	}
	return true
}

// rebound takes the step, or as much of it as the problem can be evaluated at.
func (s *Solver) rebound() bool {
	for l := (lengths{primal: 1}); l.primal > 0.1 && !s.invalid(); l.primal /= 2 {
		moved := s.move(l)
		if s.restartMultipliers(s.options.Barrier); moved && s.evaluate(false) {
			return s.beginRestoration()
		}
	}
	return s.stayPut() && s.beginRestoration()
}
