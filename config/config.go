// Package config reads the settings of a controller, its simulator and a scenario from strict YAML.
//
// Settings come in layers, each over the last: the defaults, the files that a config extends, the config
// itself, and overrides. An error names the file, the line and the key. docs/config-reference.md lists the keys.
package config

import (
	"reflect"
	"slices"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/text/textfile"
	"mpcnode/mpc"
	"mpcnode/mpc/arm"
	"mpcnode/mpc/legged"
	"mpcnode/robots"
	"mpcnode/rt"
	"mpcnode/sim"
)

// Config is a whole, checked set of settings. A field's key is its name in snake_case.
type Config struct {
	Version int `range:"1,1"`
	Extends string

	Robot     Robot
	Driver    Driver
	Command   mpc.CommanderSettings
	Estimator estimator.Settings
	Planner   Planner
	Arm       arm.Settings
	Legged    legged.Settings
	Task      Task
	Realtime  Realtime
	Sim       Sim
	Scenario  Scenario

	// What Robot names, loaded.
	Model      *robots.Model `key:"-"`
	Base, Tool robots.Frame  `key:"-"`
	Home       []float64     `key:"-"`
	// Start is the configuration in which the simulated robot starts.
	Start []float64 `key:"-"`
	// A legged robot's feet and IMU, and how high its base stands above the ground.
	Feet   [4]robots.Frame `key:"-"`
	IMU    robots.Frame    `key:"-"`
	Height float64         `key:"-"`

	layers  []*layer
	urdf    []byte // of a config that was parsed, not loaded
	tunings string
	// How far an arm's joints can be from home and still hold it. It is known only while defaults are derived.
	bearable float64
}

// Robot says what is controlled.
type Robot struct {
	Model      string // a built-in name, or the path of a URDF
	Base, Tool string // links: goals are poses of the tool in the base
	// Feet and IMU are links of a legged robot.
	Feet []string
	IMU  string
	// Home is where a simulated arm starts or how a legged robot stands, and Armature the rotor inertia
	// where that is known, by joint.
	Home     map[string]float64
	Armature map[string]float64 `range:"0,1000"`
	// Locked has the position of each joint that is welded. The Model has no such joint.
	Locked locks
	// Motors are the torque-speed curves of a legged robot, by joint.
	Motors map[string]robots.Motor
}

// Planner says how far, how often and how hard the planner plans.
type Planner struct {
	mpc.Horizon
	Period time.Duration `range:"0.0005,0.1"`
	// A plan gets this many Iterations; in real time, only those that end within the Budget, but always one.
	Iterations int           `range:"1,100"`
	Budget     time.Duration `range:"0.0001,0.1"`
}

// Realtime holds what the process asks of the operating system when it runs in real time.
type Realtime struct {
	Command, Planner rt.Thread
	LockMemory       bool
}

// Sim is the simulated robot and the link to it. The controller never sees it.
type Sim struct {
	// Period is the time between readings, and Velocities says whether they have any.
	Period     time.Duration `range:"0.0005,0.02"`
	Velocities bool
	// Jitter is the longest random delay that is added to a command's.
	Jitter time.Duration `range:"0,0.02"`
	// PlanDelay is how long a plan takes when time is simulated.
	PlanDelay time.Duration `range:"0,1"`
	// Lying says that a legged robot starts on its belly, and FootForces that its readings have them.
	Lying, FootForces bool
	// Obstacles move those of the task that the Tracker reports.
	Obstacles []ObstacleMotion
	Tracker   Tracker
	sim.Options
}

// Load reads a built-in config, a YAML file, or a URDF, which stands for a demonstration with that robot.
// Each override has the form "section.key=value".
func Load(name string, overrides ...string) (*Config, error) {
	base, err := defaultLayer()
	if err != nil {
		return nil, err
	}
	layers, err := readLayers(name, base, 0)
	if err != nil {
		return nil, err
	}
	return build(base, layers, overrides)
}

func defaultLayer() (*layer, error) {
	base := &layer{name: "defaults", defaults: true}
	return base, base.parse(defaults)
}

func build(base *layer, layers []*layer, overrides []string) (*Config, error) {
	for _, setting := range overrides {
		l, err := override(setting)
		if err != nil {
			return nil, err
		}
		layers = append(layers, l)
	}

	// Many defaults depend on the robot, so the layers are read once to learn which that is.
	first, at, err := decodeLayers(append([]*layer{base}, layers...))
	if err != nil {
		return nil, err
	}
	if !at.given("robot.model") {
		return nil, origin{layers[0], 1}.errorf("robot.model", "missing: name a robot or a URDF, or add `extends: ur5`")
	}
	model, path, err := first.loadModel(at)
	if err != nil {
		return nil, err
	}
	derived, err := first.derive(model, base, at)
	if err != nil {
		return nil, err
	}
	if urdf := layers[0]; textfile.IsURDF(urdf.name) {
		if layers[0], err = first.demonstration(urdf.name); err != nil {
			return nil, err
		}
	}
	c, at, err := decodeLayers(slices.Concat([]*layer{base}, derived, layers))
	if err != nil {
		return nil, err
	}
	c.Model, c.Robot.Model, c.urdf = model, path, at["robot.model"].layer.urdf
	c.Robot.Locked = first.Robot.Locked
	for _, step := range []func(origins) error{c.checkKind, c.resolveRobot, c.resolveMotors, c.resolveTask, c.checkDriver, c.checkTiming, c.checkArm, c.checkLegged, c.checkSim, c.checkScenario, c.checkFaults, c.checkTerms} {
		if err := step(at); err != nil {
			return nil, err
		}
	}
	if !model.Floating {
		anatomy.Steady(model, c.Home)
	}
	return c, nil
}

func decodeLayers(layers []*layer) (*Config, origins, error) {
	c, at := &Config{layers: layers}, origins{}
	for _, l := range layers {
		d := decoder{layer: l, origins: at}
		if err := d.decode(l.root, "", reflect.ValueOf(c).Elem(), ""); err != nil {
			return nil, nil, err
		}
	}
	return c, at, nil
}
