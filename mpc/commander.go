package mpc

import (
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

// Guard is a Reflex that can tell when the robot must not go on.
type Guard interface {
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
	// Blend is the time in which the torque goes over from the reflex to the plans at a start.
	Blend time.Duration `range:"0,1"`
	// Protect stops a robot in which a Guard finds a hazard. That makes sense only if the commands move it.
	Protect bool
}

// Commander is the fast half of the controller. It belongs to one goroutine.
type Commander struct {
	settings  CommanderSettings
	joints    []robots.Joint
	floating  bool
	estimator Estimator
	reflex    Reflex
	guard     Guard // or nil
	gate      gate
	senses

	status    Status
	snapshot  Snapshot
	goals     int
	twistEnds time.Duration // or zero

	engaged             bool          // commands are being sent
	reflexOn            bool          // the reflex gave the last one
	resting             bool          // the robot had come to rest under it, or lies by plan
	since               time.Duration // plans from before this time were made for another spell of control
	planStart, planCame time.Duration // of the newest policy

	unproven bool          // the plans ran out, and none has come from the solver since
	heldFrom time.Duration // when the last plan was followed
	delay    time.Duration // until a command acts, as set and as learnt
}

// NewCommander returns an idle Commander. The model gives the limits of its commands.
func NewCommander(model *robots.Model, e Estimator, r Reflex, settings CommanderSettings) *Commander {
	c := &Commander{settings: settings, joints: model.Joints, floating: model.Floating, estimator: e, reflex: r, status: Status{Idle, "not started"}}
	c.gate = gate{joints: model.Joints, ramp: settings.TorqueRamp, blend: settings.Blend}
	c.screen = screen{joints: model.Joints, floating: model.Floating}
	if settings.Protect {
		c.guard, _ = r.(Guard)
	}
	return c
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
	if !c.planning() || c.blindness(c.lastTick) != "" {
		return nil
	}
	return &c.snapshot
}

// Estimate returns the state as predicted at the last tick that had one, valid until the next tick.
func (c *Commander) Estimate() *estimator.State { return &c.snapshot.State }

// Tick takes what has arrived by now and the newest policy. It reports whether it wrote a command, which is then
// finite and within the limits. From the first command on there is one at every tick, unless the robot refuses them.
func (c *Commander) Tick(now time.Duration, in *Input, policy *Policy, command *Command) bool {
	now, measurement := c.keepTime(now, in)
	if in.HasMeasurement {
		c.measure(now, measurement)
	}
	c.obey(now, in)
	if c.snapshot.Slowdown, c.snapshot.Injected = in.Slowdown, in.Injected; in.Refusal != "" {
		c.letGo(now, in.Refusal)
	}
	c.steer(now, in)
	c.watch(in)
	x := &c.snapshot.State
	c.delay = c.settings.Delay + x.Load.Delay
	acts := max(now+c.delay, x.Time) // a delay that shrinks must not turn time back
	if c.measured {
		c.estimator.Predict(acts, x)
	} else if c.engaged {
		x.Time, x.Position, x.Velocity = acts, c.gate.last.Position, estimator.Vector{}
	}
	if !c.engaged && (c.status.Mode != Starting || !c.fresh(now)) {
		return false
	}
	c.engaged = true
	c.snapshot.Stale, c.snapshot.Latency = !c.fresh(now), c.age+c.delay+c.period/2
	c.supervise(now)
	if !c.follow(now, policy, command) && !c.fallBack(now, command) {
		c.forget(now)
		c.lastResort(command)
	}
	c.gate.pass(now, c.period, &x.Velocity, command)
	c.estimator.Commanded(acts, command)
	return true
}

// forget drops the state and the plans, after the clock has jumped back or the numbers have overflowed.
func (c *Commander) forget(now time.Duration) {
	c.estimator.Reset()
	c.measured, c.screen.known, c.reflexOn, c.snapshot.State.Time = false, false, false, min(now, 0)
	c.since, c.heldFrom, c.twistEnds = now, min(c.heldFrom, now), min(c.twistEnds, now+c.settings.TwistTimeout)
	if c.status.Mode == Running {
		c.status = Status{Holding, "the clock jumped back, or the state estimate was lost"}
	}
}

// supervise stops a robot that is in danger, or that has been held for so long that nobody expects it to move.
func (c *Commander) supervise(now time.Duration) {
	if c.status.Mode != Holding {
		c.heldFrom = now
	} else if timeout := c.settings.HoldTimeout; timeout > 0 && now-c.heldFrom > timeout {
		c.status = Status{Stopped, "held for longer than command.hold_timeout"}
	}
	if c.guard == nil || !c.gate.open || c.snapshot.Stale {
		return
	}
	if cause := c.guard.Hazard(&c.snapshot, &c.gate.last); cause != "" {
		if c.snapshot.Following, c.reflexOn = false, false; c.status.Mode.Active() {
			c.status = Status{Stopped, cause}
		}
	}
}

// obey takes the request, then the goal. A goal never outlives a stop, so a start moves nothing.
func (c *Commander) obey(now time.Duration, in *Input) {
	c.status = c.status.after(in.Request, c.engaged)
	switch {
	case !c.status.Mode.Active():
		c.snapshot.GoalNumber, c.snapshot.Goal = 0, Goal{}
		if !c.planning() {
			c.since = now + 1
		}
	case in.HasGoal && in.Goal.usable(now):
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
	fault := c.blindness(now)
	switch {
	case fault != "":
		c.since = now + 1
	case !c.current(policy):
		fault = noPlan
	default:
		if policy.sample(len(c.joints), x, c.period, command); !c.gate.finite(command) {
			fault = "the plan is not finite"
		}
	}
	if fault != "" {
		if c.status.Mode == Running {
			// A plan that is still on its way assumes that the robot has not braked.
			c.status, c.since = Status{Holding, fault}, max(c.since, now)
			c.distrust(fault)
		}
		return false
	}
	c.unproven = c.unproven && policy.Iterations == 0 && c.status.Mode != Starting
	if c.status.Mode == Starting {
		c.gate.blendIn(now, command)
	}
	if c.status.Mode != Running && c.status.Mode.Active() {
		c.status = Status{Running, "state and plan are fresh"}
	}
	c.snapshot.Following, c.reflexOn, c.resting = true, false, policy.Outlook.Lying
	return true
}

const noPlan = "there is no fresh plan"

// distrust stops a legged robot whose solver fails for good. It would otherwise gather its legs, which needs no solver,
// and sink again, for ever.
func (c *Commander) distrust(fault string) {
	if fault != noPlan || !c.floating {
		return
	}
	if c.unproven {
		c.status = Status{Stopped, "the plans have failed again, with no sound one between"}
	}
	c.unproven = true
}

// current reports whether a policy may be followed: it was younger than the timeout when it came, and came less
// than the timeout ago. A slow planner's plans then follow each other without a hold between them.
func (c *Commander) current(policy *Policy) bool {
	now, timeout := c.snapshot.State.Time, c.settings.PlanTimeout
	if start := policy.Segments[0].Start; start != c.planStart || now < c.planCame {
		c.planStart, c.planCame = start, now
	}
	return now-c.planCame <= timeout && policy.covers(max(c.since+c.delay, c.planCame-timeout), now)
}

func (c *Commander) fallBack(now time.Duration, command *Command) bool {
	c.useJoints(now)
	if !c.reflexOn {
		c.reflex.Engage(&c.snapshot)
		c.reflexOn = true
	}
	c.resting = c.reflex.Act(&c.snapshot, command)
	return c.gate.finite(command)
}

// lastResort is for when not even the reflex has numbers. An arm keeps the torque that bore it, and legs go limp.
func (c *Commander) lastResort(command *Command) {
	if *command = (Command{Position: c.gate.last.Position}); !c.floating {
		command.Torque = c.gate.last.Torque
	}
}
