package arm

import (
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/mpc"
)

const (
	// A joint is blocked if it is driven with this share of its effort limit beyond what the model, its load and its
	// friction explain, and yet has not moved that way by more than blockedTravel (rad or m) in blockedTime.
	blockedEffort = 0.3
	blockedTravel = 0.006
	blockedTime   = 60 * time.Millisecond
	// Its command must also be this far ahead of it.
	blockedLag = 0.002
	// For yieldTime a blocked arm is only damped, and drops this share of what it pushes with, so that the rest dies away.
	yieldShare = 0.5
	yieldTime  = 500 * time.Millisecond
)

// strain is a spell in which a joint has pushed hard.
type strain struct {
	on    bool
	since time.Duration
	from  float64
}

// Hazard implements mpc.Guard: it finds an arm that pushes against something that does not give way.
func (b *Brake) Hazard(now *mpc.Snapshot, last *mpc.Command) (cause string) {
	x := &now.State
	if x.Time < b.yieldsUntil {
		return ""
	}
	for j := range b.speeds {
		s, way := &b.strains[j], math.Copysign(1, x.Disturbance[j])
		urged := way*(last.Position[j]-x.Position[j]) > blockedLag
		switch {
		case !urged || math.Abs(x.Disturbance[j]) < blockedEffort*b.servo.model.Joints[j].Effort:
			s.on = false
		case !s.on || x.Time < s.since || math.Abs(x.Position[j]-s.from) > blockedTravel:
			*s = strain{true, x.Time, x.Position[j]}
		case x.Time-s.since >= blockedTime:
			b.blocked = true
		}
	}
	if b.blocked {
		return "the arm is blocked or overloaded"
	}
	return ""
}

// yield makes a blocked arm stop pushing. Merely held where it is, it would keep the force that it has built up.
func (b *Brake) yield(x *estimator.State, command *mpc.Command) {
	b.position, b.velocity, b.lastMoved = x.Position, estimator.Vector{}, x.Time
	command.Position, command.Velocity, command.Friction = b.position, b.velocity, estimator.Vector{}
	b.servo.torque(command.Torque[:], b.position[:], b.velocity[:], b.velocity[:])
	for j := range b.speeds {
		command.Torque[j] -= yieldShare * x.Disturbance[j]
	}
}
