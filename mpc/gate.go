package mpc

import (
	"time"

	"mpcnode/estimator"
	"mpcnode/robots"
)

// gate is the one way out for commands. What it is given must be finite.
type gate struct {
	joints []robots.Joint
	// ramp is the least time in which a torque may change by its limit, and blend the time of a start.
	ramp, blend time.Duration

	lower, upper estimator.Vector // of the commanded positions

	open   bool // there has been a command, which is the last
	last   Command
	sentAt time.Duration

	offset    estimator.Vector // of the torque, which fades from blendFrom on
	blendFrom time.Duration
	blending  bool
}

func (g *gate) finite(command *Command) bool {
	n := len(g.joints)
	return command.Position.Finite(n) && command.Velocity.Finite(n) && command.Torque.Finite(n) && command.Friction.Finite(n)
}

// admit takes the positions at which control begins. A joint that is then beyond its range may be commanded to where
// it is, so that it can come back slowly. The allowance shrinks as it does.
func (g *gate) admit(positions *estimator.Vector) {
	for j := range g.joints {
		g.lower[j] = min(g.joints[j].Lower, positions[j])
		g.upper[j] = max(g.joints[j].Upper, positions[j])
	}
}

// blendIn makes the torque go over smoothly from the last command's to that of this one and its successors.
func (g *gate) blendIn(now time.Duration, command *Command) {
	for j := range g.joints {
		g.offset[j] = g.last.Torque[j] - command.Torque[j]
	}
	g.blendFrom = now
	g.blending = g.open
}

// blendLeft returns the fraction of the offset that still applies.
func (g *gate) blendLeft(now time.Duration) float64 {
	since := now - g.blendFrom
	g.blending = g.blending && 0 <= since && since < g.blend
	if !g.blending {
		return 0
	}
	s := float64(since) / float64(g.blend)
	return 1 - s*s*(3-2*s)
}

// pass brings a command within the limits, which for torque depend on the joints' speeds. Commands usually come once in a period.
func (g *gate) pass(now, period time.Duration, speed *estimator.Vector, command *Command) {
	left := g.blendLeft(now)
	// Ticks can come in bursts, and each must still be allowed its usual change.
	fraction := float64(max(now-g.sentAt, period)) / float64(g.ramp)
	for j := range g.joints {
		joint := &g.joints[j]
		torque := command.Torque[j] + left*g.offset[j]
		if step := fraction * joint.Effort; g.open && step > 0 {
			torque = min(max(torque, g.last.Torque[j]-step), g.last.Torque[j]+step)
		}
		command.Torque[j] = joint.Saturate(torque, speed[j])
		g.confine(j, &command.Position[j], &command.Velocity[j])
	}
	g.open = true
	g.last = *command
	g.sentAt = now
}

// confine keeps a joint's commanded state within its range and its speed limit.
func (g *gate) confine(j int, position, velocity *float64) {
	joint := &g.joints[j]
	slowest, fastest := -joint.Speed, joint.Speed
	if *position <= joint.Lower {
		slowest = 0
	}
	if *position >= joint.Upper {
		fastest = 0
	}
	*velocity = min(max(*velocity, slowest), fastest)
	*position = min(max(*position, g.lower[j]), g.upper[j])
	g.lower[j] = min(joint.Lower, *position)
	g.upper[j] = max(joint.Upper, *position)
}
