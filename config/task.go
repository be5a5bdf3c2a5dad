package config

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"mpcnode/internal/model/keepout"
	"mpcnode/mpc/arm"
	"mpcnode/ocp"
	"mpcnode/spatial"
)

// Task says what a robot must keep to, and what an arm carries. A legged robot has only Terms.
type Task struct {
	// Terms add to those of the controller, or reweigh them.
	Terms []ocp.Spec
	arm.Constraints
	// ToolOffset moves the tool frame away from the link robot.tool.
	ToolOffset struct {
		Position spatial.Vec3 `range:"-10,10"`
		RPY      spatial.Vec3 `range:"-7,7"`
	}
	// Payload is in the tool frame. Its Inertia is about that frame's axes through its Centre, in kg·m².
	Payload struct {
		Mass    float64      `range:"0,1000"`
		Centre  spatial.Vec3 `range:"-10,10"`
		Inertia spatial.Vec3 `range:"0,1000"`
	}
}

// Tracker is the simulated sensor that reports obstacles. Its Noise is in m, and ten times that in m/s.
type Tracker struct {
	Period time.Duration `range:"0.001,10"`
	Delay  time.Duration `range:"0,10"`
	Noise  float64       `range:"0,1"`
}

// ObstacleMotion is how the simulator moves the obstacle that has a Topic, from its position and in the base:
//
//	Velocity·t + Swing·sin(2π·t/Period)
//
// The seed shifts it by up to Spread along each axis.
type ObstacleMotion struct {
	Topic    string
	Velocity spatial.Vec3  `range:"-10,10"`
	Swing    spatial.Vec3  `range:"-10,10"`
	Period   time.Duration `range:"0.1,3600"`
	Spread   float64       `range:"0,10"`
}

// The keys that an obstacle needs besides its shape, and those that it may have besides a topic.
var obstacleKeys = map[string]struct{ needs, takes []string }{
	keepout.Sphere: {needs: []string{"position", "radius"}},
	keepout.Box:    {needs: []string{"position", "size"}, takes: []string{"rpy"}},
	keepout.Plane:  {needs: []string{"position", "normal"}},
}

var topicName = regexp.MustCompile(`^[/~]?[A-Za-z]\w*(/[A-Za-z]\w*)*$`)

// resolveTask moves the tool frame, adds the payload to the model, and checks the constraints.
func (c *Config) resolveTask(at origins) error {
	t := &c.Task
	if offset := t.ToolOffset; offset.Position.Norm()+offset.RPY.Norm() != 0 {
		rotation := spatial.RollPitchYaw(offset.RPY[0], offset.RPY[1], offset.RPY[2]).Matrix()
		c.Tool.Placement = c.Tool.Placement.Mul(spatial.Pose{Rotation: rotation, Position: offset.Position})
	}
	switch p, i := t.Payload, t.Payload.Inertia; {
	case p.Mass == 0 && i.Norm() != 0:
		return at.errorf("task.payload.inertia", "the payload has no mass")
	case 2*slices.Max(i[:]) > (i[0]+i[1]+i[2])*1.001:
		return at.errorf("task.payload.inertia", "no body has it: none of the three can exceed the sum of the others")
	case p.Mass > 0:
		load := spatial.Inertia{Mass: p.Mass, Centre: p.Centre, Tensor: spatial.Mat3{{0: i[0]}, {1: i[1]}, {2: i[2]}}}
		body := &c.Model.Bodies[c.Tool.Body]
		body.Inertia = body.Inertia.Add(load.Moved(c.Tool.Placement))
	}
	if err := c.checkTaskLists(at); err != nil {
		return err
	}
	if fault, ok := errors.AsType[*keepout.Fault](t.Check(c.Model)); ok {
		return at.errorf("task."+fault.Key, "%s", fault.Cause)
	}
	return c.checkMotions(at)
}

func (c *Config) checkTaskLists(at origins) error {
	for i, o := range c.Task.Obstacles {
		key, keys := fmt.Sprintf("task.obstacles[%d]", i), obstacleKeys[o.Shape]
		needs := append([]string{"shape"}, keys.needs...)
		if o.Topic != "" { // only the simulator then asks where it is
			needs = slices.DeleteFunc(needs, func(name string) bool { return name == "position" })
		}
		if err := at.need(key, "obstacle", needs...); err != nil {
			return err
		}
		known := slices.Concat([]string{"shape"}, keys.needs, keys.takes, []string{"topic"})
		for _, name := range slices.Sorted(maps.Keys(fields(reflect.TypeFor[arm.Obstacle]()))) {
			if at.given(join(key, name)) && !slices.Contains(known, name) {
				return at.errorf(join(key, name), "a %s has only %s", o.Shape, strings.Join(known, ", "))
			}
		}
		if o.Topic != "" && !topicName.MatchString(o.Topic) {
			return at.errorf(join(key, "topic"), "%.100q is no ROS name: want words of letters, digits and _, with / between them", o.Topic)
		}
	}
	for i, capsule := range c.Task.Capsules {
		key := fmt.Sprintf("task.capsules[%d]", i)
		if err := at.need(key, "capsule", "link", "radius"); err != nil {
			return err
		}
		if _, err := c.frame(join(key, "link"), capsule.Link, c.Tool, at); err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) checkMotions(at origins) error {
	var topics []string
	for _, i := range c.Task.Tracked() {
		topics = append(topics, c.Task.Obstacles[i].Topic)
	}
	for i, m := range c.Sim.Obstacles {
		key := fmt.Sprintf("sim.obstacles[%d]", i)
		switch {
		case !slices.Contains(topics, m.Topic):
			return at.errorf(key, "want the topic of one of task.obstacles, found %.100q; set sim.obstacles to [] if none moves", m.Topic)
		case slices.ContainsFunc(c.Sim.Obstacles[:i], func(other ObstacleMotion) bool { return other.Topic == m.Topic }):
			return at.errorf(key, "%q already has a motion", m.Topic)
		case m.Swing.Norm() != 0 && m.Period == 0:
			return at.errorf(key, `a swing needs "period"`)
		}
	}
	return nil
}

// need refuses an item of a list that lacks one of some keys.
func (at origins) need(key, item string, names ...string) error {
	for _, name := range names {
		if !at.given(join(key, name)) {
			return at.errorf(key, "the %s needs %q", item, name)
		}
	}
	return nil
}
