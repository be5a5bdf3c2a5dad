package config

import (
	"cmp"
	"math"
	"slices"

	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc/legged"
)

// What a legged robot's settings must keep to, as found on the built-in scenarios. Times are in s for a robot of the
// reference height, and are scaled to others.
const (
	longestTorqueRamp = 0.03
	// A controller that expects its commands later than they act predicts too far.
	largestSpareDelay = 0.005

	shortestHorizon, longestStep, longestPlanPeriod = 0.2, 0.05, 0.05

	// A step's height, as fractions of the robot's.
	lowestLift, highestLift = 0.04, 0.7
	// The friction that plans need to climb a slope of 10° and to speed up on it.
	leastFriction = 0.25
	// Plans must be able to lift a foot at this speed in m/s, and to bear this fraction of the weight on it.
	leastLiftingSpeed, leastFootLoad = 0.7, 0.6
	// No robot is refused the default fraction of its joints' limits.
	usualFraction = 0.9

	shortestHop, longestFlight, longestSwing, longestPeriod = 0.08, 0.26, 0.33, 1.7
)

// checkLegged refuses settings with which a legged robot would fall or not move. A recording's config is taken as it is.
func (c *Config) checkLegged(at origins) error {
	if !c.Model.Floating || c.urdf != nil {
		return nil
	}
	s := &c.Legged
	return cmp.Or(
		c.checkLeggedTiming(at), c.checkLeggedLimits(at),
		c.checkGait(at, "walk", &s.Walk), c.checkGait(at, "trot", &s.Trot), c.checkGait(at, "pace", &s.Pace),
		c.checkGait(at, "bound", &s.Bound), c.checkGait(at, "hop", &s.Hop),
	)
}

// refuseGiven returns an error at the first of some keys that was given. Defaults alone are never refused.
func (at origins) refuseGiven(keys []string, format string, args ...any) error {
	key := at.blame(keys...)
	if !at.given(key) {
		return nil
	}
	return at.errorf(key, format, args...)
}

func (c *Config) checkLeggedTiming(at origins) error {
	unit, planner := c.timeUnit(), &c.Planner
	horizon := float64(planner.Nodes) * planner.Step.Seconds()
	simulated := c.Sim.CommandDelay + c.Sim.Jitter.Seconds()
	const rounding = 1e-9
	switch {
	case c.Command.TorqueRamp.Seconds() > longestTorqueRamp*unit+rounding:
		return at.refuseGiven([]string{"command.torque_ramp"},
			"a leg could not take up the robot's weight in time, and it would stumble: want at most %.3g s", longestTorqueRamp*unit)
	case len(c.Scenario.Steps) > 0 && c.Command.Delay.Seconds() > simulated+largestSpareDelay+rounding:
		return at.refuseGiven([]string{"command.delay"},
			"the simulated robot acts within %.3g s, and a state that is predicted much further makes it fall: "+
				"want at most %.3g s, or raise sim.command_delay to match", simulated, simulated+largestSpareDelay)
	case horizon < shortestHorizon*unit-rounding:
		return at.refuseGiven([]string{"planner.nodes", "planner.step"},
			"the horizon of %.3g s ends before a swinging foot lands: want at least %.3g s of planner.nodes times planner.step",
			horizon, shortestHorizon*unit)
	case planner.Step.Seconds() > longestStep*unit+rounding:
		return at.refuseGiven([]string{"planner.step"},
			"a stance and a swing take three steps each, and would be too slow to balance on: want at most %.3g s", longestStep*unit)
	case planner.Period.Seconds() > longestPlanPeriod*unit+rounding:
		return at.refuseGiven([]string{"planner.period"},
			"only the plans keep the balance, and they would come too seldom: want at most %.3g s", longestPlanPeriod*unit)
	}
	return nil
}

func (c *Config) checkLeggedLimits(at origins) error {
	body, err := quadruped.New(c.Model, c.Feet)
	if err != nil {
		return err
	}
	body.Hang(c.Home)
	s := &c.Legged
	speed := min(roundUp(leastLiftingSpeed*c.timeUnit()/body.Fastest(quadruped.Up)), usualFraction)
	torque := min(roundUp(body.Strain(leastFootLoad)), usualFraction)
	switch {
	case s.StepHeight < lowestLift*c.Height:
		return at.refuseGiven([]string{"legged.step_height"},
			"the feet would drag and trip the robot: want at least %g m", math.Ceil(1000*lowestLift*c.Height)/1000)
	case s.StepHeight > highestLift*c.Height:
		return at.refuseGiven([]string{"legged.step_height"},
			"the legs cannot lift the feet so high under the body: want at most %g m", math.Floor(1000*highestLift*c.Height)/1000)
	case s.Friction < leastFriction:
		return at.refuseGiven([]string{"legged.friction"},
			"plans could not push off on a gentle slope, or recover from a push: want at least %g", leastFriction)
	case s.Speed < speed:
		return at.refuseGiven([]string{"legged.speed"}, "the joints would be too slow to take steps: want at least %g", speed)
	case s.Torque < torque:
		return at.refuseGiven([]string{"legged.torque"}, "two legs could not carry the robot through a step: want at least %g", torque)
	}
	return nil
}

func roundUp(fraction float64) float64 { return math.Ceil(100*fraction) / 100 }

func (c *Config) checkGait(at origins, name string, gait *legged.Gait) error {
	key := "legged." + name
	keys := []string{key + ".period", key + ".duty", key + ".offsets"}
	unit, period := c.timeUnit(), gait.Period.Seconds()
	swing := (1 - gait.Duty) * period
	flight := flightFraction(gait) * period
	switch {
	case period > longestPeriod*unit:
		return at.refuseGiven(keys[:1], "the robot would step too seldom to keep its balance: want at most %.3g s", longestPeriod*unit)
	case swing > longestSwing*unit:
		return at.refuseGiven(keys[:2], "a foot would be lifted for %.3g s, and the robot tips over after %.3g s: "+
			"shorten the period or raise the duty", swing, longestSwing*unit)
	case flight > longestFlight*unit:
		return at.refuseGiven(keys, "no foot would stand for %.3g s, and the legs can leap for %.3g s: "+
			"shorten the period or raise the duty", flight, longestFlight*unit)
	case name == "hop" && flight < shortestHop*unit:
		return at.refuseGiven(keys, "all feet would be lifted for %.3g s, and a hop needs %.3g s: "+
			"give them one offset, lengthen the period or lower the duty", flight, shortestHop*unit)
	}
	return nil
}

// flightFraction returns the longest fraction of a gait's period for which all feet are lifted: from one foot's
// lift-off until the next touchdown.
func flightFraction(gait *legged.Gait) (longest float64) {
	for _, lifted := range gait.Offsets {
		var left [len(gait.Offsets)]float64
		for i, offset := range gait.Offsets {
			left[i] = 1 - gait.Duty - math.Mod(lifted-offset+1, 1)
		}
		longest = max(longest, slices.Min(left[:]))
	}
	return longest
}
