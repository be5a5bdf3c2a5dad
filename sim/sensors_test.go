package sim

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/robots"
	"mpcnode/spatial"
)

func flatten(r *Reading) []float64 {
	return slices.Concat([]float64{r.Time}, r.Position, r.Velocity, r.Torque, r.IMU.Orientation[:], r.IMU.Gyro[:], r.IMU.Accelerometer[:], r.FootForces)
}

func TestReadingsAreLate(t *testing.T) {
	model, _ := go2(t)
	o := ideal(model, Builtin)
	prompt := standing(t, o)
	o.SensorDelay = 5 * o.Step
	late := standing(t, o)
	var history [][]float64
	for step := range 50 {
		history = append(history, flatten(prompt.Read()))
		rigidtest.Near(t, "joints", history[step][1:25], slices.Concat(prompt.q[7:], prompt.v[6:]), 0)
		rigidtest.Near(t, "reading", flatten(late.Read()), history[max(0, step-5)], 0)
		must(t, prompt.Step())
		must(t, late.Step())
	}
}

// Dead reckoning on an IMU that is mounted askew follows the truth through pushes and footfalls.
func TestIMUIntegratesToTheTrueMotion(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := go2(t)
		o := ideal(model, physics)
		o.IMU, o.Joints = "radar", DefaultOptions(model).Joints
		frame, _ := model.Frame(o.IMU)
		s, command := standing(t, o), servo(q[7:], 100, 3)
		must(t, s.Push("FL_hip", spatial.Vec3{0, 40, 0}, 0.3))
		attitude := s.Read().IMU.Orientation
		var velocity, gyro spatial.Vec3
		var worstSpeed, worstAngle float64
		for s.Time() < 1 {
			march(t, s, command)
			imu := s.Read().IMU
			attitude, gyro = attitude.Mul(spatial.Exp(gyro.Add(imu.Gyro).Scale(1e-3))), imu.Gyro
			velocity = velocity.Add(imu.Orientation.Matrix().Apply(imu.Accelerometer).Sub(spatial.Vec3{0, 0, gravity}).Scale(2e-3))
			linear, _ := s.Velocity(frame)
			worstSpeed = max(worstSpeed, velocity.Sub(linear).Norm())
			worstAngle = max(worstAngle, attitude.Inverse().Mul(s.Pose(frame).Rotation.Quat()).Log().Norm())
		}
		near(t, "error of velocity", worstSpeed, 0, 1e-9)
		near(t, "error of attitude", worstAngle, 0, 2e-3)
	})
}

func TestFootSensorsFeelTheWeightAlongTheNormal(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, _ := go2(t)
		o := defaults(model, physics)
		o.MassError, o.Noise, o.Ground.Slope = 0, Noise{}, 0.2
		s := standing(t, o)
		rigidtest.Near(t, "forces before the first step", s.Read().FootForces, make([]float64, 4), 0)
		must(t, s.AdvanceTo(3))
		f := s.Read().FootForces
		near(t, "sum", f[0]+f[1]+f[2]+f[3], model.Mass()*gravity*math.Cos(0.2), 0.05)
		if min(f[2], f[3]) < max(f[0], f[1])+10 {
			t.Errorf("facing uphill, FL, FR, RL and RR carry %v", f)
		}
	})
}

// sensorErrors returns what noise and bias add to the first entry of each sensor, by YAML key.
func sensorErrors(noisy, exact *Reading) map[string]float64 {
	return map[string]float64{
		"position": noisy.Position[0] - exact.Position[0], "velocity": noisy.Velocity[0] - exact.Velocity[0],
		"torque": noisy.Torque[0] - exact.Torque[0], "foot_force": noisy.FootForces[0] - exact.FootForces[0],
		"orientation": exact.IMU.Orientation.Inverse().Mul(noisy.IMU.Orientation).Log()[0],
		"gyro":        noisy.IMU.Gyro[0] - exact.IMU.Gyro[0], "accelerometer": noisy.IMU.Accelerometer[0] - exact.IMU.Accelerometer[0],
	}
}

func TestNoiseIsWhiteAndOfTheStatedSize(t *testing.T) {
	model, _ := go2(t)
	o := ideal(model, Builtin)
	exact := standing(t, o)
	n := DefaultOptions(model).Noise
	o.Noise = n
	noisy, samples := standing(t, o), map[string][]float64{}
	for range 3000 {
		must(t, exact.Step())
		must(t, noisy.Step())
		for key, value := range sensorErrors(noisy.Read(), exact.Read()) {
			samples[key] = append(samples[key], value)
		}
	}
	for key, want := range map[string]float64{
		"position": n.Position, "velocity": n.Velocity, "torque": n.Torque * 23.7, "foot_force": n.FootForce * model.Mass() * gravity,
		"orientation": n.Orientation, "gyro": n.Gyro, "accelerometer": n.Accelerometer,
	} {
		x := samples[key]
		near(t, key+" over its setting", stat.StdDev(x, nil)/want, 1, 0.05)
		near(t, key+"'s correlation with its last value", stat.Correlation(x[1:], x[:len(x)-1], nil), 0, 0.06)
	}
}

func TestBiasesAreSteadyAndOfTheStatedSize(t *testing.T) {
	model, q := block(robots.Box, 0.1, 0.1, 0.1)
	arm, _ := turntable()
	model.Joints, model.Bodies = arm.Joints, append(model.Bodies, arm.Bodies[1])
	q = append(q, 0)
	o := ideal(model, Builtin)
	o.Feet, o.Step, o.Ground.Height = []string{"block"}, 0.01, -100
	exact := start(t, model, q, o)
	must(t, exact.AdvanceTo(0.1))
	o.Noise = Noise{OrientationBias: 0.01, GyroBias: 0.02, AccelerometerBias: 0.03, FootForceBias: 0.04, HeadingDrift: 0.05}
	samples := map[string][]float64{}
	for o.Seed = range uint64(300) {
		s := start(t, model, q, o)
		before := s.Read().IMU
		must(t, s.AdvanceTo(0.1))
		after := s.Read().IMU
		rigidtest.Near(t, "gyro", after.Gyro[:], before.Gyro[:], 1e-12)
		samples["heading_drift"] = append(samples["heading_drift"], after.Orientation.Mul(before.Orientation.Inverse()).Log()[2]/0.1)
		for key, value := range sensorErrors(s.Read(), exact.Read()) {
			samples[key] = append(samples[key], value)
		}
	}
	for key, want := range map[string]float64{
		"orientation": 0.01, "gyro": 0.02, "accelerometer": 0.03, "foot_force": 0.04 * model.Mass() * gravity, "heading_drift": 0.05,
	} {
		near(t, key+" over its setting", stat.StdDev(samples[key], nil)/want, 1, 0.15)
	}
}
