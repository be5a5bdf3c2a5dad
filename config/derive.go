package config

import (
	_ "embed"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/anatomy"
	"mpcnode/internal/ik"
	"mpcnode/robots"
)

var (
	//go:embed urdf.yaml
	armDemonstration []byte
	//go:embed urdf_legged.yaml
	leggedDemonstration []byte
)

// derive works out the defaults that depend on the robot, as layers over the common ones. Numbers are rounded
// there, so that the printed config means the same. Afterwards c has that robot, and its defaults for motion.
func (c *Config) derive(model *robots.Model, common *layer, at origins) ([]*layer, error) {
	c.Model = model
	if _, err := c.findLegs(at); err != nil {
		return nil, err
	}
	if err := c.resolveRobot(at); err != nil {
		return nil, err
	}
	simulator, err := simDefaults(model)
	if err != nil {
		return nil, err
	}
	found := &layer{name: "defaults", defaults: true, root: &yaml.Node{Kind: yaml.MappingNode}}
	for j, rotor := range anatomy.LeastRotors(model) {
		found.put(number(c.Home[j], 5), "robot", "home", model.Joints[j].Name)
		if rotor > 0 {
			found.put(number(min(rotor, 1000), 2), "robot", "armature", model.Joints[j].Name)
		}
	}
	if !model.Floating {
		c.deriveArm(found, at)
		return []*layer{simulator, found}, nil
	}
	legs, err := c.deriveLegs(common, found)
	return []*layer{legs, simulator, found}, err
}

func (c *Config) deriveArm(found *layer, at origins) {
	found.put(word(c.Base.Name), "robot", "base")
	found.put(word(c.Tool.Name), "robot", "tool")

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

const longestReach = 600 // s

// demonstration returns the layer that a URDF stands for, with steps that suit the robot's limits.
func (c *Config) demonstration(path string) (*layer, error) {
	text, key, factor := armDemonstration, "duration", c.slowness()
	if c.Model.Floating {
		text, key, factor = leggedDemonstration, "velocity", c.timeUnit()
	}
	l, err := urdfLayer(path, text)
	if err != nil {
		return nil, err
	}
	for _, step := range lookUp(lookUp(l.root, "scenario"), "steps").Content[1:] {
		if value := lookUp(step, key); value.Kind == yaml.ScalarNode {
			scale(value, factor, longestReach)
		} else {
			scale(value.Content[0], factor, c.Legged.Trot.TopSpeed/2)
			scale(value.Content[2], 1/factor, c.Legged.TurnRate/2)
		}
	}
	return l, nil
}

// slowness returns by how much an arm needs longer than the demonstration's 6 s to go anywhere and settle.
func (c *Config) slowness() float64 {
	const given, settling = 6, 2 // s
	needed := 0.0
	for _, j := range ik.Chain(c.Model, c.Tool) {
		joint := &c.Model.Joints[j]
		travel := min(joint.Upper-joint.Lower, 2*math.Pi)
		if joint.Upper-joint.Lower > 3.9*math.Pi { // it has room to go the short way round
			travel = math.Pi
		}
		needed = max(needed, travel/(0.95*c.Arm.Speed*min(joint.Speed, c.Arm.TopSpeed)))
	}
	return max(math.Ceil(needed+2*c.Arm.RampTime.Seconds()+settling), given) / given
}

func urdfLayer(path string, text []byte) (*layer, error) {
	l := &layer{name: path, inline: true}
	err := l.parse(text)
	if err == nil {
		l.put(word(path), "robot", "model")
	}
	return l, err
}

// put sets a key, given by its parts.
func (l *layer) put(value *yaml.Node, key ...string) {
	node := l.root
	for _, name := range key {
		if lookUp(node, name) == nil {
			node.Content = append(node.Content, word(name), &yaml.Node{Kind: yaml.MappingNode})
		}
		node = lookUp(node, name)
	}
	*node = *value
}

func word(text string) *yaml.Node {
	node := new(yaml.Node)
	node.SetString(text)
	return node
}

func words(texts ...string) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for text := range slices.Values(texts) {
		list.Content = append(list.Content, word(text))
	}
	return list
}

// number returns x with so many digits, and with none beyond the ninth decimal.
func number(x float64, digits int) *yaml.Node {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	text := strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(x, 'f', 9, 64), "0"), ".")
	if text == "-0" {
		text = "0"
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: text}
}

// scale multiplies the number in a node, up to a limit.
func scale(node *yaml.Node, factor, most float64) {
	x, _ := strconv.ParseFloat(node.Value, 64)
	node.Tag, node.Value = "", number(min(x*factor, most), 3).Value
}
