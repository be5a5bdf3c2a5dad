package config

import (
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"
)

// A motor that only a URDF describes gives its effort limit up to this fraction of its speed limit, as the Go2's do.
const usualCornerSpeed = 0.45

// deriveMotors gives each joint that has both limits a torque-speed curve that ends at the speed limit.
func (c *Config) deriveMotors(found *layer) {
	for _, joint := range c.Model.Joints {
		if !(max(joint.Effort, joint.Speed) <= 1e6) || min(joint.Effort, joint.Speed) < 1e-6 {
			continue
		}
		found.put(&yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle, Content: []*yaml.Node{
			word("torque"), number(joint.Effort, 6),
			word("braking"), number(joint.Effort, 6),
			word("corner_speed"), number(usualCornerSpeed*joint.Speed, 3),
			word("no_load_speed"), number(joint.Speed, 6),
		}}, "robot", "motors", joint.Name)
	}
}

// resolveMotors checks the torque-speed curves, and gives them to the model's joints.
func (c *Config) resolveMotors(at origins) error {
	for _, name := range slices.Sorted(maps.Keys(c.Robot.Motors)) {
		key := join("robot.motors", name)
		motor := c.Robot.Motors[name]
		j := c.Model.JointIndex(name)
		switch {
		case j < 0:
			return at.errorf(key, "the robot has no such moving joint; %s", suggest(name, c.JointNames()))
		case motor.NoLoadSpeed == 0:
			continue
		case motor.Torque == 0 || motor.Braking == 0:
			return at.errorf(key, "torque and braking must be positive; for a motor without a curve, set no_load_speed to 0")
		case motor.CornerSpeed >= motor.NoLoadSpeed:
			return at.errorf(key, "corner_speed is %g, but must be below no_load_speed, %g", motor.CornerSpeed, motor.NoLoadSpeed)
		}
		c.Model.Joints[j].Motor = motor
	}
	return nil
}
