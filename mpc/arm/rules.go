package arm

import (
	"math"
	"slices"
)

const (
	// A projection ends when a sweep moves the point by less than this, or after so many sweeps.
	projectionTolerance, mostSweeps = 1e-5, 30
)

// rules are half-spaces, normal·point ≥ least, and a box. The point is a velocity in units of the full speeds.
type rules struct {
	normals          [][]float64 // of unit length
	least            []float64
	count            int
	point, low, high []float64

	free, push []float64 // the point before the box is applied, and the multipliers
}

func newRules(most, joints int) rules {
	v := table(4, joints)
	return rules{
		normals: table(most, joints), least: make([]float64, most), push: make([]float64, most),
		point: v[0], low: v[1], high: v[2], free: v[3],
	}
}

// add takes a rule whose slope has this length. If there is no room, the one that asks least is dropped.
func (s *rules) add(slope []float64, length, least float64) {
	i := s.count
	if least /= length; i < len(s.least) {
		s.count++
	} else if i = slices.Index(s.least, slices.Min(s.least)); i < 0 || s.least[i] > least {
		return
	}
	s.least[i] = least
	for j, x := range slope {
		s.normals[i][j] = x / length
	}
}

// project moves the point, which is in the box, to the nearest that keeps the rules, by Hildreth's coordinate ascent
// on the multipliers. Rules that contradict each other are met half way. It reports whether the point moved.
func (s *rules) project() (moved bool) {
	copy(s.free, s.point)
	clear(s.push[:s.count])
	for range mostSweeps {
		largest := 0.0
		for i, normal := range s.normals[:s.count] {
			lack := s.least[i]
			for j, x := range normal {
				lack -= x * s.point[j]
			}
			step := max(lack, -s.push[i])
			if step == 0 {
				continue
			}
			s.push[i], largest, moved = s.push[i]+step, max(largest, math.Abs(step)), true
			for j, x := range normal {
				s.free[j] += step * x
				s.point[j] = clamp(s.free[j], s.low[j], s.high[j])
			}
		}
		if largest < projectionTolerance {
			break
		}
	}
	return moved
}
