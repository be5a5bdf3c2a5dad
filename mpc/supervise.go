package mpc

import "time"

// An arm whose drives can brake is braked by its model for this long without a sensor, and then left to them.
const longestBlindHold = 150 * time.Millisecond

// supervise stops a robot that is in danger, or that has been held for so long that nobody expects it to move.
func (c *Commander) supervise(now time.Duration) {
	if c.status.Mode != Holding {
		c.heldFrom = now
	} else if timeout := c.settings.HoldTimeout; timeout > 0 && now-c.heldFrom > timeout {
		c.status = Status{Stopped, "held for longer than command.hold_timeout"}
	}
	if c.monitor == nil || !c.gate.open || !c.fresh() {
		return
	}
	if cause := c.monitor.Hazard(&c.snapshot, &c.gate.last); cause != "" {
		c.halt(cause)
		c.fallbackOn = false
	}
}

// halt hands the robot to the fallback controller until the next start, or calls off a start that has commanded nothing.
func (c *Commander) halt(cause string) {
	c.snapshot.Following = false
	switch {
	case !c.status.Mode.Active():
	case c.engaged:
		c.status = Status{Stopped, cause}
	default:
		c.status = Status{Idle, cause}
	}
}

// leaveToBrakes ends the commands to a robot that has lost a sensor, if its drives then hold it. Torques cannot.
func (c *Commander) leaveToBrakes(now time.Duration) {
	if !c.settings.DrivesBrake || !c.engaged || c.fresh() {
		c.sighted = now
		return
	}
	if now-c.sighted > longestBlindHold {
		c.halt(c.blindness())
		c.warn("a sensor is lost, so the commands have stopped for the drives to brake")
		c.disengage(now)
	}
}

// letGo ends the control of a robot that does not take commands. What is sent to such a robot has no effect,
// so feedback and learning would wind up, and strike when it came back. An emergency stop stays latched.
func (c *Commander) letGo(now time.Duration, cause string) {
	if c.status.Mode != EmergencyStop && (c.engaged || c.status.Mode != Idle) {
		c.status = Status{Idle, cause}
	}
	c.disengage(now)
}

func (c *Commander) disengage(now time.Duration) {
	if c.engaged {
		c.forget(now + 1)
	}
	c.engaged = false
	c.gate.open = false
	c.dropGoal()
}
