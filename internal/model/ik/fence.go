package ik

import (
	"math"

	"mpcnode/internal/model/keepout"
	"mpcnode/spatial"
)

const (
	// Solutions keep this far from a margin, in m, and from the largest tilt, in rad.
	room, tiltRoom = 0.0025, 0.005
	// A breach counts so many times as much as a miss: while searching, and for the last steps of the best.
	softWeight, firmWeight = 10, 100
	// The straight way to a configuration is looked at in so many places. Each that is blocked counts as this many
	// seconds of travel, and a blocked end as much as all of them.
	waySamples, detourTime = 6, 0.25
)

// fence is what solutions must keep to.
type fence struct {
	fixed, present *keepout.Gauge
	weight         float64 // of a breach, or zero while the fence is ignored
	slope, between []float64
}

// Respect makes searches and RefineWithin keep to a space with its fixed obstacles. Of equal solutions, they
// then prefer those whose way is clear of all that the gauge knows.
func (s *Solver) Respect(present *keepout.Gauge) {
	s.fence = fence{fixed: present.NewGauge(), present: present, slope: make([]float64, len(s.rest)), between: make([]float64, len(s.rest))}
}

// RefineWithin is Refine for a solver that may have a space to respect.
func (s *Solver) RefineWithin(q []float64, goal spatial.Pose, steps int) Miss {
	miss := s.Refine(q, goal, steps)
	if s.Breaches(q) {
		return s.refineFenced(q, goal, steps, softWeight)
	}
	return miss
}

// Breaches reports whether a configuration is one that the space forbids.
func (s *Solver) Breaches(q []float64) bool { return s.fence.fixed != nil && s.breach(q, 0) > 0 }

func (s *Solver) refineFenced(q []float64, goal spatial.Pose, steps int, weight float64) Miss {
	if s.fence.fixed != nil {
		s.fence.weight = weight
	}
	miss := s.Refine(q, goal, steps)
	s.fence.weight = 0
	return miss
}

// breach returns the norm of the depths by which q is inside the fence. With a weight, it also adds each depth
// to the normal equations.
func (s *Solver) breach(q []float64, weight float64) float64 {
	f, g, squares := &s.fence, s.fence.fixed, 0.0
	g.Place(q, 0)
	for i := range g.Pairs {
		if depth := room - g.Clearance(i, room); depth > 0 {
			if squares += depth * depth; weight > 0 {
				g.Slope(f.slope, i)
				s.addRow(q, depth, weight)
			}
		}
	}
	if tilt := g.Upright.Tilt; tilt != 0 {
		lean, further, _ := g.Lean()
		if depth := Lever * (lean + tiltRoom - tilt); depth > 0 {
			if squares += depth * depth; weight > 0 {
				g.TurnSlope(f.slope, further.Scale(-Lever))
				s.addRow(q, depth, weight)
			}
		}
	}
	return math.Sqrt(squares)
}

// addRow asks that the step along the fence's slope makes up a depth, with the joints that can still go that way.
func (s *Solver) addRow(q []float64, depth, weight float64) {
	slope, last := s.fence.slope, len(s.chain)
	s.linkage.Reduce(slope)
	for _, j := range s.chain {
		if slope[j] *= weight; s.pressed(j, q[j], slope[j]) {
			slope[j] = 0
		}
	}
	for a, j := range s.chain {
		s.normal.Add(a, last, slope[j]*weight*depth)
		for b, k := range s.chain {
			s.normal.Add(a, b, slope[j]*slope[k])
		}
	}
}

// detour returns the time that a move is likely to lose to what stands on its straight way. A tool that would
// tip right over is bound for another branch, which it may have no upright way to.
func (s *Solver) detour(from, to []float64) (time float64) {
	f, g := &s.fence, s.fence.present
	for i := 1; g != nil && i <= waySamples; i++ {
		for j := range to {
			f.between[j] = from[j] + (to[j]-from[j])*float64(i)/waySamples
		}
		if g.Place(f.between, 0); g.Least(0) < 0 {
			if time += detourTime; i == waySamples {
				time += waySamples * detourTime
			}
		}
		if tilt := g.Upright.Tilt; tilt != 0 {
			lean, _, _ := g.Lean()
			time += 4 * detourTime * max(lean-tilt, 0)
		}
	}
	return time
}
