package mpc

import (
	"slices"
	"time"

	"mpcnode/estimator"
	"mpcnode/robots"
)

// Estimator follows the state of one kind of robot.
type Estimator interface {
	// Reset forgets the state and the commands, but not what was learnt of the robot.
	Reset()
	// Correct takes a finite measurement that is later than the last. Only the first after a Reset is sure to be
	// whole: a later one may have Unread joints, or lack the IMU.
	Correct(*estimator.Measurement)
	// Commanded notes a command that acts from the given time on.
	Commanded(from time.Duration, command *Command)
	// Predict writes the state at a time after the last measurement.
	Predict(at time.Duration, state *estimator.State)
}

// Fallback keeps one kind of robot safe when there is no plan to follow.
type Fallback interface {
	// Engage takes over from the present state.
	Engage(*Snapshot)
	// Act writes the command for the present state, and reports whether the robot is at rest.
	Act(*Snapshot, *Command) (resting bool)
}

// SafetyMonitor is a Fallback that can tell when the robot must not go on.
type SafetyMonitor interface {
	// Hazard looks at a fresh state and the last command. If it returns a cause, the robot is stopped and Engage follows.
	Hazard(now *Snapshot, last *Command) (cause string)
}

// CommanderSettings say what a Commander assumes of the link to the robot.
type CommanderSettings struct {
	// Delay is the time from sending a command until it acts, as far as that is known.
	Delay time.Duration `range:"0,0.05"`
	// StateTimeout and PlanTimeout are the ages at which a measurement and a plan are no longer taken up.
	// A plan is then followed for PlanTimeout at most.
	// A measurement is never too old within three of the robot's periods.
	StateTimeout time.Duration `range:"0.002,0.2"`
	PlanTimeout  time.Duration `range:"0.002,1"`
	// TwistTimeout is the age at which a legged robot no longer follows a twist, and stops.
	TwistTimeout time.Duration `range:"0.01,10"`
	// HoldTimeout is the longest hold after which the robot runs on by itself. Zero stands for any.
	HoldTimeout time.Duration `range:"0,3600"`
	// TorqueRamp is the least time in which a torque may change by its limit.
	TorqueRamp time.Duration `range:"0,1"`
	// Blend is the time in which the torque goes over from the fallback controller to the plans at a start.
	Blend time.Duration `range:"0,1"`
	// Protect stops a robot in which a SafetyMonitor finds a hazard. That makes sense only if the commands move it.
	Protect bool
	// RideThrough is how much longer plans are followed in a hold, for a robot that cannot stop at once. It counts from
	// the last whole measurement, or from the end of PlanTimeout.
	RideThrough time.Duration `range:"0,0.3"`
	// DrivesBrake says that the drives brake when commands stop. A robot that has lost a sensor is then left to them.
	DrivesBrake bool
}

// Commander is the fast half of the controller. It belongs to one goroutine.
type Commander struct {
	settings   CommanderSettings
	joints     []robots.Joint
	floating   bool
	outOfRange []string // by joint, the cause that refuses a start
	estimator  Estimator
	fallback   Fallback
	monitor    SafetyMonitor // or nil
	checker    sensorChecker // or nil
	gate       gate
	actuation  actuation
	senses

	status    Status
	warnings  [mostWarnings]string
	warned    int
	snapshot  Snapshot
	obstacles [MaxObstacles]ObstacleObservation // as they were given
	goals     int
	twistEnds time.Duration // or zero

	engaged             bool          // commands are being sent
	fallbackOn          bool          // the fallback controller gave the last one
	resting             bool          // the robot had come to rest under it, or lies by plan
	since               time.Duration // plans from before this time were made for another spell of control
	planStart, planCame time.Duration // of the newest policy

	unproven bool          // the plans ran out, and none has come from the solver since
	heldFrom time.Duration // when the mode was last another than Holding
	sighted  time.Duration // when the state was last fresh
	delay    time.Duration // until a command acts, as set and as learnt
}

const mostWarnings = 16

// NewCommander returns an idle Commander. The model gives the limits of its commands.
func NewCommander(model *robots.Model, e Estimator, r Fallback, settings CommanderSettings) *Commander {
	c := &Commander{
		settings: settings, joints: model.Joints, floating: model.Floating, outOfRange: rangeObjections(model.Joints),
		estimator: e, fallback: r, status: Status{Idle, "not started"},
	}
	c.gate = gate{joints: model.Joints, ramp: settings.TorqueRamp, blend: settings.Blend}
	c.clock.joints = len(model.Joints)
	c.screen = newScreen(model)
	c.useChecker()
	if settings.Protect {
		c.monitor, _ = r.(SafetyMonitor)
	}
	return c
}

// Status returns the mode after the last tick.
func (c *Commander) Status() Status { return c.status }

// Warnings returns what the Commander has had to make up for, such as a sensor's field that it has dropped.
// Each stands once, in the order in which they came. The caller must not change them.
func (c *Commander) Warnings() []string { return c.warnings[:c.warned] }

func (c *Commander) warn(text string) {
	if text != "" && c.warned < len(c.warnings) && !slices.Contains(c.Warnings(), text) {
		c.warnings[c.warned] = text
		c.warned++
	}
}

// ClockOffset returns how far the times of snapshots, estimates and policies are ahead of those that Tick is given.
// It is zero unless that clock has stopped or jumped while the robot moved.
func (c *Commander) ClockOffset() time.Duration { return c.clock.offset }

// Resting reports whether the robot can be left alone: it was never commanded, or it has been braked to rest.
func (c *Commander) Resting() bool { return !c.engaged || c.resting }

// Snapshot returns what to plan from, valid until the next tick, or nil if no plan is wanted.
func (c *Commander) Snapshot() *Snapshot {
	if !c.planning() || !c.fresh() && !c.snapshot.Following {
		return nil
	}
	return &c.snapshot
}

// Estimate returns the state as predicted at the last tick that had one, valid until the next tick.
func (c *Commander) Estimate() *estimator.State { return &c.snapshot.State }

// Stale reports whether the Estimate at the last command was only a guess, for want of measurements.
func (c *Commander) Stale() bool { return c.snapshot.Stale }

// Tick takes what has arrived by now and the newest policy. It reports whether it wrote a command, which is then
// finite and within the limits. From the first command on there is one at every tick, unless the robot refuses them
// or is left to its brakes.
func (c *Commander) Tick(now time.Duration, in *Input, policy *Policy, command *Command) bool {
	now = c.sense(now, in)
	c.obey(now, in)
	c.heedDiagnosis()
	c.snapshot.Slowdown = in.Slowdown
	c.snapshot.Injected = in.Injected
	if in.Refusal != "" {
		c.letGo(now, in.Refusal)
	}
	c.leaveToBrakes(now)
	c.steer(now, in)
	c.watch(in)
	acts := c.predict(now)
	if !c.engaged && (c.status.Mode != Starting || !c.fresh()) {
		return false
	}
	if !c.engaged {
		c.gate.admit(&c.snapshot.State.Position)
	}
	c.engaged = true
	c.describeSenses()
	c.supervise(now)
	if !c.follow(now, policy, command) && !c.fallBack(command) {
		c.forget(now)
		c.lastResort(command)
	}
	c.gate.pass(now, c.period, &c.snapshot.State.Velocity, command)
	c.estimator.Commanded(acts, command)
	c.actuation.withhold(command, &c.snapshot.State.Velocity)
	for j := range c.joints { // a drive that follows the position needs it in its own turn
		command.Position[j] -= c.screen.encoders[j].turns
	}
	return true
}

// predict writes the state for the time at which this tick's command acts, and returns that time.
func (c *Commander) predict(now time.Duration) (acts time.Duration) {
	x := &c.snapshot.State
	c.delay = c.settings.Delay + x.Load.Delay
	acts = max(now+c.delay, x.Time) // a delay that shrinks must not turn time back
	if c.measured {
		c.estimator.Predict(acts, x)
	} else if c.engaged {
		x.Time = acts
		x.Position = c.gate.last.Position
		x.Velocity = estimator.Vector{}
	}
	return acts
}

// forget drops the state and the plans, after the clock has gone back or the numbers have overflowed.
func (c *Commander) forget(now time.Duration) {
	c.estimator.Reset()
	c.screen.forget()
	c.heard = false
	c.measured = false
	c.fallbackOn = false
	c.snapshot.Following = false
	c.snapshot.State.Time = min(now, 0)
	c.since = now
	c.heldFrom = min(c.heldFrom, now)
	c.sighted = min(c.sighted, now)
	c.twistEnds = min(c.twistEnds, now+c.settings.TwistTimeout)
	if c.status.Mode == Running {
		c.status = Status{Holding, "the clock jumped back, or the state estimate was lost"}
	}
}

// obey takes the request, then the goal. A goal never outlives a stop, so a start moves nothing.
func (c *Commander) obey(now time.Duration, in *Input) {
	c.status = c.status.after(in.Request, c.engaged)
	c.checkStart()
	switch {
	case !c.status.Mode.Active():
		c.dropGoal()
		if !c.planning() {
			c.since = now + 1
		}
	case in.HasGoal && in.Goal.usable(now):
		c.goals++
		c.snapshot.GoalNumber = c.goals
		c.snapshot.Goal = in.Goal
		c.snapshot.Goal.clockOffset = c.clock.offset
	}
}

func (c *Commander) dropGoal() {
	c.snapshot.GoalNumber = 0
	c.snapshot.Goal = Goal{}
}
