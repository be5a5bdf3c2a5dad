package config

import (
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"mpcnode/estimator"
	"mpcnode/internal/anatomy"
	"mpcnode/internal/textfile"
	"mpcnode/robots"
)

// loadModel returns the robot, and a name for it that holds in any folder. A bare word is a built-in's name.
func loadModel(name string, at origins) (*robots.Model, string, error) {
	const key = "robot.model"
	if strings.ContainsAny(name, `./\`) {
		name = at[key].layer.path(name)
		if absolute, err := filepath.Abs(name); err == nil {
			name = absolute
		}
	}
	load := robots.Load
	if urdf := at[key].layer.urdf; urdf != nil {
		load = func(string) (*robots.Model, error) { return robots.Parse(urdf) }
	}
	model, err := load(name)
	switch {
	case err != nil:
		if textfile.IsURDF(at[key].layer.name) {
			return nil, "", err // which names that file already
		}
		return nil, "", at.errorf(key, "%w", err)
	case len(model.Joints) == 0 || len(model.Joints) > estimator.MaxJoints:
		return nil, "", at.errorf(key, "%q has %d moving joints: want 1 to %d", model.Name, len(model.Joints), estimator.MaxJoints)
	case !slices.ContainsFunc(model.Bodies[1:], func(b robots.Body) bool { return b.Inertia.Mass > 0 }):
		return nil, "", at.errorf(key, "no moving link of %q has a mass, so its torques cannot be planned: give each an <inertial>", model.Name)
	}
	return model, name, nil
}

// resolveRobot finds what Robot names in the model, and works out what it leaves open.
func (c *Config) resolveRobot(at origins) error {
	c.Home = make([]float64, len(c.Model.Joints))
	for j, joint := range c.Model.Joints {
		if middle := (joint.Lower + joint.Upper) / 2; joint.Lower >= 0 || joint.Upper <= 0 {
			c.Home[j] = min(max(0, joint.Lower), joint.Upper)
			if !math.IsInf(middle, 0) {
				c.Home[j] = middle
			}
		}
	}
	if err := c.byJoint("robot.armature", c.Robot.Armature, at, func(j int, x float64) { c.Model.Joints[j].Armature = x }); err != nil {
		return err
	}
	if c.Model.Floating {
		return c.resolveLegs(at)
	}
	return c.resolveArm(at)
}

func (c *Config) resolveHome(at origins) error {
	return c.byJoint("robot.home", c.Robot.Home, at, func(j int, x float64) { c.Home[j] = x })
}

func (c *Config) resolveArm(at origins) (err error) {
	if c.Base, err = c.frame("robot.base", c.Robot.Base, anatomy.Root(c.Model), at); err != nil {
		return err
	}
	if c.Robot.Tool != "" {
		c.Tool, err = c.frame("robot.tool", c.Robot.Tool, robots.Frame{}, at)
	} else if c.Tool, err = anatomy.Tool(c.Model); err != nil {
		err = at.errorf("robot.model", "%w. To move one as an arm on a fixed base, set robot.tool", err)
	}
	switch {
	case err != nil:
		return err
	case c.Base.Body != 0:
		return at.errorf("robot.base", "%q moves: want a link that is fixed to the world", c.Base.Name)
	case c.Tool.Body == 0:
		return at.errorf("robot.tool", "no joint moves %q", c.Tool.Name)
	}
	c.Start = c.Home
	return c.resolveHome(at)
}

func (c *Config) frame(key, name string, otherwise robots.Frame, at origins) (robots.Frame, error) {
	if name == "" {
		return otherwise, nil
	}
	frame, ok := c.Model.Frame(name)
	if ok {
		return frame, nil
	}
	var known []string
	for _, f := range c.Model.Frames {
		known = append(known, f.Name)
	}
	return frame, at.errorf(key, "the robot has no link %.100q; %s", name, suggest(name, known))
}

func (c *Config) byJoint(key string, values map[string]float64, at origins, set func(joint int, value float64)) error {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		j := c.Model.JointIndex(name)
		if j < 0 {
			return at.errorf(join(key, name), "the robot has no such moving joint; %s", suggest(name, c.JointNames()))
		}
		set(j, values[name])
	}
	return nil
}

// JointNames returns the names of the robot's moving joints, in the model's order.
func (c *Config) JointNames() (names []string) {
	for _, joint := range c.Model.Joints {
		names = append(names, joint.Name)
	}
	return names
}
