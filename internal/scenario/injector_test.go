package scenario

import (
	"math"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

func TestFaultsSpoilTheFieldsThatTheyName(t *testing.T) {
	c, err := config.Load("go2")
	if err != nil {
		t.Fatal(err)
	}
	c.Model.Joints[1].Lower, c.Model.Joints[1].Upper = math.Inf(-1), math.Inf(1)
	first := c.Model.Joints[0].Name
	sound := estimator.Measurement{
		Position: estimator.Vector{4, 4}, Velocity: estimator.Vector{2, 2},
		IMU: estimator.IMU{Orientation: spatial.Quat{0, 0, 0.6, 0.8}, Gyro: spatial.Vec3{1, 2, 3}, Accelerometer: spatial.Vec3{0, 1, 9}},
	}
	type reading = estimator.Measurement
	for fault, spoil := range map[config.Fault]func(m *reading){
		{Kind: "zero_velocities"}:                        func(m *reading) { m.Velocity = estimator.Vector{} },
		{Kind: "velocity_scale", Joint: first, Size: -3}: func(m *reading) { m.Velocity[0] = -6 },
		{Kind: "wrapped_angles"}:                         func(m *reading) { m.Position[1] = 4 - 2*math.Pi },
		{Kind: "missing_joint", Joint: first}:            func(m *reading) { m.Position[0] = math.NaN() },
		{Kind: "fixed_orientation"}:                      func(m *reading) { m.IMU.Orientation = spatial.Quat{0, 0, 0, 1} },
		{Kind: "scrambled_quaternion"}:                   func(m *reading) { m.IMU.Orientation = spatial.Quat{0.8, 0, 0, 0.6} },
		{Kind: "gyro_scale", Size: 2}:                    func(m *reading) { m.IMU.Gyro = spatial.Vec3{2, 4, 6} },
		{Kind: "accelerometer_scale"}:                    func(m *reading) { m.IMU.Accelerometer = spatial.Vec3{} },
		{Kind: "imu_upside_down"}: func(m *reading) {
			m.IMU = estimator.IMU{Orientation: spatial.Quat{0.8, 0.6}, Gyro: spatial.Vec3{1, -2, -3}, Accelerometer: spatial.Vec3{0, -1, -9}}
		},
	} {
		c.Scenario.Faults = []config.Fault{fault}
		faults, in, want := newInjector(c, nil), mpc.Input{Measurement: sound, HasMeasurement: true}, sound
		spoil(&want)
		if _, err := faults.inject(time.Second, &in); err != nil || !in.HasMeasurement {
			t.Fatalf("%s: %v, or no measurement", fault.Kind, err)
		}
		got, wanted := readingFields(&in.Measurement), readingFields(&want)
		for i := range got {
			if math.IsNaN(got[i]) != math.IsNaN(wanted[i]) || math.Abs(got[i]-wanted[i]) > 1e-12 {
				t.Errorf("%s gives %.3g, want %.3g", fault.Kind, got, wanted)
				break
			}
		}
	}
}

func readingFields(m *estimator.Measurement) (all []float64) {
	for _, field := range [][]float64{m.Position[:2], m.Velocity[:2], m.IMU.Orientation[:], m.IMU.Gyro[:], m.IMU.Accelerometer[:]} {
		all = append(all, field...)
	}
	return all
}

// Torques alone do not hold an arm that loses its commands in mid-motion.
func TestDrivesHoldAnArmThatLosesItsCommands(t *testing.T) {
	for drives, wantHeld := range map[string]bool{"{}": false, "{kp: 50, kd: 2}": true, "{timeout: 0.02}": true} {
		var speed float64
		o := Options{step: func(b *bench, _ time.Duration) {
			_, v := b.simulator.State()
			speed = linalg.MaxAbs(v)
		}}
		run(t, "ur5", o, reach(0.9, 0.1, 0.55, 0.4), "sim.drives="+drives, "scenario.faults=[{kind: command_loss, at: 0.3}]")
		if held := speed < restSpeed; held != wantHeld {
			t.Errorf("with the drives %s, a joint ends at %.3f rad/s", drives, speed)
		}
	}
}
