package estimator_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/sim"
	"mpcnode/spatial"
)

// sway has a simulated Go2 bob under joint feedback, and returns the last estimate and the simulator.
func sway(t *testing.T, seconds float64, payload spatial.Inertia, spoil func(*estimator.Measurement), overrides ...string) (*estimator.State, *sim.Simulator) {
	t.Helper()
	return swayWith(t, seconds, payload, func(_ *estimator.Legged, m *estimator.Measurement) bool {
		spoil(m)
		return true
	}, overrides...)
}

// swayWith is sway with a fault that may also withhold a measurement, or act on the estimator.
func swayWith(t *testing.T, seconds float64, payload spatial.Inertia, fault func(*estimator.Legged, *estimator.Measurement) (heard bool),
	overrides ...string,
) (*estimator.State, *sim.Simulator) {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	c, err := config.Load("go2-trot", append(overrides, "sim={mass_error: 0, command_delay: 0}")...)
	must(err)
	simulator, err := c.NewSimulator()
	must(err)
	must(simulator.SetPayload(c.Base.Name, payload))
	legged, err := estimator.NewLegged(c.Model, c.IMU, c.Feet, c.Estimator)
	must(err)
	var (
		x       estimator.State
		command estimator.Command
	)
	for now := 4 * time.Millisecond; now.Seconds() < seconds; now += 2 * time.Millisecond {
		must(simulator.AdvanceTo(now.Seconds()))
		r := simulator.Read()
		m := estimator.Measurement{Time: now - 2*time.Millisecond, HasVelocity: true, IMU: estimator.IMU(r.IMU), HasIMU: true}
		copy(m.Position[:], r.Position)
		copy(m.Velocity[:], r.Velocity)
		if fault(legged, &m) {
			legged.Correct(&m)
		}
		legged.Predict(now, &x)
		for j, home := range c.Home {
			command.Torque[j] = 80*(home*(1+0.1*math.Sin(6*now.Seconds()))-r.Position[j]) - 1.5*r.Velocity[j]
		}
		must(simulator.Command(sim.Command{Torque: command.Torque[:len(c.Home)]}))
		legged.Commanded(now, &command)
	}
	return &x, simulator
}

func TestLeggedFindsTheSlopeAndThePayload(t *testing.T) {
	x, _ := sway(t, 4, spatial.Inertia{Mass: 3, Centre: spatial.Vec3{0.02, 0.06, 0}}, func(*estimator.Measurement) {}, "sim.ground.slope=0.1",
		"sim.joints={friction: 0, damping: 0}") // which are learnt only from steps
	if slope := x.Base.Ground.Slope; slope.Sub(spatial.Vec3{math.Tan(0.1)}).Norm() > 0.01 {
		t.Errorf("the slope is %.3f", slope)
	}
	if math.Abs(x.Load.Payload-3) > 0.2 || math.Abs(x.Load.Moment[1]-0.18) > 0.02 {
		t.Errorf("the payload is %.2f kg with a moment of %.3f", x.Load.Payload, x.Load.Moment)
	}
}

// The estimate of a robot that bobs is judged at the end of each fault, and 20 ms later.
func TestLeggedIsRightSoonAfterAFault(t *testing.T) {
	const start, end = 1400 * time.Millisecond, 1550 * time.Millisecond
	for name, fault := range map[string]func(*estimator.Legged, *estimator.Measurement) (heard bool){
		"a gap": func(*estimator.Legged, *estimator.Measurement) bool { return false },
		"no IMU": func(_ *estimator.Legged, m *estimator.Measurement) bool {
			m.IMU, m.HasIMU = estimator.IMU{}, false
			return true
		},
		"unread joints": func(_ *estimator.Legged, m *estimator.Measurement) bool {
			m.Unread, m.Position[1], m.Position[8] = 1<<1|1<<8, 7, -7
			return true
		},
		"a reset": func(legged *estimator.Legged, m *estimator.Measurement) bool {
			if m.Time == end-2*time.Millisecond {
				legged.Reset()
			}
			return true
		},
	} {
		for _, until := range []time.Duration{end, end + 20*time.Millisecond} {
			x, simulator := swayWith(t, until.Seconds(), spatial.Inertia{}, func(legged *estimator.Legged, m *estimator.Measurement) bool {
				return m.Time < start || m.Time >= end || fault(legged, m)
			}, "sim.joints={friction: 0, damping: 0}") // which are learnt only from steps
			q, v := simulator.State()
			height, velocity := math.Abs(x.Base.Position[2]-q[2]), x.Base.Velocity.Sub(spatial.Vec3(v)).Norm()
			joint := math.Abs(x.Position[8] - q[7+8])
			if spatial.Vec3(v).Norm() < 0.1 || height > 0.006 || velocity > 0.06 || joint > 0.04 {
				t.Errorf("%s, at %v and %.2f m/s: off by %.4f m, %.3f m/s and %.3f rad", name, until, spatial.Vec3(v).Norm(), height, velocity, joint)
			}
		}
	}
}

func TestLeggedCopesWithItsSensors(t *testing.T) {
	for name, spoil := range map[string]func(*estimator.Measurement){
		"sound": func(*estimator.Measurement) {},
		"biases": func(m *estimator.Measurement) {
			m.IMU.Gyro, m.IMU.Accelerometer = m.IMU.Gyro.Add(spatial.Vec3{0.03, -0.03, 0.03}), m.IMU.Accelerometer.Add(spatial.Vec3{0.4, 0.4, -0.4})
		},
		"no orientation": func(m *estimator.Measurement) {
			if m.Time > 10*time.Millisecond {
				m.IMU.Orientation = spatial.Quat{}
			}
		},
		"a quaternion that changes its sign": func(m *estimator.Measurement) {
			if q := m.IMU.Orientation; m.Time%(4*time.Millisecond) == 0 {
				m.IMU.Orientation = spatial.Quat{-q[0], -q[1], -q[2], -q[3]}
			}
		},
		"dead foot sensors": func(m *estimator.Measurement) { m.HasFootForces = true },
		"a foot that seems to slide": func(m *estimator.Measurement) {
			if m.Time > time.Second {
				m.Velocity[1] += 2
			}
		},
	} {
		x, simulator := sway(t, 4, spatial.Inertia{}, spoil)
		q, v := simulator.State()
		b := &x.Base
		position, velocity := b.Position.Sub(spatial.Vec3(q)).Norm(), b.Velocity.Sub(spatial.Vec3(v)).Norm()
		angle, spin := b.Orientation.Inverse().Mul(spatial.Quat(q[3:])).Log().Norm(), b.Spin.Sub(spatial.Vec3(v[3:])).Norm()
		if position > 0.01 || velocity > 0.03 || angle > 0.02 || spin > 0.04 {
			t.Errorf("%s: off by %.4f m, %.3f m/s, %.4f rad and %.3f rad/s", name, position, velocity, angle, spin)
		}
	}
}

func TestAnIdleRobotIsRefusedUntilItsAccelerometerReadsGravity(t *testing.T) {
	c, err := config.Load("go2")
	if err != nil {
		t.Fatal(err)
	}
	legged, err := estimator.NewLegged(c.Model, c.IMU, c.Feet, c.Estimator)
	if err != nil {
		t.Fatal(err)
	}
	m := estimator.Measurement{HasVelocity: true, HasIMU: true}
	copy(m.Position[:], c.Home)
	for _, spell := range []struct {
		reading float64
		refused bool
	}{{1, true}, {9.81, false}, {0, true}} {
		m.IMU.Accelerometer[2] = spell.reading
		for range 750 {
			m.Time += 2 * time.Millisecond
			legged.Correct(&m)
		}
		if refusal := legged.Diagnosis().Refusal; strings.Contains(refusal, "accelerometer") != spell.refused {
			t.Errorf("after 1.5 s at %g m/s², the refusal is %q", spell.reading, refusal)
		}
	}
}
