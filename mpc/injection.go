package mpc

import (
	"math"
	"time"
)

// Injection makes the planner fail on purpose, to test what follows. The zero value does nothing.
type Injection struct {
	Spoil Spoil
	// Stall is how much longer a plan should take. That is for whoever runs the Planner to arrange.
	Stall time.Duration
}

// Spoil is something that goes wrong within a plan.
type Spoil int

// The ways to spoil a plan. Each is done to its warm start, and left for the Planner's own checks to find.
const (
	Unspoilt Spoil = iota
	SpoilWithNaN
	SpoilByDiverging
	SpoilByPanicking
)

func (p *Planner) spoil(how Spoil) {
	switch how {
	case SpoilWithNaN:
		p.solver.State(p.horizon.Nodes / 2)[0] = math.NaN()
	case SpoilByDiverging:
		for k := range p.horizon.Nodes {
			for i, u := range p.solver.Input(k) {
				p.solver.Input(k)[i] = -100*u + 1e3*math.Sin(float64(i+7*k))
			}
		}
	case SpoilByPanicking:
		panic("an injected fault")
	}
}
