package mpc

import "time"

// letGo ends the control of a robot that does not take commands. What is sent to such a robot has no effect,
// so feedback and learning would wind up, and strike when it came back. An emergency stop stays latched.
func (c *Commander) letGo(now time.Duration, cause string) {
	if c.status.Mode != EmergencyStop && (c.engaged || c.status.Mode != Idle) {
		c.status = Status{Idle, cause}
	}
	if c.engaged {
		c.forget(now + 1)
	}
	c.engaged, c.gate.open, c.snapshot.GoalNumber, c.snapshot.Goal = false, false, 0, Goal{}
}

// The slowest that a robot is planned for, as a share of its usual speed.
const slowestShare = 0.02

// SpeedShare returns the share of its usual speed that the robot allows.
func (s *Snapshot) SpeedShare() float64 {
	if s.Slowdown > 0 {
		return max(1-s.Slowdown, slowestShare)
	}
	return 1
}
