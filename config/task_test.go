package config

import (
	"math"
	"strings"
	"testing"

	"mpcnode/spatial"
)

func TestBadTasksAreExplained(t *testing.T) {
	const ball = "{shape: sphere, radius: 1, topic: a}"
	for setting, want := range map[string]string{
		"task.obstacles=[{radius: 1}]":                                                   `task.obstacles[0]: the obstacle needs "shape"`,
		"task.obstacles=[{shape: ball}]":                                                 "sphere",
		"task.obstacles=[{shape: sphere, radius: 1}]":                                    `needs "position"`,
		"task.obstacles=[{shape: sphere, position: [1, 0], radius: 1}]":                  "task.obstacles[0].position",
		"task.obstacles=[{shape: sphere, position: [1, 0, 0], radius: -1}]":              "radius: -1 is out of range",
		"task.obstacles=[{shape: sphere, position: [1, 0, .nan], radius: 1}]":            "want a number",
		"task.obstacles=[{shape: box, position: [1, 0, 0], size: [1, 1, 1], radius: 1}]": "a box has only shape, position, size, rpy, topic",
		"task.obstacles=[{shape: plane, position: [0, 0, 0], normal: [0, 0, 0]}]":        "the direction of the free side",
		"task.obstacles=[{shape: sphere, radius: 1, topic: a b}]":                        "is no ROS name",
		"task.obstacles=[" + ball + ", " + ball + "]":                                    "another obstacle has the topic",
		"task.obstacles=[" + strings.Repeat(ball+",", 9) + "]":                           "the limit is 8",
		"task.capsules=[{link: tool, radius: 0.1}]":                                      `did you mean "tool0"?`,
		"task.upright.tilt=0.001":                                                        "want 0 for none, or 0.02 to 3 rad",
		"task.upright={tilt: 0.1, axis: [0, 0, 0]}":                                      "that should point up",
		"task.tool_speed=-1":                                                             "out of range",
		"task.payload.inertia=[1, 1, 1]":                                                 "has no mass",
		"task.payload={mass: 1, inertia: [1, 1, 3]}":                                     "no body has it",
		"sim.obstacles=[{topic: ball}]":                                                  "want the topic of one of task.obstacles",
	} {
		if _, err := Load("ur5", setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", setting, err, want)
		}
	}
}

func TestAPayloadIsInTheOffsetToolFrame(t *testing.T) {
	bare := load(t, "ur5")
	c := load(t, "ur5", "task={tool_offset: {position: [0, 0, 0.2], rpy: [0, 0, 1.5707963268]}, payload: {mass: 2, centre: [0.1, 0, 0]}}")
	was, is := bare.Model.Bodies[c.Tool.Body].Inertia, c.Model.Bodies[c.Tool.Body].Inertia
	added := is.Centre.Scale(is.Mass).Sub(was.Centre.Scale(was.Mass)).Scale(0.5)
	if want := bare.Tool.Placement.Apply(spatial.Vec3{0, 0.1, 0.2}); math.Abs(is.Mass-was.Mass-2) > 1e-12 || added.Sub(want).Norm() > 1e-9 {
		t.Errorf("%g kg at %v, want 2 kg at %v", is.Mass-was.Mass, added, want)
	}
}
