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

// blendIn makes the torque go over smoothly from the last command's to that of this one and its successors.
func (g *gate) blendIn(now time.Duration, command *Command) {
	for j := range g.joints {
		g.offset[j] = g.last.Torque[j] - command.Torque[j]
	}
	g.blendFrom, g.blending = now, g.open
}

// pass brings a command within the limits, which for torque depend on the joints' speeds. Commands usually come once in a period.
func (g *gate) pass(now, period time.Duration, speed *estimator.Vector, command *Command) {
	left, since := 0.0, now-g.blendFrom
	if g.blending = g.blending && 0 <= since && since < g.blend; g.blending {
		s := float64(since) / float64(g.blend)
		left = 1 - s*s*(3-2*s)
	}
	// Ticks can come in bursts, and each must still be allowed its usual change.
	share := float64(max(now-g.sentAt, period)) / float64(g.ramp)
	for j := range g.joints {
		joint, torque := &g.joints[j], command.Torque[j]
		if g.blending {
			torque += left * g.offset[j]
		}
		if step := share * joint.Effort; g.open && step > 0 {
			torque = min(max(torque, g.last.Torque[j]-step), g.last.Torque[j]+step)
		}
		slowest, fastest := -joint.Speed, joint.Speed
		if command.Position[j] <= joint.Lower {
			command.Position[j], slowest = joint.Lower, 0
		} else if command.Position[j] >= joint.Upper {
			command.Position[j], fastest = joint.Upper, 0
		}
		command.Velocity[j] = min(max(command.Velocity[j], slowest), fastest)
		command.Torque[j] = joint.Saturate(torque, speed[j])
	}
	g.open, g.last, g.sentAt = true, *command, now
}
