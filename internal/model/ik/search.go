package ik

import (
	"math"
	"math/rand/v2"

	"mpcnode/spatial"
)

const (
	// Each start gets this many steps, and the best so far as many again after each call of Try.
	searchSteps = 40
	// Of two configurations whose misses differ by less than this, in m, the nearer is the better.
	sameMiss = 2e-4
)

type search struct {
	goal              spatial.Pose
	near, best, trial []float64
	miss              Miss
	random            rand.PCG
}

// Solve writes the configuration that misses the goal least, and of equals the one that is soonest reached
// from the seed. It starts from the seed and from so many other places. dst may be the seed.
func (s *Solver) Solve(dst []float64, goal spatial.Pose, seed []float64, starts int) Miss {
	s.Begin(goal, seed)
	s.Try(starts)
	return s.Best(dst)
}

// Begin starts a search like that of Solve, which Try carries on in parts. It refines the seed itself.
func (s *Solver) Begin(goal spatial.Pose, seed []float64) {
	f := &s.search
	f.goal = goal
	f.random.Seed(0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9)
	copy(f.near, seed)
	copy(f.best, seed)
	f.miss = s.RefineWithin(f.best, goal, searchSteps)
}

// Try starts from so many more places.
func (s *Solver) Try(starts int) {
	f := &s.search
	for range starts {
		copy(f.trial, f.near)
		for _, j := range s.chain {
			low, high := s.Range(j, f.near[j])
			f.trial[j] = low + (high-low)*float64(f.random.Uint64()>>11)/(1<<53)
		}
		s.linkage.CoupleLike(f.trial, f.near)
		miss := s.Refine(f.trial, f.goal, searchSteps)
		if miss.Size() < f.miss.Size()+sameMiss && s.Breaches(f.trial) {
			miss = s.refineFenced(f.trial, f.goal, searchSteps, softWeight)
		}
		s.unwind(f.trial, f.near)
		if s.better(miss) {
			f.miss = miss
			copy(f.best, f.trial)
		}
	}
	f.miss = s.refineFenced(f.best, f.goal, searchSteps, softWeight)
}

// Best writes the best configuration of the search so far.
func (s *Solver) Best(dst []float64) Miss {
	if copy(dst, s.search.best); s.search.miss.breach > 0 {
		return s.refineFenced(dst, s.search.goal, searchSteps, firmWeight)
	}
	return s.search.miss
}

func (s *Solver) better(miss Miss) bool {
	f := &s.search
	if miss.Reached() != f.miss.Reached() || math.Abs(miss.Size()-f.miss.Size()) > sameMiss {
		return miss.Size() < f.miss.Size()
	}
	return s.travel(f.near, f.trial) < s.travel(f.near, f.best)
}

// Range returns the positions of a joint that are worth trying: those within its limits, but no more than
// one turn of them, as near to a given position as they can be.
func (s *Solver) Range(j int, near float64) (low, high float64) {
	joint := &s.joints[j]
	low = max(joint.Lower, min(near-math.Pi, joint.Upper-2*math.Pi))
	return low, min(joint.Upper, low+2*math.Pi)
}

// unwind turns joints by whole turns, to be as near to a configuration as their limits allow.
func (s *Solver) unwind(q, near []float64) {
	for _, j := range s.chain {
		if low, high := s.Range(j, near[j]); s.linkage.Periodic(s.model, j) {
			if turned := q[j] - 2*math.Pi*math.Floor((q[j]-low)/(2*math.Pi)); turned <= high {
				q[j] = turned
			}
		}
	}
	s.linkage.CoupleLike(q, near)
}

// travel measures a move mostly by its slowest joint, and a little by the others.
func (s *Solver) travel(from, to []float64) float64 {
	var longest, sum float64
	for _, j := range s.chain {
		time := math.Abs(to[j]-from[j]) / min(s.joints[j].Speed, math.Pi)
		longest, sum = max(longest, time), sum+time
	}
	return longest + sum/4 + s.detour(from, to)
}
