package config

import (
	"cmp"
	"slices"
	"strings"

	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/model/quadruped"
	"mpcnode/robots"
	"mpcnode/sim"
)

// findLegs makes the model float if it has four legs, which a URDF seldom says, and gives it a trunk and feet.
// One that has an arm besides stays fixed if robot.tool is set. It returns the feet, in any order.
func (c *Config) findLegs(at origins) (feet []string, err error) {
	m := c.Model
	shanks := anatomy.Shanks(m)
	if m.Floating = m.Floating || len(c.Robot.Feet) > 0 || shanks != nil && (c.Robot.Tool == "" || len(m.Joints) == 3*len(shanks)); !m.Floating {
		return nil, nil
	}
	if shanks != nil && !anatomy.Centre(m, shanks) {
		return nil, at.errorf("robot.model", "%q has four legs, but no link among its hips with x forwards and z up: add one with a fixed joint", m.Name)
	}
	for _, shank := range shanks {
		feet = append(feet, anatomy.Foot(m, shank).Name)
	}
	if feet == nil && len(c.Robot.Feet) == 0 {
		return nil, at.errorf("robot.model", "%q floats, but does not have four legs of three turning joints", m.Name)
	}
	return feet, nil
}

// resolveLegs finds the feet, the IMU and the postures.
func (c *Config) resolveLegs(at origins) (err error) {
	if len(c.Robot.Feet) == 0 {
		if c.Robot.Feet, err = c.findLegs(at); err != nil {
			return err
		}
	}
	if n := len(c.Robot.Feet); n != len(c.Feet) {
		return at.errorf("robot.feet", "found %d feet, but a legged robot needs four", n)
	}
	for i, name := range c.Robot.Feet {
		if c.Feet[i], err = c.frame("robot.feet", name, robots.Frame{}, at); err != nil {
			return err
		}
	}
	c.Base = anatomy.Root(c.Model)
	imu := slices.IndexFunc(c.Model.Frames, func(f robots.Frame) bool { return f.Body == 0 && strings.HasPrefix(strings.ToLower(f.Name), "imu") })
	if imu >= 0 {
		c.Robot.IMU = cmp.Or(c.Robot.IMU, c.Model.Frames[imu].Name)
	}
	if c.IMU, err = c.frame("robot.imu", c.Robot.IMU, c.Base, at); err != nil {
		return err
	} else if c.IMU.Body != 0 {
		return at.errorf("robot.imu", "the IMU's link %q is not fixed to the base", c.IMU.Name)
	}
	body, err := quadruped.New(c.Model, c.Feet)
	if err != nil {
		return at.errorf(at.blame("robot.feet", "robot.model"), "%w", err)
	}
	if len(c.Robot.Home) < len(c.Home) && !body.Stand(c.Home) && len(c.Robot.Home) == 0 {
		return at.errorf("robot.model", "the limits of %q do not let it stand with its feet under its hips: set robot.home", c.Model.Name)
	}
	if err := c.resolveHome(at); err != nil {
		return err
	}
	postures := body.Postures(c.Home)
	if !(postures.Height > 0) {
		return at.errorf(at.blame("robot.model", "robot.home"), "in the standing posture the feet are not below the base: see robot.home")
	}
	if err := c.orderFeet(&postures, at); err != nil {
		return err
	}
	c.Height, c.Start = postures.Height+body.Legs[0].Radius, append([]float64{0, 0, 0, 0, 0, 0, 1}, c.Home...)
	if c.Sim.Lying {
		copy(c.Start[quadruped.BaseQ:], postures.Lying)
	}
	if at.given("sim.feet") && len(c.Sim.Feet) != len(c.Feet) {
		return at.errorf("sim.feet", "want four links")
	}
	return nil
}

// orderFeet sorts feet that were found into their corners, and checks that listed ones are in order.
func (c *Config) orderFeet(postures *quadruped.Postures, at origins) error {
	var middle [2]float64
	for _, place := range postures.Places {
		middle[0], middle[1] = middle[0]+place[0]/4, middle[1]+place[1]/4
	}
	var ordered [4]robots.Frame
	for i, place := range postures.Places {
		corner := 0
		if place[0] < middle[0] {
			corner += 2
		}
		if place[1] < middle[1] {
			corner++
		}
		if ordered[corner].Name != "" || at.given("robot.feet[0]") && corner != i {
			return at.errorf(at.blame("robot.feet", "robot.model"),
				"%q is out of place: want feet at the front left, front right, rear left and rear right, in that order", c.Feet[i].Name)
		}
		ordered[corner] = c.Feet[i]
	}
	c.Feet = ordered
	return nil
}

// NewSimulator returns the simulated robot where it starts. It must be closed.
func (c *Config) NewSimulator() (*sim.Simulator, error) {
	model := c.Model.Clone()
	for j := range model.Joints { // its rotors are the simulator's own, but for those of an arm that the config gives
		if joint := &model.Joints[j]; model.Floating || c.Robot.Armature[joint.Name] == 0 {
			joint.Armature = 0
		}
	}
	simulator, err := sim.New(model, c.Start, c.Sim.Options)
	if err != nil {
		return nil, err
	}
	if err := simulator.SetDown(); err != nil {
		simulator.Close()
		return nil, err
	}
	return simulator, nil
}
