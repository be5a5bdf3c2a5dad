package estimator

import "math"

const (
	paceMemory = 0.3 // s
	// The stamps are believed as much as this much motion, in rad²/s.
	stampWeight = 0.005
)

// pace is how fast the robot's time runs against its stamps, judged by how far its velocities take it. It is 1
// for a real robot. A simulator that falls behind the wall clock, yet stamps by it, would seem to have more
// inertia than it has, and gains to match would make it unstable.
type pace struct{ moved, expected float64 }

// observe takes a joint's change of position, and its mean velocity, over dt seconds of stamps.
func (p *pace) observe(change, velocity, dt float64) {
	p.moved += change * velocity
	p.expected += dt * velocity * velocity
}

func (p *pace) fade(dt float64) {
	kept := math.Exp(-dt / paceMemory)
	p.moved, p.expected = kept*p.moved, kept*p.expected
}

func (p *pace) value() float64 {
	return min(max((p.moved+stampWeight)/(p.expected+stampWeight), 0.1), 2)
}
