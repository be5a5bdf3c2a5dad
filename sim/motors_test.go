package sim

import (
	"math"
	"slices"
	"testing"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// turntable returns a disc of 0.5 kg·m² on an upright axle, with limits of 10 N·m, 5 rad/s and ±100 rad.
func turntable() (*robots.Model, []float64) {
	return &robots.Model{
		Name:   "turntable",
		Bodies: []robots.Body{{Name: "stand"}, {Name: "disc", Inertia: spatial.Inertia{Mass: 4, Centre: spatial.Vec3{0, 0, 0.5}, Tensor: spatial.Identity().Scale(0.5)}}},
		Joints: []robots.Joint{{
			Name: "axle", Placement: spatial.Translation(spatial.Vec3{}), Axis: spatial.Vec3{0, 0, 1},
			Lower: -100, Upper: 100, Speed: 5, Effort: 10,
		}},
	}, []float64{0}
}

func TestJointObeysItsDrive(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		for name, c := range map[string]struct {
			joints           Joints
			armature, torque float64
			speed            float64 // after a second
		}{
			"bare":               {torque: 2, speed: 4},
			"saturated":          {torque: -50, speed: -20},
			"rotor":              {joints: Joints{SpinUp: 0.25}, torque: 2, speed: 2},
			"the model's rotor":  {joints: Joints{SpinUp: 0.25}, armature: 1.5, torque: 2, speed: 1},
			"stuck":              {joints: Joints{Friction: 0.1}, torque: 0.99},
			"broken away":        {joints: Joints{Friction: 0.1}, torque: -1.5, speed: -1},
			"viscous":            {joints: Joints{Damping: 0.5}, torque: 2, speed: 2 * (1 - math.Exp(-2))},
			"viscous and sticky": {joints: Joints{Friction: 0.1, Damping: 0.5}, torque: 2, speed: 1 - math.Exp(-2)},
		} {
			model, q := turntable()
			model.Joints[0].Armature = c.armature
			o := ideal(model, physics)
			o.Joints = c.joints
			s := start(t, model, q, o)
			must(t, s.Command(Command{Torque: []float64{c.torque}}))
			must(t, s.AdvanceTo(1))
			near(t, name, s.v[0], c.speed, 1e-6+3e-4*math.Abs(c.speed))
		}
	})
}

func TestJointStopsBeyondItsLimits(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := turntable()
		model.Joints[0].Lower, model.Joints[0].Upper = -0.5, 1.5
		o := ideal(model, physics)
		o.Joints.StopMargin = 0.05
		s := start(t, model, q, o)
		for _, c := range []struct{ torque, stop float64 }{{10, 1.6}, {-10, -0.6}} {
			must(t, s.Command(Command{Torque: []float64{c.torque}}))
			must(t, s.AdvanceTo(s.Time()+1))
			near(t, "position", s.q[0], c.stop, 1e-6)
		}
	})
}

func TestMotorsAddPDUpToTheirLimit(t *testing.T) {
	model, q := turntable()
	s := start(t, model, q, ideal(model, Builtin))
	for kp, want := range map[float64]float64{3: 1 + 3*0.5 + 2*(0.5-2), 100: 10} {
		must(t, s.SetState([]float64{0.25}, []float64{2}))
		must(t, s.Command(Command{Torque: []float64{1}, Position: []float64{0.75}, Velocity: []float64{0.5}, Kp: []float64{kp}, Kd: []float64{2}}))
		must(t, s.Step())
		near(t, "torque", s.Torque()[0], want, 0)
	}
}

func TestCommandsArriveLateInOrderAndHold(t *testing.T) {
	model, q := turntable()
	o := ideal(model, Builtin)
	o.CommandDelay = 3 * o.Step
	s := start(t, model, q, o)
	var got []float64
	torque := []float64{0}
	for _, sent := range []float64{1, 2, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0} {
		if torque[0] = sent; sent != 0 {
			must(t, s.Command(Command{Torque: torque}))
		}
		if s.Command(Command{Torque: []float64{9}, Kd: []float64{math.NaN()}}) == nil {
			t.Fatal("a NaN was accepted")
		}
		must(t, s.Step())
		got = append(got, s.Torque()[0])
	}
	rigidtest.Near(t, "torques", got, []float64{0, 0, 0, 1, 2, 2, 2, 3, 3, 3, 3, 3}, 0)
}

func TestBrakesHoldAnArmUntilTheFirstCommand(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := ur5(t)
		o := defaults(model, physics)
		s := start(t, model, q, o)
		must(t, s.AdvanceTo(0.5))
		must(t, s.Command(Command{}))
		must(t, s.AdvanceTo(0.5+o.CommandDelay))
		if !slices.Equal(s.q, q) {
			t.Errorf("the braked arm moved to %v", s.q)
		}
		must(t, s.AdvanceTo(0.8))
		if s.q[1] < q[1]+0.1 {
			t.Errorf("the released arm stayed at %v", s.q)
		}
	})
}

func TestMassErrorIsExactInTotalAndGoesBothWays(t *testing.T) {
	model, q := go2(t)
	heavier := 0
	for seed := range uint64(20) {
		o := DefaultOptions(model)
		o.Seed = seed
		actual := start(t, model, q, o).plant.model
		share := actual.Mass()/model.Mass() - 1
		near(t, "mass error", math.Abs(share), 0.1, 1e-12)
		if share > 0 {
			heavier++
		}
		if actual.Bodies[1].Inertia.Mass == actual.Bodies[4].Inertia.Mass {
			t.Errorf("seed %d: two hips have the same error", seed)
		}
	}
	if heavier < 4 || heavier > 16 {
		t.Errorf("%d of 20 robots are heavier", heavier)
	}
	near(t, "the model's own mass", model.Mass(), 16.085, 1e-9)
}

// Beyond the corner the disc obeys 0.5·dv/dt = 8·(5 − v)/3, and it brakes at 9 N·m from any speed.
func TestAMotorFollowsItsTorqueSpeedCurve(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := turntable()
		model.Joints[0].Motor = robots.Motor{Torque: 8, Braking: 9, CornerSpeed: 2, NoLoadSpeed: 5}
		s := start(t, model, q, ideal(model, physics))
		must(t, s.Command(Command{Torque: []float64{10}}))
		must(t, s.AdvanceTo(0.125))
		near(t, "the speed at the corner", s.v[0], 2, 1e-3)
		must(t, s.AdvanceTo(0.5))
		top := 5 - 3*math.Exp(-2)
		near(t, "the speed beyond it", s.v[0], top, 2e-3)
		must(t, s.Command(Command{Torque: []float64{-10}}))
		must(t, s.AdvanceTo(0.7))
		near(t, "the speed after braking", s.v[0], top-3.6, 2e-3)
	})
}
