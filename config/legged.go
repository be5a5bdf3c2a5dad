package config

import (
	"cmp"
	_ "embed"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/quadruped"
	"mpcnode/robots"
	"mpcnode/sim"
)

//go:embed legged.yaml
var leggedDefaults []byte

// The power of the unit of time by which each default scales. Robots move alike if that unit goes with the root of their height.
var timePowers = map[string]float64{
	"planner.step": 1, "legged.turn_rate": -1, "legged.cruise": 1, "legged.step_height": 2, "legged.feedback": -1,
	"period": 1, "top_speed": 1,
}

// leggedLayer returns the defaults of a legged robot that stands so high, in m. It takes what is only an arm's
// out of the common defaults, where its own section takes the place of the arm's.
func leggedLayer(common *layer, height float64) (*layer, error) {
	l := &layer{name: "defaults", defaults: true}
	if err := l.parse(leggedDefaults); err != nil {
		return nil, err
	}
	l.root.HeadComment, l.root.Content[0].HeadComment = "", ""
	unit := max(math.Round(10*math.Sqrt(height/quadruped.ReferenceHeight))/10, 0.3)
	var scale func(mapping *yaml.Node, parent string)
	scale = func(mapping *yaml.Node, parent string) {
		for pair := range slices.Chunk(mapping.Content, 2) {
			key, value := join(parent, pair[0].Value), pair[1]
			if value.Kind == yaml.MappingNode && strings.HasPrefix(key, "legged.") {
				scale(value, "") // a gait
			} else if value.Kind == yaml.MappingNode {
				scale(value, key)
			} else if x, err := strconv.ParseFloat(value.Value, 64); err == nil && timePowers[key] != 0 {
				value.Tag, value.Value = "", strconv.FormatFloat(x*math.Pow(unit, timePowers[key]), 'g', 3, 64)
			}
		}
	}
	scale(l.root, "")
	section := func(l *layer, key string) []*yaml.Node {
		return l.root.Content[slices.Index(l.root.Content, lookUp(l.root, key))-1:][:2]
	}
	copy(section(common, "arm"), section(l, "legged"))
	prune(common.root, []string{"base:", "tool:", "smoothing:", "bandwidth:"})
	return l, nil
}

// namedFeet returns the links that the simulator takes for feet by their names.
func namedFeet(model *robots.Model) []string {
	floating := *model
	floating.Floating = true
	return sim.DefaultOptions(&floating).Feet
}

// resolveLegs finds the feet, the IMU and the postures, and has the simulated robot carry the same sensors.
func (c *Config) resolveLegs(at origins) (err error) {
	named := sim.DefaultOptions(c.Model)
	feet := c.Robot.Feet
	if len(feet) == 0 {
		feet = named.Feet
	}
	if len(feet) != len(c.Feet) {
		return at.errorf(at.blame("robot.feet", "robot.model"), "found %d feet, but a legged robot needs four: list their links in robot.feet", len(feet))
	}
	for i, name := range feet {
		if c.Feet[i], err = c.frame("robot.feet", name, robots.Frame{}, at); err != nil {
			return err
		}
	}
	c.Base = c.Model.Frames[0]
	if c.IMU, err = c.frame("robot.imu", cmp.Or(c.Robot.IMU, named.IMU), c.Base, at); err != nil {
		return err
	} else if c.IMU.Body != 0 {
		return at.errorf(at.blame("robot.imu", "robot.model"), "the IMU's link %q is not fixed to the base", c.IMU.Name)
	}
	body, err := quadruped.New(c.Model, c.Feet)
	if err != nil {
		return at.errorf(at.blame("robot.feet", "robot.model"), "%w", err)
	}
	if len(c.Robot.Home) == 0 {
		body.Stand(c.Home)
	}
	postures := body.Postures(c.Home)
	if !(postures.Height > 0) {
		return at.errorf(at.blame("robot.home", "robot.model"), "in the standing posture the feet are not below the base: set robot.home")
	}
	if err := c.orderFeet(&postures, at); err != nil {
		return err
	}
	c.Height, c.Start = postures.Height+body.Legs[0].Radius, append([]float64{0, 0, 0, 0, 0, 0, 1}, c.Home...)
	if c.Sim.Lying {
		copy(c.Start[quadruped.BaseQ:], postures.Lying)
	}
	if !at.given("sim.imu") {
		c.Sim.IMU = c.IMU.Name
	}
	if !at.given("sim.feet") {
		c.Sim.Feet = []string{c.Feet[0].Name, c.Feet[1].Name, c.Feet[2].Name, c.Feet[3].Name}
	}
	if len(c.Sim.Feet) != len(c.Feet) {
		return at.errorf("sim.feet", "want four links")
	}
	return nil
}

// orderFeet sorts feet that were found by name into their corners, and checks that listed ones are in order.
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
		if ordered[corner].Name != "" || len(c.Robot.Feet) > 0 && corner != i {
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
	model := c.Model
	if model.Floating { // its rotors are the simulator's own, whatever the controller is told
		model = model.Clone()
		for j := range model.Joints {
			model.Joints[j].Armature = 0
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
