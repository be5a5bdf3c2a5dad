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

// Brake is an arm's mpc.Fallback: it slows all joints together, and holds them where they stop.
type Brake struct {
	servo  servo
	speeds []float64
	gains  mpc.Gains

	time, lastMoved                  time.Duration
	position, velocity, acceleration estimator.Vector

	guessed estimator.JointSet // the joints that were not measured at the last tick

	obstructions [estimator.MaxJoints]obstruction
	blocked      bool
	yieldsUntil  time.Duration
}

// NewBrake returns the fallback controller for an arm.
func NewBrake(model *robots.Model, tool robots.Frame, settings Settings) *Brake {
	return &Brake{servo: newServo(model, tool, settings), speeds: settings.fullSpeeds(model)}
}

// Engage takes over from the present state.
func (b *Brake) Engage(now *mpc.Snapshot) {
	x := &now.State
	b.time, b.lastMoved = x.Time, x.Time
	b.position, b.velocity = x.Position, x.Velocity
	b.acceleration = estimator.Vector{}
	b.guessed = 0
	b.yieldsUntil = math.MinInt64
	if b.blocked {
		b.blocked = false
		b.yieldsUntil = x.Time + yieldTime
		clear(b.obstructions[:])
	}
}

// Act writes the command for the present state, and reports whether the arm is at rest.
func (b *Brake) Act(now *mpc.Snapshot, command *mpc.Command) (resting bool) {
	x := &now.State
	b.advance(x.Time)
	b.rejoin(now)
	b.servo.tether(b.position[:], b.velocity[:], now)
	b.decelerate()
	for j := range b.speeds {
		command.Friction[j] = x.Load.Drag(j, b.velocity[j])
		if math.Abs(x.Velocity[j]) > restSpeed {
			b.lastMoved = x.Time
		}
	}
	command.Position, command.Velocity = b.position, b.velocity
	b.servo.carry(&x.Load)
	b.servo.torque(command.Torque[:], b.position[:], b.velocity[:], b.acceleration[:])
	if x.Time < b.yieldsUntil && !now.Stale {
		b.yield(now, command)
	}
	b.servo.feedback(&b.gains, now)
	b.decouple(now.Unread)
	b.gains.Complete(len(b.speeds), x, command)
	return x.Time-b.lastMoved >= restTime
}

// advance moves the commanded state on to a time.
func (b *Brake) advance(to time.Duration) {
	dt := min(to-b.time, lastBraking).Seconds()
	b.time = to
	for j := range b.speeds {
		b.position[j] += dt * (b.velocity[j] + dt/2*b.acceleration[j])
		b.velocity[j] += dt * b.acceleration[j]
	}
}

// rejoin brakes a joint that is measured again from where it really is, and does not pull it to where it was thought to be.
func (b *Brake) rejoin(now *mpc.Snapshot) {
	guessed := now.Unread
	if now.Stale {
		guessed = ^estimator.JointSet(0)
	}
	for j := range b.speeds {
		if b.guessed.Has(j) && !guessed.Has(j) {
			b.position[j], b.velocity[j] = now.State.Position[j], now.State.Velocity[j]
		}
	}
	b.guessed = guessed
}

// decelerate sets the acceleration with which all joints stop at the same time.
func (b *Brake) decelerate() {
	stopping := lastBraking.Seconds()
	for j, full := range b.speeds {
		stopping = max(stopping, math.Abs(b.velocity[j])/full*b.servo.settings.RampTime.Seconds()/brakingFactor)
	}
	for j := range b.speeds {
		b.acceleration[j] = -b.velocity[j] / stopping
	}
}

// decouple keeps the errors of unread joints, which are only a guess, out of the other joints' feedback.
func (b *Brake) decouple(unread estimator.JointSet) {
	for j := range b.speeds {
		if !unread.Has(j) {
			continue
		}
		for i := range b.speeds {
			if !unread.Has(i) {
				b.gains.Stiffness[i][j], b.gains.Damping[i][j] = 0, 0
			}
		}
	}
}
