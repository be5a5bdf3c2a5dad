package mpc

import (
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/robots"
)

// Estimator follows the state of one kind of robot.
type Estimator interface {
	// Reset forgets the state and the commands, but not what was learnt of the robot.
	Reset()
	// Correct takes a finite measurement that is later than the last.
	Correct(*estimator.Measurement)
	// Commanded notes a command that acts from the given time on.
	Commanded(from time.Duration, command *Command)
	// Predict writes the state at a time after the last measurement.
	Predict(at time.Duration, state *estimator.State)
}

// Reflex keeps one kind of robot safe when there is no plan to follow.
type Reflex interface {
	// Engage takes over from the present state.
	Engage(*Snapshot)
	// Act writes the command for the present state, and reports whether the robot is at rest.
	Act(*Snapshot, *Command) (resting bool)
}

// CommanderSettings say what a Commander assumes of the link to the robot.
type CommanderSettings struct {
	// Delay is the time from sending a command until it acts, as far as that is known.
	Delay time.Duration `range:"0,0.05"`
	// StateTimeout and PlanTimeout are the ages at which a measurement and a plan are no longer used.
	// A measurement is never too old within three of the robot's periods.
	StateTimeout time.Duration `range:"0.002,0.2"`
	PlanTimeout  time.Duration `range:"0.002,1"`
	// TwistTimeout is the age at which a legged robot no longer follows a twist, and stops.
	TwistTimeout time.Duration `range:"0.01,10"`
}

const (
	// A reading beyond this, in rad or rad/s, is no joint's.
	absurd = 1e4
	// Timings are averaged over about this many measurements.
	timingSamples = 32
	// A longer time between measurements is a gap, not the robot's period.
	longestPeriod = 50 * time.Millisecond
)

// Commander is the fast half of the controller. It belongs to one goroutine.
type Commander struct {
	settings  CommanderSettings
	joints    []robots.Joint
	floating  bool
	estimator Estimator
	reflex    Reflex

	status    Status
	snapshot  Snapshot
	goals     int
	twistEnds time.Duration // or zero

	engaged  bool          // commands are being sent
	reflexOn bool          // the reflex gave the last one
	resting  bool          // the robot had come to rest under it, or lies by plan
	since    time.Duration // plans from before this time were made for another spell of control

	measured           bool
	lastTick, lastSeen time.Duration // the time of the last tick, and the stamp of the last measurement
	period, age        time.Duration // usual time between measurements, and age of one at its tick
	delay              time.Duration // until a command acts, as set and as learnt
	samples            time.Duration // how many those are the mean of
}

// NewCommander returns an idle Commander. The model gives the limits of its commands.
func NewCommander(model *robots.Model, e Estimator, r Reflex, settings CommanderSettings) *Commander {
	return &Commander{settings: settings, joints: model.Joints, floating: model.Floating, estimator: e, reflex: r, status: Status{Idle, "not started"}}
}

// Status returns the mode after the last tick.
func (c *Commander) Status() Status { return c.status }

// Resting reports whether the robot can be left alone: it was never commanded, or it has been braked to rest.
func (c *Commander) Resting() bool { return !c.engaged || c.resting }

// planning reports whether plans are wanted. A legged robot needs them to come to a stand and to keep it, so it
// goes on with them after a stop, until they first fail.
func (c *Commander) planning() bool {
	return c.status.Mode.Active() || c.status.Mode == Stopped && c.floating && c.snapshot.Following
}

// Snapshot returns what to plan from, valid until the next tick, or nil if no plan is wanted.
func (c *Commander) Snapshot() *Snapshot {
	if !c.planning() || !c.fresh(c.lastTick) {
		return nil
	}
	return &c.snapshot
}

// Estimate returns the state as predicted at the last tick that had one, valid until the next tick.
func (c *Commander) Estimate() *estimator.State { return &c.snapshot.State }

// Tick takes what has arrived by now and the newest policy. It reports whether it wrote a command,
// which is then finite and within the model's limits.
func (c *Commander) Tick(now time.Duration, in *Input, policy *Policy, command *Command) bool {
	if now < c.lastTick {
		c.forget(now)
	}
	c.lastTick = now
	if in.HasMeasurement {
		c.measure(now, &in.Measurement)
	}
	c.obey(now, in)
	if c.snapshot.Slowdown = in.Slowdown; in.Refusal != "" {
		c.letGo(now, in.Refusal)
	}
	c.steer(now, in)
	if !c.measured {
		return false
	}
	c.delay = c.settings.Delay + c.snapshot.State.Load.Delay
	acts := max(now+c.delay, c.snapshot.State.Time) // a delay that shrinks must not turn time back
	c.estimator.Predict(acts, &c.snapshot.State)
	if !c.engaged && (c.status.Mode != Starting || !c.fresh(now)) {
		return false
	}
	c.engaged = true
	c.snapshot.Stale, c.snapshot.Latency = !c.fresh(now), c.age+c.delay+c.period/2
	if !c.follow(now, policy, command) && !c.fallBack(command) {
		c.forget(now)
		return false
	}
	c.clamp(command)
	c.estimator.Commanded(acts, command)
	return true
}

// forget drops the state and the plans, after the clock has jumped back or the numbers have overflowed.
func (c *Commander) forget(now time.Duration) {
	c.estimator.Reset()
	c.measured, c.reflexOn, c.since, c.snapshot.State.Time = false, false, now, 0
	if c.status.Mode == Running {
		c.status = Status{Holding, "the state estimate was lost"}
	}
}

// measure passes a measurement on unless it is out of order, too old, from the future or not sane.
func (c *Commander) measure(now time.Duration, m *estimator.Measurement) {
	if c.measured && m.Time <= c.lastSeen || m.Time > now || now-m.Time > c.stateTimeout() {
		return
	}
	for j := range c.joints {
		if !(math.Abs(m.Position[j]) < absurd) || m.HasVelocity && !(math.Abs(m.Velocity[j]) < absurd) {
			return
		}
	}
	if imu := &m.IMU; c.floating && !(m.HasIMU && imu.Gyro.Norm()+imu.Accelerometer.Norm()+imu.Orientation.Norm() < absurd) {
		return
	}
	c.estimator.Correct(m)
	if interval := m.Time - c.lastSeen; c.measured && interval <= longestPeriod {
		c.samples = min(c.samples+1, timingSamples)
		c.period += (interval - c.period) / c.samples
		c.age += (now - m.Time - c.age) / c.samples
	}
	c.measured, c.lastSeen = true, m.Time
}

func (c *Commander) fresh(now time.Duration) bool {
	return c.measured && now-c.lastSeen <= c.stateTimeout()
}

func (c *Commander) staleCause() string {
	if c.floating {
		return "the joint states or the IMU's are stale"
	}
	return "the joint states are stale"
}

func (c *Commander) stateTimeout() time.Duration { return max(c.settings.StateTimeout, 3*c.period) }

// obey takes the request, then the goal. A goal never outlives a stop, so a start moves nothing.
func (c *Commander) obey(now time.Duration, in *Input) {
	c.status = c.status.after(in.Request, c.engaged)
	switch {
	case !c.status.Mode.Active():
		c.snapshot.GoalNumber, c.snapshot.Goal = 0, Goal{}
		if !c.planning() {
			c.since = now + 1
		}
	case in.HasGoal:
		c.goals++
		c.snapshot.GoalNumber, c.snapshot.Goal = c.goals, in.Goal
	}
}

// follow samples the policy if the mode, the state and the policy all allow it, and sets the mode to match.
func (c *Commander) follow(now time.Duration, policy *Policy, command *Command) bool {
	planning := c.planning()
	if c.snapshot.Following = false; !planning {
		return false
	}
	x := &c.snapshot.State
	fault := ""
	switch {
	case !c.fresh(now):
		fault, c.since = c.staleCause(), now+1
	case !policy.covers(max(c.since+c.delay, x.Time-c.settings.PlanTimeout), x.Time):
		fault = "there is no fresh plan"
	default:
		if policy.sample(len(c.joints), x, c.period, command); !c.finite(command) {
			fault = "the plan is not finite"
		}
	}
	if fault != "" {
		if c.status.Mode == Running {
			// A plan that is still on its way assumes that the robot has not braked.
			c.status, c.since = Status{Holding, fault}, max(c.since, now)
		}
		return false
	}
	if c.status.Mode != Running && c.status.Mode.Active() {
		c.status = Status{Running, "state and plan are fresh"}
	}
	c.snapshot.Following, c.reflexOn, c.resting = true, false, policy.Outlook.Lying
	return true
}

func (c *Commander) fallBack(command *Command) bool {
	if !c.reflexOn {
		c.reflex.Engage(&c.snapshot)
		c.reflexOn = true
	}
	c.resting = c.reflex.Act(&c.snapshot, command)
	return c.finite(command)
}

func (c *Commander) finite(command *Command) bool {
	n := len(c.joints)
	return command.Position.Finite(n) && command.Velocity.Finite(n) && command.Torque.Finite(n)
}

func (c *Commander) clamp(command *Command) {
	for j := range c.joints {
		joint := &c.joints[j]
		command.Position[j] = min(max(command.Position[j], joint.Lower), joint.Upper)
		command.Velocity[j] = min(max(command.Velocity[j], -joint.Speed), joint.Speed)
		command.Torque[j] = min(max(command.Torque[j], -joint.Effort), joint.Effort)
	}
}
