package config

import (
	"fmt"
	"math"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/model/ik"
)

// An arm can hold a pose that takes at most this share of its effort limits.
const holdingShare = 0.8

// deriveArm notes the links that were found, and suits the home, the rate of plans and the speed to weak, many or slow drives.
func (c *Config) deriveArm(found *layer, at origins) {
	found.put(word(c.Base.Name), "robot", "base")
	found.put(word(c.Tool.Name), "robot", "tool")
	c.bearable = anatomy.Bearable(c.Model, c.Home, holdingShare, len(c.Robot.Home) == 0)
	linkage := anatomy.NewLinkage(c.Model, c.Tool)
	linkage.Couple(c.Home)

	// Plans for up to so many joints fit the usual period, and their time grows a little faster than the square.
	const usualJoints = 16
	if slower := math.Ceil(math.Pow(float64(len(c.Home))/usualJoints, 2)); slower > 1 && !at.given("planner.period") {
		period := min(slower*c.Planner.Period.Seconds(), c.Planner.Step.Seconds())
		found.put(number(period, 3), "planner", "period")
		found.put(number(0.75*period, 3), "planner", "budget")
	}

	// Until its drive is learnt, a joint that has stuck catches up at about this speed, for which a slow one must leave
	// room. Without an effort limit, there is not even a guess at its drive.
	const catchingUp, cautious = 0.3, 0.7 // rad/s; a share
	share := 1.0
	for _, j := range ik.Chain(c.Model, c.Tool) {
		if joint := &c.Model.Joints[j]; math.IsInf(joint.Effort, 0) {
			share = cautious
		} else if !joint.Prismatic {
			share = min(share, max(math.Round(20*(1-catchingUp/joint.Speed))/20, cautious))
		}
	}
	if !at.given("arm.speed") && share < c.Arm.Speed {
		c.Arm.Speed = share
		found.put(number(share, 2), "arm", "speed")
	}
}

// suitReaches keeps steps to the poses that the arm can hold, and gives them time to go anywhere and settle.
func (c *Config) suitReaches(steps []*yaml.Node) error {
	const settling, longest = 2, 600 // s
	spread := c.bearable
	if spread == 0 {
		return c.tooWeak()
	}
	needed := 0.0
	for _, j := range ik.Chain(c.Model, c.Tool) {
		joint := &c.Model.Joints[j]
		lower, upper := joint.Range()
		travel := min(upper-lower, 2*math.Pi)
		if upper-lower > 3.9*math.Pi { // it has room to go the short way round
			travel = math.Pi
		}
		needed = max(needed, min(travel, 2*spread)/(0.95*c.Arm.Speed*min(joint.Speed, c.Arm.TopSpeed)))
	}
	for _, step := range steps {
		*lookUp(step, "duration") = *number(min(max(math.Ceil(needed+2*c.Arm.RampTime.Seconds()+settling), shortestReach), longest), 3)
		if !math.IsInf(spread, 0) {
			step.Content = append(step.Content, word("spread"), number(spread, 2))
		}
	}
	return nil
}

const shortestReach = 6 // s

func (c *Config) tooWeak() error {
	joints, burdens, weakest := c.Model.Joints, anatomy.Burdens(c.Model, c.Home), 0
	for j := range joints {
		if burdens[j]/joints[j].Effort > burdens[weakest]/joints[weakest].Effort {
			weakest = j
		}
	}
	return fmt.Errorf("%q is too weak to move its own weight: joint %q has an effort limit of %.4g, and needs up to %.4g",
		c.Model.Name, joints[weakest].Name, joints[weakest].Effort, burdens[weakest])
}
