package sim

import (
	"fmt"
	"math"
	"strings"

	"mpcnode/robots"
)

// The physics engines.
const (
	Builtin = "builtin"
	MuJoCo  = "mujoco" // needs the build tag mujoco
)

// Options say how the simulated robot and its world differ from the model. Start from DefaultOptions;
// zero turns an imperfection off. Times are in seconds.
type Options struct {
	Physics string  `yaml:"physics"` // Builtin or MuJoCo
	Seed    uint64  `yaml:"seed"`    // of the mass error, the noise, the biases and rough ground
	Step    float64 `yaml:"step"`

	// The delays are rounded to whole steps.
	SensorDelay  float64 `yaml:"sensor_delay"`
	CommandDelay float64 `yaml:"command_delay"`

	// MassError is the share by which the moving links together are heavier or lighter than the model says.
	// Each link, and each rotor, differs by up to half as much again.
	MassError float64 `yaml:"mass_error"`

	Joints Joints `yaml:"joints"`
	Drives Drives `yaml:"drives"`
	Noise  Noise  `yaml:"noise"`

	// The rest applies to a floating base only.
	Ground Ground   `yaml:"ground"`
	IMU    string   `yaml:"imu"`  // the frame of the IMU; empty for the root body's
	Feet   []string `yaml:"feet"` // the frames that have a force sensor
	// FootRadius is that of the sphere, in m, given to each foot and body that has no primitive shape.
	FootRadius float64 `yaml:"foot_radius"`
}

// Joints describes the drives, in proportion to each joint's limits.
type Joints struct {
	Friction float64 `yaml:"friction"` // Coulomb friction, as a share of the effort limit
	Damping  float64 `yaml:"damping"`  // viscous friction at the speed limit, as a share of the effort limit
	// SpinUp is the time that the bare rotor would take to reach the speed limit at the effort limit.
	// It gives the rotor inertia of the joints whose Armature is zero in the model.
	SpinUp float64 `yaml:"spin_up"`
	// StopMargin puts the hard stops beyond the position limits, by this share of the joint's range.
	StopMargin float64 `yaml:"stop_margin"`
}

// Noise holds standard deviations. Noise is drawn for each reading, and a bias or drift once from the seed.
type Noise struct {
	Position float64 `yaml:"position"` // rad or m
	Velocity float64 `yaml:"velocity"` // rad/s or m/s
	Torque   float64 `yaml:"torque"`   // as a share of the effort limit

	Orientation       float64 `yaml:"orientation"` // rad
	OrientationBias   float64 `yaml:"orientation_bias"`
	HeadingDrift      float64 `yaml:"heading_drift"` // rad/s
	Gyro              float64 `yaml:"gyro"`          // rad/s
	GyroBias          float64 `yaml:"gyro_bias"`
	Accelerometer     float64 `yaml:"accelerometer"` // m/s²
	AccelerometerBias float64 `yaml:"accelerometer_bias"`
	FootForce         float64 `yaml:"foot_force"` // as a share of the robot's weight
	FootForceBias     float64 `yaml:"foot_force_bias"`
}

// Ground is an endless plane, which may be tilted and covered with bumps.
type Ground struct {
	Friction float64 `yaml:"friction"` // Coulomb's coefficient
	// Softness is the depth, in m, to which one point would sink under the robot's whole weight.
	Softness  float64 `yaml:"softness"`
	Height    float64 `yaml:"height"`    // m, at the world's origin
	Slope     float64 `yaml:"slope"`     // rad
	Uphill    float64 `yaml:"uphill"`    // the heading in which a positive slope rises, rad from the x axis
	Roughness float64 `yaml:"roughness"` // bumps reach this far above and below the plane, m
	Spacing   float64 `yaml:"spacing"`   // between bumps, m
}

// DefaultOptions returns options with every imperfection on, on level ground. They are those of a legged
// robot if the model floats, and those of an arm if not. The IMU and the feet are found by their names.
func DefaultOptions(model *robots.Model) Options {
	o := Options{
		Physics: Builtin, Seed: 1, Step: 0.25e-3, SensorDelay: 1e-3, CommandDelay: 1e-3, MassError: 0.05,
		Joints: Joints{Friction: 0.01, Damping: 0.02, SpinUp: 0.02, StopMargin: 0.02},
		Drives: Drives{Brake: 1.5},
		Noise: Noise{
			Position: 2e-5, Velocity: 2e-3, Torque: 0.005,
			Orientation: 1e-3, OrientationBias: 3e-3, HeadingDrift: 1e-4,
			Gyro: 0.01, GyroBias: 2e-3, Accelerometer: 0.1, AccelerometerBias: 0.05,
			FootForce: 0.01, FootForceBias: 0.02,
		},
		Ground:     Ground{Friction: 0.8, Softness: 2e-3, Spacing: 0.2},
		FootRadius: 0.022,
	}
	if !model.Floating {
		return o
	}
	o.Step, o.SensorDelay, o.CommandDelay, o.MassError = 0.5e-3, 2e-3, 3e-3, 0.1
	o.Joints.Damping, o.Joints.SpinUp = 0.05, 0.008
	o.Noise.Position, o.Noise.Velocity = 2e-4, 0.05
	for _, frame := range model.Frames {
		switch name := strings.ToLower(frame.Name); {
		case strings.HasSuffix(name, "foot"):
			o.Feet = append(o.Feet, frame.Name)
		case strings.HasPrefix(name, "imu") && o.IMU == "":
			o.IMU = frame.Name
		}
	}
	return o
}

// check refuses a setting that is out of range, by its YAML key.
func (o Options) check(floating bool) error {
	type setting struct {
		key              string
		value, low, high float64
	}
	j, n, g := o.Joints, o.Noise, o.Ground
	settings := []setting{
		{"step", o.Step, 1e-5, 0.01}, {"sensor_delay", o.SensorDelay, 0, 1}, {"command_delay", o.CommandDelay, 0, 1},
		{"mass_error", o.MassError, 0, 0.9},
		{"joints.friction", j.Friction, 0, 1}, {"joints.damping", j.Damping, 0, 10},
		{"joints.spin_up", j.SpinUp, 0, 10}, {"joints.stop_margin", j.StopMargin, 0, 10},
		{"drives.kp", o.Drives.Kp, 0, 1000}, {"drives.kd", o.Drives.Kd, 0, 100},
		{"drives.timeout", o.Drives.Timeout, 0, 10}, {"drives.brake", o.Drives.Brake, 0, 100},
		{"noise.position", n.Position, 0, 1}, {"noise.velocity", n.Velocity, 0, 10}, {"noise.torque", n.Torque, 0, 1},
		{"noise.orientation", n.Orientation, 0, 1}, {"noise.orientation_bias", n.OrientationBias, 0, 1},
		{"noise.heading_drift", n.HeadingDrift, 0, 1}, {"noise.gyro", n.Gyro, 0, 10}, {"noise.gyro_bias", n.GyroBias, 0, 10},
		{"noise.accelerometer", n.Accelerometer, 0, 100}, {"noise.accelerometer_bias", n.AccelerometerBias, 0, 100},
		{"noise.foot_force", n.FootForce, 0, 1}, {"noise.foot_force_bias", n.FootForceBias, 0, 1},
	}
	if floating {
		settings = append(settings, []setting{
			{"ground.friction", g.Friction, 0, 10}, {"ground.softness", g.Softness, 1e-6, 0.1},
			{"ground.height", g.Height, -1000, 1000}, {"ground.slope", g.Slope, -1.5, 1.5},
			{"ground.uphill", g.Uphill, -2 * math.Pi, 2 * math.Pi}, {"ground.spacing", g.Spacing, 0.05, 100},
			{"ground.roughness", g.Roughness, 0, g.Spacing / 2}, {"foot_radius", o.FootRadius, 1e-3, 1},
		}...)
	}
	for _, s := range settings {
		if !(s.value >= s.low && s.value <= s.high) {
			return fmt.Errorf("sim: %s is %g, but must be from %.4g to %.4g", s.key, s.value, s.low, s.high)
		}
	}
	return nil
}

// steps rounds a time to whole steps.
func (o Options) steps(seconds float64) int { return int(math.Round(seconds / o.Step)) }
