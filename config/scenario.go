package config

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"mpcnode/spatial"
)

// Scenario is a task for the simulated robot, and what counts as doing it.
type Scenario struct {
	Tolerance struct {
		Position    float64 `range:"0,10"` // m
		Orientation float64 `range:"0,4"`  // rad
		Limits      float64 `range:"0,10"` // as a share of the limit
		Clearance   float64 `range:"0,10"` // m inside a margin
		Coupling    float64 `range:"0,10"` // of a mimic joint, as a fraction of its range
		// For a legged robot: in m and rad while it stands, in m/s, rad/s and m while it moves, and in m for a foot.
		Drift, Tilt, Velocity, TurnRate, Height, Slip float64 `range:"0,10"`
		// Its estimated velocity in m/s, and its estimated position as a share of the distance.
		Estimate, Odometry float64 `range:"0,10"`
		// Its estimated height on level ground, in m.
		HeightDrift float64 `range:"0,10"`
	}
	Steps  []Step
	Faults []Fault
}

// Step is one part of a scenario. Do says which of the other fields it has.
type Step struct {
	Do       string        `oneof:"hold,reach,reach_random,reach_across,reach_singular,reach_beyond,circle,payload,rise,stand,lie,move,go_to,push"`
	Duration time.Duration `range:"0.5,3600"`
	// Position (m) and RPY (rad) are the tool's pose in the base, or where a legged robot should go from where it is.
	Position spatial.Vec3 `range:"-1000,1000"`
	RPY      spatial.Vec3 `range:"-7,7"`
	// Unreachable allows for a goal that no pose reaches. The arm must then say so, and come as near as it can.
	Unreachable bool
	// Centre is that of a circle from its start, in the base's axes, or that of a payload in the tool frame.
	Centre spatial.Vec3 `range:"-10,10"`
	Axis   spatial.Vec3
	Period time.Duration `range:"0.1,3600"`
	Mass   float64       `range:"0,1000"`
	// Spread is the most by which the seed tilts a circle (rad) or moves a goal or a payload (m) about each axis, changes each part
	// of a velocity, or turns a legged robot's goal (rad). It keeps a random reach that near to home in each joint.
	Spread float64 `range:"0,4"`
	// Velocity is forwards, to the left (m/s) and about the vertical (rad/s).
	Gait     string       `oneof:"stand,walk,trot,pace,bound,hop"`
	Velocity spatial.Vec3 `range:"-100,100"`
	Impulse  float64      `range:"0,10000"` // N·s
}

var leggedSteps = []string{"rise", "stand", "lie", "move", "go_to", "push"}

// The keys that a kind of step needs besides its duration, and those that it may have.
var stepKeys = map[string]struct{ needs, takes []string }{
	"reach":        {needs: []string{"position", "rpy"}, takes: []string{"spread", "unreachable"}},
	"circle":       {needs: []string{"centre", "axis", "period"}, takes: []string{"spread"}},
	"reach_random": {takes: []string{"spread"}},
	"move":         {needs: []string{"gait", "velocity"}, takes: []string{"spread"}},
	"go_to":        {needs: []string{"position"}, takes: []string{"rpy", "spread"}},
	"push":         {needs: []string{"impulse"}},
	"payload":      {needs: []string{"mass"}, takes: []string{"centre", "spread"}},
}

const maxSteps = 1000

func (c *Config) checkScenario(at origins) error {
	if n := len(c.Scenario.Steps); n > maxSteps {
		return at.errorf("scenario.steps", "%d steps, but the limit is %d", n, maxSteps)
	}
	for i, step := range c.Scenario.Steps {
		key, keys := fmt.Sprintf("scenario.steps[%d]", i), stepKeys[step.Do]
		needs := append([]string{"do", "duration"}, keys.needs...)
		if err := at.need(key, "step", needs...); err != nil {
			return err
		}
		if step.Do != "payload" && slices.Contains(leggedSteps, step.Do) != c.Model.Floating {
			return at.errorf(join(key, "do"), "this robot cannot %s: a legged robot's steps, and no arm's, are %s", step.Do, strings.Join(leggedSteps, ", "))
		}
		known := append(needs, keys.takes...)
		for _, name := range slices.Sorted(maps.Keys(fields(reflect.TypeFor[Step]()))) {
			if at.given(join(key, name)) && !slices.Contains(known, name) {
				return at.errorf(join(key, name), "a %s step has only %s", step.Do, strings.Join(known, ", "))
			}
		}
		if size := step.Centre.Norm() * step.Axis.Norm(); step.Do == "circle" && !(math.Abs(step.Centre.Dot(step.Axis)) < 0.01*size) {
			return at.errorf(join(key, "axis"), "want a direction at right angles to the centre, and neither of them zero")
		}
	}
	return nil
}
