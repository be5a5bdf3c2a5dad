package config

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"mpcnode/estimator"
	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/text/textfile"
	"mpcnode/robots"
)

// loadModel returns the robot, and a name for it that holds in any folder. A bare word is a built-in's name.
// It welds the locked joints, and leaves their positions in c.Robot.Locked.
func (c *Config) loadModel(at origins) (*robots.Model, string, error) {
	const key = "robot.model"
	name := c.Robot.Model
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
	if err != nil {
		if textfile.IsURDF(at[key].layer.name) {
			return nil, "", err // which names that file already
		}
		return nil, "", at.errorf(key, "%w", err)
	}
	c.Robot.Locked, err = c.weld(model, at)
	switch {
	case err != nil:
		return nil, "", err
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
	for j := range c.Model.Joints {
		c.Home[j] = defaultHome(&c.Model.Joints[j])
	}
	if err := c.byJoint("robot.armature", c.Robot.Armature, at, func(j int, x float64) { c.Model.Joints[j].Armature = x }); err != nil {
		return err
	}
	if c.Model.Floating {
		return c.resolveLegs(at)
	}
	return c.resolveArm(at)
}

// defaultHome returns zero, or the middle of a range that excludes it.
func defaultHome(joint *robots.Joint) float64 {
	lower, upper := joint.Range()
	if middle := (lower + upper) / 2; (lower >= 0 || upper <= 0) && !math.IsInf(middle, 0) {
		return middle
	}
	return min(max(0, lower), upper)
}

func (c *Config) resolveHome(at origins) error {
	if err := c.byJoint("robot.home", c.Robot.Home, at, func(j int, x float64) { c.Home[j] = x }); err != nil {
		return err
	}
	for j := range c.Model.Joints {
		joint := &c.Model.Joints[j]
		key := join("robot.home", joint.Name)
		if !at.given(key) || at[key].layer.urdf != nil { // a recording must open with the config that it ran with
			continue
		}
		home, err := withinLimits(joint, c.Home[j], key, at)
		if err != nil {
			return err
		}
		c.Home[j] = home
	}
	return nil
}

// A position may be this far beyond a limit, in rad or in m, as one is that was rounded or measured there.
const angleSlack, lengthSlack = 0.02, 0.002

// withinLimits returns the position of a key, moved to a hard limit that it is just beyond, or refuses it.
func withinLimits(joint *robots.Joint, position float64, key string, at origins) (float64, error) {
	unit, slack, mistaken, scale := "rad", angleSlack, "degrees", math.Pi/180
	if joint.Prismatic {
		unit, slack, mistaken, scale = "m", lengthSlack, "millimetres", 1e-3
	}
	fits := func(x float64) bool { return x >= joint.Lower-slack && x <= joint.Upper+slack }
	if fits(position) {
		return min(max(position, joint.Lower), joint.Upper), nil
	}
	hint := ""
	if fits(position * scale) {
		hint = fmt.Sprintf("; if that is in %s, write %.4g", mistaken, position*scale)
	}
	return 0, at.errorf(key, "%g is outside the joint's range of %.4g to %.4g %s%s", position, joint.Lower, joint.Upper, unit, hint)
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
		return at.errorf(at.blame("robot.tool", "robot.locked"), "no joint moves %q", c.Tool.Name)
	}
	if err := c.resolveHome(at); err != nil {
		return err
	}
	linkage := anatomy.NewLinkage(c.Model, c.Tool)
	linkage.Couple(c.Home)
	c.Start = c.Home
	return nil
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
		if _, locked := c.Robot.Locked[name]; locked {
			continue
		}
		if j < 0 {
			return at.errorf(join(key, name), "the robot has no such moving joint; %s", suggest(name, c.JointNames()))
		}
		set(j, values[name])
	}
	return nil
}

// JointNames returns the names of the robot's moving joints, in the model's order. Those of robot.locked are none.
func (c *Config) JointNames() []string { return jointNames(c.Model) }

func jointNames(model *robots.Model) (names []string) {
	for _, joint := range model.Joints {
		names = append(names, joint.Name)
	}
	return names
}
