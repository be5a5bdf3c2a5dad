package config

import (
	_ "embed"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/model/anatomy"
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
	if !model.Floating {
		c.deriveArm(found, at)
	}
	for j, rotor := range anatomy.LeastRotors(model) {
		found.put(number(c.Home[j], 5), "robot", "home", model.Joints[j].Name)
		if rotor > 0 {
			found.put(number(min(rotor, 1000), 2), "robot", "armature", model.Joints[j].Name)
		}
	}
	if !model.Floating {
		return []*layer{simulator, found}, nil
	}
	legs, err := c.deriveLegs(common, found)
	return []*layer{legs, simulator, found}, err
}

// demonstration returns the layer that a URDF stands for, with steps that suit the robot's limits.
func (c *Config) demonstration(path string) (*layer, error) {
	text, suit := armDemonstration, c.suitReaches
	if c.Model.Floating {
		text, suit = leggedDemonstration, c.suitMoves
	}
	l, err := urdfLayer(path, text)
	if err != nil {
		return nil, err
	}
	if err := suit(lookUp(lookUp(l.root, "scenario"), "steps").Content[1:]); err != nil {
		return nil, origin{layer: l}.errorf("", "%w", err)
	}
	return l, nil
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
