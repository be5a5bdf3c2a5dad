package sim

import (
	"slices"
	"testing"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
)

func TestDrivesRunTheirOwnPD(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := ur5(t)
		o := defaults(model, physics)
		o.Joints.Friction = 0
		o.MassError = 0
		o.Drives.Kp, o.Drives.Kd = 20, 2
		s := start(t, model, q, o)
		must(t, s.Command(Command{Position: q}))
		must(t, s.AdvanceTo(1.5))

		// Each joint sags until its spring bears the weight.
		now, _ := s.State()
		data, weight := robots.NewData(model), make([]float64, len(q))
		must(t, data.SetState(now, make([]float64, len(q))))
		data.InverseDynamics(weight, make([]float64, len(q)))
		for j, joint := range model.Joints {
			near(t, joint.Name, q[j]-now[j], weight[j]/(20*joint.Effort), 1e-5)
		}

		must(t, s.Command(Command{Torque: weight}))
		must(t, s.AdvanceTo(1.6))
		if !slices.Equal(s.Torque(), weight) {
			t.Errorf("a command without a position gave %v N·m, want %v", s.Torque(), weight)
		}
	})
}

func TestDrivesTimeOutToABrake(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		// The arm is let fall by one command, and the speed of its fastest joint is returned at some times.
		fall := func(drives Drives, again float64, times ...float64) (speeds []float64) {
			model, q := ur5(t)
			o := defaults(model, physics)
			o.Drives = drives
			s := start(t, model, q, o)
			must(t, s.Command(Command{}))
			for _, time := range times {
				must(t, s.AdvanceTo(time))
				_, v := s.State()
				speeds = append(speeds, linalg.MaxAbs(v))
				if time == again {
					must(t, s.Command(Command{}))
				}
			}
			return speeds
		}
		speeds := fall(Drives{Timeout: 0.1, Brake: 1.5}, 0.5, 0.1, 0.102, 0.2, 0.5, 0.6)
		if speeds[0] < 0.5 || speeds[1] < 0.5 || speeds[2] > 1e-3 || speeds[3] > 1e-3 || speeds[4] < 0.5 {
			t.Errorf("%.4f rad/s; want it to fall, to take time to brake, to hold, and to fall again at a command", speeds)
		}
		for _, drives := range []Drives{{Brake: 1.5}, {Timeout: 0.1, Brake: 0.05}} {
			if speeds := fall(drives, 0, 0.3); speeds[0] < 1 {
				t.Errorf("%+v held the arm to %.3f rad/s", drives, speeds[0])
			}
		}
	})
}

func TestATimeOutSwitchesTheMotorsOff(t *testing.T) {
	model, q := ur5(t)
	o := defaults(model, Builtin)
	o.Drives.Timeout = 0.02
	s := start(t, model, q, o)
	must(t, s.Command(Command{Torque: slices.Repeat([]float64{5}, len(q))}))
	must(t, s.AdvanceTo(0.02))
	near(t, "the torque before", s.Torque()[0], 5, 0)
	must(t, s.AdvanceTo(0.022))
	near(t, "the torque after", s.Torque()[0], 0, 0)
}
