package arm

import (
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	// An arm brakes this much harder than it accelerates.
	brakingFactor = 1.5
	// It is at rest once no joint has been faster than restSpeed, in rad/s or m/s, for restTime.
	restSpeed = 0.05
	restTime  = 200 * time.Millisecond
	// The last of the speed is taken off with this time constant, which is longer than any tick.
	lastBraking = 20 * time.Millisecond
)

// Brake is an arm's mpc.Reflex: it slows all joints together, and holds them where they stop.
type Brake struct {
	servo  servo
	speeds []float64
	gains  mpc.Gains

	time, lastMoved                  time.Duration
	position, velocity, acceleration estimator.Vector

	strains     [estimator.MaxJoints]strain
	blocked     bool
	yieldsUntil time.Duration
}

// NewBrake returns the reflex for an arm.
func NewBrake(model *robots.Model, tool robots.Frame, settings Settings) *Brake {
	return &Brake{servo: newServo(model, tool, settings), speeds: settings.fullSpeeds(model)}
}

// Engage takes over from the present state.
func (b *Brake) Engage(now *mpc.Snapshot) {
	x := &now.State
	b.time, b.lastMoved, b.position, b.velocity, b.acceleration = x.Time, x.Time, x.Position, x.Velocity, estimator.Vector{}
	if b.yieldsUntil = math.MinInt64; b.blocked {
		b.blocked, b.strains, b.yieldsUntil = false, [estimator.MaxJoints]strain{}, x.Time+yieldTime
	}
}

// Act writes the command for the present state, and reports whether the arm is at rest.
func (b *Brake) Act(now *mpc.Snapshot, command *mpc.Command) (resting bool) {
	x, dt := &now.State, min(now.State.Time-b.time, lastBraking).Seconds()
	b.time = x.Time
	for j := range b.speeds {
		b.position[j] += dt * (b.velocity[j] + dt/2*b.acceleration[j])
		b.velocity[j] += dt * b.acceleration[j]
	}
	b.servo.tether(b.position[:], b.velocity[:], now)

	stopping := lastBraking.Seconds()
	for j, full := range b.speeds {
		stopping = max(stopping, math.Abs(b.velocity[j])/full*b.servo.settings.RampTime.Seconds()/brakingFactor)
	}
	for j := range b.speeds {
		b.acceleration[j] = -b.velocity[j] / stopping
		command.Friction[j] = x.Load.Drag(j, b.velocity[j])
		if math.Abs(x.Velocity[j]) > restSpeed {
			b.lastMoved = x.Time
		}
	}
	command.Position, command.Velocity = b.position, b.velocity
	b.servo.carry(&x.Load)
	b.servo.torque(command.Torque[:], b.position[:], b.velocity[:], b.acceleration[:])
	if x.Time < b.yieldsUntil && !now.Stale {
		b.yield(x, command)
	}
	b.servo.feedback(&b.gains, now)
	b.gains.Complete(len(b.speeds), x, command)
	return x.Time-b.lastMoved >= restTime
}
