package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"mpcnode/robots"
	"mpcnode/sim"
)

// origins says where each key was last set.
type origins map[string]origin

func (at origins) errorf(key, format string, args ...any) error {
	return at[key].errorf(key, format, args...)
}

// given reports whether a key was set by something other than the defaults.
func (at origins) given(key string) bool { return at[key].layer != nil && !at[key].layer.defaults }

// blame returns the first of some keys that was given, as the one to name when they do not fit together.
func (at origins) blame(keys ...string) string {
	return keys[max(slices.IndexFunc(keys, at.given), 0)]
}

// checkKind refuses a setting that only the other kind of robot has.
func (c *Config) checkKind(at origins) error {
	foreign, kind := []string{"legged", "robot.feet", "robot.imu", "robot.motors", "sim.lying", "sim.foot_forces", "command.twist_timeout"}, "an arm"
	if c.Model.Floating {
		foreign, kind = []string{"arm", "sim.obstacles", "sim.tracker", "robot.base", "robot.tool", "estimator.smoothing", "estimator.bandwidth"}, "a legged robot"
		foreign = append(foreign, slices.DeleteFunc(allKeys("task", reflect.TypeFor[Task]()), func(key string) bool { return key == "task.terms" })...)
	}
	if key := at.blame(foreign...); at.given(key) {
		return at.errorf(key, "%q is %s, which has no such setting", c.Model.Name, kind)
	}
	return nil
}

func (c *Config) checkTiming(at origins) error {
	p, timeout := c.Planner, c.Command.PlanTimeout
	if horizon := time.Duration(p.Nodes) * p.Step; horizon < 2*p.Period {
		return at.errorf(at.blame("planner.nodes", "planner.step", "planner.period"),
			"the horizon of %v must be at least twice planner.period, %v", horizon, p.Period)
	}
	if timeout < 2*p.Period {
		return at.errorf(at.blame("command.plan_timeout", "planner.period"),
			"command.plan_timeout is %v, but must be at least twice planner.period, %v", timeout, p.Period)
	}
	return nil
}

// checkSim lets the simulator judge its own options, and finds the line of the one that it refuses.
func (c *Config) checkSim(at origins) error {
	if physics := c.Sim.Physics; physics != sim.Builtin && physics != sim.MuJoCo {
		return at.errorf("sim.physics", "%.60q is not one of %s, %s", physics, sim.Builtin, sim.MuJoCo)
	}
	if c.Sim.Step > c.Sim.Period.Seconds() {
		return at.errorf(at.blame("sim.step", "sim.period"), "sim.step must not be longer than sim.period")
	}
	options := c.Sim.Options
	options.Physics = sim.Builtin
	simulator, err := sim.New(c.Model, c.Start, options)
	if err == nil {
		simulator.Close()
		return nil
	}
	what := strings.TrimPrefix(err.Error(), "sim: ")
	if name, rest, _ := strings.Cut(what, " "); at.given("sim." + name) {
		return at.errorf("sim."+name, "%s", rest)
	}
	return at.errorf("robot.model", "%s", what)
}

// Options of the simulator that mean nothing under a fixed base, and are left out when a config is printed.
var floatingOnly = []string{"ground", "imu", "feet", "foot_radius", "orientation", "heading", "gyro", "accelerometer", "foot_force"}

// simDefaults returns the simulator's own defaults for a robot, as a layer.
func simDefaults(model *robots.Model) (*layer, error) {
	text, err := yaml.Marshal(map[string]any{"sim": sim.DefaultOptions(model)})
	if err != nil {
		return nil, fmt.Errorf("the simulator's defaults: %w", err)
	}
	l := &layer{name: "defaults", defaults: true}
	if err := l.parse(text); err != nil {
		return nil, err
	}
	if annotate(l.root, ""); !model.Floating {
		prune(l.root, floatingOnly)
	}
	return l, nil
}

// prune removes from a tree of mappings the keys that start with one of the prefixes. A colon ends a key.
func prune(mapping *yaml.Node, prefixes []string) {
	var kept []*yaml.Node
	for pair := range slices.Chunk(mapping.Content, 2) {
		if !slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(pair[0].Value+":", p) }) {
			prune(pair[1], prefixes)
			kept = append(kept, pair...)
		}
	}
	mapping.Content = kept
}
