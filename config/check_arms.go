package config

// What an arm's settings must keep to, as found on the built-in scenarios.
const (
	// A torque must be able to change by its limit within this time in s, and within this fraction of arm.ramp_time.
	longestArmTorqueRamp, torqueRampFraction = 0.05, 0.2
	// In s: how much later than they act the controller may expect its commands to.
	largestArmSpareDelay = 0.025
	// In rad/s.
	leastFeedback = 5
	// The horizon must span so many time constants of arm.response.
	leastResponses = 2
	// A tube that is narrower than this, in rad, serves only with a ramp of at most so many s.
	narrowTube, longestNarrowRamp = 0.002, 1
)

// checkArm refuses settings with which an arm would pass its limits or never settle. A recording's config is taken as it is.
func (c *Config) checkArm(at origins) error {
	if c.Model.Floating || c.urdf != nil {
		return nil
	}
	const rounding = 1e-9
	torques := c.Driver.Interface != URROS1
	torqueRamp := c.Command.TorqueRamp.Seconds()
	horizon := float64(c.Planner.Nodes) * c.Planner.Step.Seconds()
	simulated := c.Sim.CommandDelay + c.Sim.Jitter.Seconds()
	hiddenRotors := len(c.Scenario.Steps) > 0 && c.Sim.Joints.SpinUp > 0 && len(c.Robot.Armature) == 0
	switch {
	case torques && torqueRamp > longestArmTorqueRamp+rounding:
		return at.refuseGiven([]string{"command.torque_ramp"},
			"the feedback would lag so far that the arm swings beyond its speed limits: want at most %g s; "+
				"for gentler motion, raise arm.ramp_time", longestArmTorqueRamp)
	case torques && torqueRamp > torqueRampFraction*c.Arm.RampTime.Seconds()+rounding:
		return at.refuseGiven([]string{"command.torque_ramp", "arm.ramp_time"},
			"the torques could not follow the plans, and the arm would overshoot: want arm.ramp_time of at least %.3g s, "+
				"or command.torque_ramp of at most %.3g s", torqueRamp/torqueRampFraction, torqueRampFraction*c.Arm.RampTime.Seconds())
	case len(c.Scenario.Steps) > 0 && c.Command.Delay.Seconds() > simulated+largestArmSpareDelay+rounding:
		return at.refuseGiven([]string{"command.delay"},
			"the simulated arm acts within %.3g s, and does not settle if its state is predicted much further: "+
				"want at most %.3g s, or raise sim.command_delay to match", simulated, simulated+largestArmSpareDelay)
	case torques && hiddenRotors && !c.Estimator.Learn && !c.Driver.DryRun:
		return at.refuseGiven([]string{"estimator.learn"},
			"the simulated arm has rotors that the controller would never know of, and its wrists would hunt: "+
				"give robot.armature, or set sim.joints.spin_up to 0")
	case torques && c.Arm.Feedback < leastFeedback:
		return at.refuseGiven([]string{"arm.feedback"},
			"the feedback would be too weak to bring a joint to its goal against friction: want at least %d rad/s", leastFeedback)
	case c.Arm.Tube < narrowTube && c.Arm.RampTime.Seconds() > longestNarrowRamp:
		return at.refuseGiven([]string{"arm.tube", "arm.ramp_time"},
			"errors would be left to plans that accelerate too gently to correct them, and the arm would swing about its goal: "+
				"want arm.tube of at least %g, or arm.ramp_time of at most %d s", narrowTube, longestNarrowRamp)
	case c.Arm.Response*horizon < leastResponses-rounding:
		return at.refuseGiven([]string{"arm.response", "planner.nodes", "planner.step"},
			"the horizon of %.3g s would end before a plan responds, and the arm would not settle: want arm.response of at least "+
				"%.3g rad/s, or at least %.3g s of planner.nodes times planner.step", horizon, leastResponses/horizon, leastResponses/c.Arm.Response)
	}
	return nil
}
