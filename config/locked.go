package config

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/model/anatomy"
	"mpcnode/robots"
)

// locks are the positions at which joints are welded, by name. NaN stands for the joint's home.
type locks map[string]float64

var locksType = reflect.TypeFor[locks]()

// locks decodes names with positions, which add to those of the layers below, or a list of names, which replaces them.
func (d *decoder) locks(node *yaml.Node, key string, to reflect.Value) error {
	if node.Kind != yaml.MappingNode || to.IsNil() {
		to.Set(reflect.ValueOf(locks{}))
	}
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	for _, item := range items {
		if err := d.lockItem(item, key, to); err != nil {
			return err
		}
	}
	return nil
}

// lockItem decodes names with positions, or names that commas or spaces separate.
func (d *decoder) lockItem(item *yaml.Node, key string, to reflect.Value) error {
	atHome := func(name string) {
		d.origins[join(key, name)] = origin{d.layer, item.Line}
		to.SetMapIndex(reflect.ValueOf(name), reflect.ValueOf(math.NaN()))
	}
	if item.Kind == yaml.AliasNode {
		item = item.Alias
	}
	switch {
	case item.ShortTag() == "!!null":
	case item.Kind == yaml.ScalarNode:
		for _, name := range strings.Fields(strings.ReplaceAll(item.Value, ",", " ")) {
			atHome(name)
		}
	case item.Kind == yaml.MappingNode:
		placed := &yaml.Node{Kind: yaml.MappingNode}
		for pair := range slices.Chunk(item.Content, 2) {
			if pair[1].ShortTag() == "!!null" {
				atHome(pair[0].Value)
			} else {
				placed.Content = append(placed.Content, pair...)
			}
		}
		return d.mapping(placed, key, to, "")
	default:
		return d.errorf(item, key, "want the name of a joint, found %s", describe(item))
	}
	return nil
}

// weld fixes the joints of robot.locked in a model. It returns their positions, with those of the joints that mimic them.
func (c *Config) weld(model *robots.Model, at origins) (locks, error) {
	welded := locks{}
	for _, name := range slices.Sorted(maps.Keys(c.Robot.Locked)) {
		position, err := c.lockedPosition(model, name, at)
		if err != nil {
			return nil, err
		}
		welded[name] = position
	}
	for _, j := range c.beyondController(model, at) {
		joint := &model.Joints[j]
		_, given := welded[joint.Name]
		if given || joint.Mimic.Source != "" {
			continue
		}
		position, err := c.lockedHome(joint, at)
		if err != nil {
			return nil, err
		}
		welded[joint.Name] = position
	}
	for _, joint := range model.Joints {
		source, follows := welded[joint.Mimic.Source]
		if _, given := welded[joint.Name]; follows && !given {
			welded[joint.Name] = joint.Mimic.Position(source)
		}
	}
	if len(welded) > 0 && len(welded) == len(model.Joints) {
		return nil, at.errorf("robot.locked", "it leaves no joint to move")
	}
	for _, mimics := range []bool{true, false} { // a source would take its mimic joints with it, whatever their positions
		for j := len(model.Joints) - 1; j >= 0; j-- {
			joint := &model.Joints[j]
			if position, ok := welded[joint.Name]; ok && (joint.Mimic.Source != "") == mimics {
				model.Weld(j, position)
			}
		}
	}
	return welded, nil
}

// lockedPosition returns where a joint of robot.locked is to be welded.
func (c *Config) lockedPosition(model *robots.Model, name string, at origins) (float64, error) {
	key, j := join("robot.locked", name), model.JointIndex(name)
	if j < 0 {
		return 0, at.errorf(key, "the robot has no such moving joint; %s", suggest(name, jointNames(model)))
	}
	joint := &model.Joints[j]
	if position := c.Robot.Locked[name]; !math.IsNaN(position) {
		return withinLimits(joint, position, key, at)
	}
	if _, follows := c.Robot.Locked[joint.Mimic.Source]; follows {
		source, err := c.lockedPosition(model, joint.Mimic.Source, at)
		return joint.Mimic.Position(source), err
	}
	return c.lockedHome(joint, at)
}

func (c *Config) lockedHome(joint *robots.Joint, at origins) (float64, error) {
	if home, given := c.Robot.Home[joint.Name]; given {
		return withinLimits(joint, home, join("robot.home", joint.Name), at)
	}
	return defaultHome(joint), nil
}

// beyondController returns the joints that the interface cannot command. A UR's controllers take the arm's six joints
// and ignore a longer array, so its gripper is welded unasked. A recording has the locks that it ran with.
func (c *Config) beyondController(model *robots.Model, at origins) []int {
	if c.Driver.Interface != URROS1 && c.Driver.Interface != URROS2 || at["robot.model"].layer.urdf != nil {
		return nil
	}
	tool, named := model.Frame(c.Robot.Tool)
	if !named {
		tool, _ = anatomy.Tool(model) // resolveArm reports what is wrong with either
	}
	if tool.Body == 0 {
		return nil
	}
	return anatomy.NewLinkage(model, tool).Uncontrolled
}

// node returns the locks as a config prints them.
func (l locks) node() *yaml.Node {
	mapping := &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle}
	for _, name := range slices.Sorted(maps.Keys(l)) {
		position := &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.FormatFloat(l[name], 'g', -1, 64)}
		mapping.Content = append(mapping.Content, word(name), position)
	}
	return mapping
}
