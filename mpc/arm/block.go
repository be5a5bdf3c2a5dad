package arm

import (
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	// A joint is strained while it is driven with this fraction of its effort limit beyond what the model, its load and
	// its friction explain.
	strainedEffort = 0.3

	// A strained joint is blocked if its command is blockedLag ahead of it, and it moves by less than blockedTravel
	// in blockedTime. Both are in rad or m.
	blockedLag, blockedTravel = 0.002, 0.006
	blockedTime               = 60 * time.Millisecond

	// A strained joint has collided if it is slower than commanded by collisionLag, and gains less than collisionGain
	// in collisionTime. Both are fractions of its speed limit. One that only has an unknown rotor or load does gain.
	collisionLag, collisionGain = 0.1, 0.002
	collisionTime               = 3500 * time.Microsecond
	// A strain within this time of half of one the other way is no collision, but an oscillation from an unknown delay.
	reboundTime = 50 * time.Millisecond

	// For yieldTime a blocked arm is only damped, and drops this fraction of what it pushes with, so that the rest dies away.
	yieldFraction = 0.5
	yieldTime     = 500 * time.Millisecond
)

// stall finds a quantity that does not advance though it is urged to.
type stall struct {
	on    bool
	since time.Duration
	from  float64
}

// lasted notes whether the quantity is urged and whether it has advanced from s.from, and returns how long it has stalled.
func (s *stall) lasted(now time.Duration, value float64, urged, advanced bool) time.Duration {
	if !urged || !s.on || advanced || now < s.since {
		*s = stall{on: urged, since: now, from: value}
	}
	return now - s.since
}

// obstruction watches one joint for something in its way.
type obstruction struct {
	position, velocity stall

	way         float64       // the sign of the last half strain,
	strainedAt  time.Duration // and its time
	reboundEnds time.Duration
}

// rebounding reports whether a strain, as a signed fraction of the effort limit, closely follows one the other way.
func (o *obstruction) rebounding(now time.Duration, strain float64) bool {
	if math.Abs(strain) >= strainedEffort/2 {
		if strain*o.way < 0 {
			o.reboundEnds = o.strainedAt + reboundTime
		}
		o.way, o.strainedAt = strain, now
	}
	return now < o.reboundEnds && o.reboundEnds <= now+reboundTime
}

// found reports whether joint j is blocked or has collided.
func (o *obstruction) found(j int, joint *robots.Joint, topSpeed float64, x *estimator.State, last *mpc.Command) bool {
	q, v := x.Position[j], x.Velocity[j]
	way := math.Copysign(1, x.Disturbance[j])
	strain := x.Disturbance[j] / joint.Effort
	strained := math.Abs(strain) >= strainedEffort
	limit := min(joint.Speed, topSpeed)

	behind := strained && way*(last.Position[j]-q) > blockedLag
	moved := math.Abs(q-o.position.from) > blockedTravel
	blocked := o.position.lasted(x.Time, q, behind, moved) >= blockedTime

	rebound := o.rebounding(x.Time, strain)
	slow := strained && !rebound && way*(last.Velocity[j]-v) > collisionLag*limit
	gained := way*(v-o.velocity.from) > collisionGain*limit
	collided := o.velocity.lasted(x.Time, v, slow, gained) >= collisionTime

	return blocked || collided
}

// Hazard implements mpc.SafetyMonitor: it finds an arm that has run into something, or pushes against what does not give way.
func (b *Brake) Hazard(now *mpc.Snapshot, last *mpc.Command) (cause string) {
	x := &now.State
	if x.Time < b.yieldsUntil {
		return ""
	}
	for j := range b.speeds {
		if b.obstructions[j].found(j, &b.servo.model.Joints[j], b.servo.settings.TopSpeed, x, last) {
			b.blocked = true
		}
	}
	if b.blocked {
		return "the arm is blocked or overloaded"
	}
	return ""
}

// yield makes a blocked arm stop pushing. Merely held where it is, it would keep the force that it has built up.
func (b *Brake) yield(now *mpc.Snapshot, command *mpc.Command) {
	x := &now.State
	b.position, b.velocity, b.lastMoved = x.Position, estimator.Vector{}, x.Time
	command.Position, command.Velocity, command.Friction = b.position, b.velocity, estimator.Vector{}
	b.servo.torque(command.Torque[:], b.position[:], b.velocity[:], b.velocity[:])
	for j := range b.speeds {
		if !now.Unread.Has(j) {
			command.Torque[j] -= yieldFraction * x.Disturbance[j]
		}
	}
}
