package mpc

import "mpcnode/estimator"

// sensorChecker is an Estimator that checks the IMU and the foot sensors against the robot's motion.
type sensorChecker interface {
	Diagnosis() estimator.Diagnosis
	DryRun()
}

// useChecker leaves the plausibility of the IMU's readings to an estimator that can tell which field is at fault.
func (c *Commander) useChecker() {
	var inner any = c.estimator
	if wrapper, ok := inner.(interface{ Unwrap() any }); ok { // as in a replay
		inner = wrapper.Unwrap()
	}
	c.checker, c.screen.imu.checked = inner.(sensorChecker)
	if c.checker != nil && !c.settings.Protect {
		c.checker.DryRun()
	}
}

// heedDiagnosis warns of the fields that the estimator has dropped, and stops a robot whose IMU has failed.
// That robot stays on its plans, which bring it to a stand.
func (c *Commander) heedDiagnosis() {
	if c.checker == nil || !c.measured {
		return
	}
	d := c.checker.Diagnosis()
	c.warn(d.Orientation)
	c.warn(d.FootForces)
	switch {
	case d.Fault == "":
	case c.settings.Protect && c.engaged && c.status.Mode.Active():
		c.status = Status{Stopped, d.Fault}
	case c.status.Cause != d.Fault && c.status.Cause != d.Refusal:
		c.warn(d.Fault)
	}
}
