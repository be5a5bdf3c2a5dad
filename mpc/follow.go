package mpc

import "time"

const noPlan = "there is no fresh plan"

// planning reports whether plans are wanted. A legged robot needs them to come to a stand and to keep it, so it
// goes on with them after a stop, until they first fail.
func (c *Commander) planning() bool {
	return c.status.Mode.Active() || c.status.Mode == Stopped && c.floating && c.snapshot.Following
}

// follow samples the policy if the mode, the state and the policy all allow it, and sets the mode to match.
func (c *Commander) follow(now time.Duration, policy *Policy, command *Command) bool {
	planning := c.planning()
	followed := c.snapshot.Following
	c.snapshot.Following = false
	if !planning {
		return false
	}
	fault := c.blindness()
	if fault == "" && !c.current(policy, 0) {
		fault = noPlan
	}
	usable := fault == "" || followed && c.ridesThrough(policy)
	if usable {
		policy.sample(len(c.joints), &c.snapshot.State, c.period, command)
		if !c.gate.finite(command) {
			fault = "the plan is not finite"
			usable = false
		}
	}
	if fault != "" && c.status.Mode == Running {
		c.status = Status{Holding, fault}
	}
	if !usable {
		c.abandonPlans(now, followed, fault)
		return false
	}
	c.unproven = c.unproven && policy.Iterations == 0 && c.status.Mode != Starting
	if c.status.Mode == Starting {
		c.gate.blendIn(now, command)
	}
	if fault == "" && c.status.Mode.Active() && c.status.Mode != Running {
		c.status = Status{Running, "state and plan are fresh"}
	}
	c.snapshot.Following = true
	c.fallbackOn = false
	c.resting = policy.Outlook.Lying
	return true
}

// ridesThrough reports whether a policy may still be followed, though the state or the policy is no longer fresh.
// A robot in mid-stride is safer on its plan than on stiff legs.
func (c *Commander) ridesThrough(policy *Policy) bool {
	grace := c.settings.RideThrough
	return grace > 0 && c.measured && (c.fresh() || c.now-c.lastSeen <= grace) && c.current(policy, grace)
}

// abandonPlans voids the plans that are on their way, which assume that the fallback controller has not had the robot.
func (c *Commander) abandonPlans(now time.Duration, followed bool, fault string) {
	if !c.fresh() {
		c.since = now + 1
	}
	if !followed || c.status.Mode != Holding {
		return
	}
	c.since = max(c.since, now)
	if fault != noPlan || !c.floating {
		return
	}
	// A legged robot whose solver fails for good would gather its legs, which needs no solver, and sink again, for ever.
	if c.unproven {
		c.status = Status{Stopped, "the plans have failed again, with no sound one between"}
	}
	c.unproven = true
}

// current reports whether a policy may be followed: it was younger than the timeout when it came, and came less
// than the timeout and a grace ago. A slow planner's plans then follow each other without a hold between them.
func (c *Commander) current(policy *Policy, grace time.Duration) bool {
	now := c.snapshot.State.Time
	if start := policy.Segments[0].Start; start != c.planStart || now < c.planCame {
		c.planStart = start
		c.planCame = now
	}
	timeout := c.settings.PlanTimeout + grace
	return now-c.planCame <= timeout && policy.covers(max(c.since+c.delay, c.planCame-timeout), now)
}

func (c *Commander) fallBack(command *Command) bool {
	if !c.fallbackOn {
		c.fallback.Engage(&c.snapshot)
		c.fallbackOn = true
	}
	c.resting = c.fallback.Act(&c.snapshot, command)
	return c.gate.finite(command)
}

// lastResort is for when not even the fallback controller has numbers. An arm keeps the torque that bore it, and legs go limp.
func (c *Commander) lastResort(command *Command) {
	*command = Command{Position: c.gate.last.Position}
	if !c.floating {
		command.Torque = c.gate.last.Torque
	}
}
