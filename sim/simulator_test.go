package sim

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/internal/testenv"
	"mpcnode/robots"
	"mpcnode/spatial"
)

func TestEveryImperfectionIsOnByDefault(t *testing.T) {
	for _, load := range []func(testing.TB) (*robots.Model, []float64){ur5, go2} {
		model, _ := load(t)
		o := DefaultOptions(model)
		if min(o.SensorDelay, o.CommandDelay, o.MassError) <= 0 {
			t.Errorf("%s has %+v", model.Name, o)
		}
		for _, group := range []any{o.Joints, o.Noise} {
			for field, value := range reflect.ValueOf(group).Fields() {
				if value.Float() <= 0 {
					t.Errorf("%s has no %s", model.Name, field.Name)
				}
			}
		}
	}
}

func TestSeedAloneDecidesARun(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := go2(t)
		run := func(t *testing.T, seed uint64, readOften bool) []float64 {
			o := defaults(model, physics)
			o.Seed, o.Ground.Roughness = seed, 0.03
			s, command := standing(t, o), servo(q[7:], 100, 3)
			for s.Time() < 0.4 {
				march(t, s, command)
				if readOften {
					s.Read()
				}
			}
			return slices.Concat(s.q, s.v, flatten(s.Read()))
		}
		var first, again, other []float64
		t.Run("side by side", func(t *testing.T) {
			t.Run("first", func(t *testing.T) { first = run(t, 1, true) })
			t.Run("again", func(t *testing.T) { t.Parallel(); again = run(t, 1, false) })
			t.Run("other", func(t *testing.T) { t.Parallel(); other = run(t, 2, true) })
		})
		rigidtest.Near(t, "the same seed", again, first, 0)
		if slices.Equal(other[:19], first[:19]) {
			t.Error("another seed gives the same motion")
		}
	})
}

func TestTickDoesNotAllocate(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := go2(t)
		o := defaults(model, physics)
		o.Ground.Roughness = 0.03
		s, command := standing(t, o), servo(q[7:], 100, 3)
		// One run of many ticks, so that a rare allocation is not averaged away. The robot is knocked over.
		if n := testing.AllocsPerRun(1, func() {
			must(t, s.Push("base", spatial.Vec3{0, 400, 0}, 0.1))
			for range 250 {
				march(t, s, command)
				s.Read()
			}
		}); n != 0 {
			t.Errorf("%v allocations, want 0", n)
		}
	})
}

func TestPushesGiveTheirImpulse(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := block(robots.Sphere, 0.1)
		model.Frames = append(model.Frames, robots.Frame{Name: "rim", Placement: spatial.Translation(spatial.Vec3{0.1, 0, 0})})
		o := ideal(model, physics)
		s := start(t, model, q, o)
		must(t, s.Push("block", spatial.Vec3{20, 0, 0}, 0.1003))
		must(t, s.Push("rim", spatial.Vec3{0, 100, 0}, 0.4*o.Step))
		must(t, s.AdvanceTo(0.2))
		rigidtest.Near(t, "velocity", s.v, []float64{1.003, 0.01, -0.2 * gravity, 0, 0, 0.02 * 0.1 / 0.008}, 1e-9)
	})
}

func TestPayloadWeighsOnAnArm(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := ur5(t)
		s := start(t, model, q, ideal(model, physics))
		tool, _ := model.Frame("tool0")
		must(t, s.SetPayload("base_link", spatial.Inertia{Mass: 100}))
		for _, mass := range []float64{5, 2, 0} { // each takes the place of the last
			load := spatial.Inertia{Mass: mass, Centre: spatial.Vec3{0.02, 0, 0.1}}
			must(t, s.SetPayload("tool0", load))
			loaded := model.Clone()
			loaded.Bodies[tool.Body].Inertia = model.Bodies[tool.Body].Inertia.Add(load.Moved(tool.Placement))
			data, still, holding := robots.NewData(loaded), make([]float64, 6), make([]float64, 6)
			must(t, data.SetState(q, still))
			data.InverseDynamics(holding, still)
			must(t, s.Command(Command{Torque: holding}))
			must(t, s.AdvanceTo(s.Time()+0.1))
			rigidtest.Near(t, "the pose under the torque that holds the load", s.q, q, 1e-9)
		}
	})
}

func TestPayloadsAddToTheWeightOnTheFeet(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, _ := go2(t)
		o := defaults(model, physics)
		o.MassError = 0
		s := standing(t, o)
		must(t, s.AdvanceTo(0.2))
		must(t, s.SetPayload("base", spatial.Inertia{Mass: 3, Centre: spatial.Vec3{0, 0.1, 0.1}}))
		must(t, s.SetPayload("imu", spatial.Inertia{Mass: 1}))
		must(t, s.AdvanceTo(3))
		near(t, "weight", groundForce(s)[2], (model.Mass()+4)*gravity, 0.05)
		if feet := s.Feet(); feet[0].Force[2]+feet[2].Force[2] < feet[1].Force[2]+feet[3].Force[2]+15 {
			t.Errorf("with a load on the left, the feet are %v", feet)
		}
	})
}

// Full torque at random throws the robot about, on every part of its body.
func TestFlailingNeverBreaksThePhysics(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, _ := go2(t)
		for seed := range uint64(2) {
			o := defaults(model, physics)
			o.Seed, o.Ground.Roughness = seed, 0.03*float64(seed%2)
			s, random := standing(t, o), rand.New(rand.NewPCG(seed, 0))
			lowest := math.Inf(1)
			for s.Time() < 2 {
				must(t, s.Command(Command{Position: rigidtest.Vector(random, 12), Kp: slices.Repeat([]float64{20}, 12), Torque: slices.Repeat([]float64{40 * random.NormFloat64()}, 12)}))
				must(t, s.AdvanceTo(s.Time()+0.05))
				lowest = min(lowest, s.q[2]-s.GroundHeight(s.q[0], s.q[1]))
			}
			must(t, s.Command(Command{}))
			must(t, s.AdvanceTo(4))
			near(t, "speed after going limp", spatial.Vec3(s.v[:3]).Norm(), 0, 0.02)
			if lowest < 0.02 {
				t.Errorf("seed %d: the trunk's centre came within %v m of the ground", seed, lowest)
			}
		}
	})
}

func TestOtherMakersRobotsComeToRest(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		for name, floating := range map[string]bool{
			"a1": true, "anymal_c": true, "solo12": true, "double_pendulum": false, "kinova": false, "panda": false, "ur10": false, "z1": false,
		} {
			t.Run(name, func(t *testing.T) {
				model, err := robots.Load(testenv.Shared(t, "robots/others/"+name+".urdf"))
				must(t, err)
				model.Floating = floating
				var q []float64
				if floating {
					q = []float64{0, 0, 1, 0, 0, 0, 1}
				}
				for _, joint := range model.Joints {
					q = append(q, clamp(0.7, joint.Lower, joint.Upper))
				}
				o := defaults(model, physics)
				o.Joints.Friction = 0.05
				s := start(t, model, q, o)
				must(t, s.SetDown())
				must(t, s.Command(Command{}))
				for s.Time() == 0 || floats.Norm(s.v, 2) > 1e-3 {
					if must(t, s.AdvanceTo(s.Time()+0.5)); s.Time() > 30 {
						t.Fatalf("it still moves at %v", s.v)
					}
				}
				if floating && (len(o.Feet) != 4 || s.q[2] < 0) {
					t.Errorf("the feet are %q, and the base ends at %v", o.Feet, s.q[:3])
				}
			})
		}
	})
}

func TestDivergenceIsReportedAndCanBeLeft(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := go2(t)
		s := start(t, model, q, defaults(model, physics))
		must(t, s.SetState(q, slices.Repeat([]float64{1e200}, 18)))
		if err := s.Step(); err == nil || !strings.Contains(err.Error(), "diverged") || !slices.Equal(s.q, q) {
			t.Fatalf("error %v, at %v", err, s.q)
		}
		must(t, s.SetState(q, make([]float64, 18)))
		must(t, s.AdvanceTo(0.5))
	})
}

func TestFaultsAreNamed(t *testing.T) {
	model, q := go2(t)
	with := func(change func(*Options)) error {
		o := DefaultOptions(model)
		change(&o)
		_, err := New(model, q, o)
		return err
	}
	massless, _ := turntable()
	massless.Bodies[1].Inertia = spatial.Inertia{}
	_, errMassless := New(massless, []float64{0}, ideal(massless, Builtin))
	s, nan := standing(t, DefaultOptions(model)), math.NaN()
	for want, err := range map[string]error{
		"step is 0":               with(func(o *Options) { o.Step = 0 }),
		"noise.gyro is NaN":       with(func(o *Options) { o.Noise.Gyro = nan }),
		"ground.friction is -1":   with(func(o *Options) { o.Ground.Friction = -1 }),
		`physics is "bullet"`:     with(func(o *Options) { o.Physics = "bullet" }),
		`no frame "paw"`:          with(func(o *Options) { o.Feet = []string{"paw"} }),
		`no frame "compass"`:      with(func(o *Options) { o.IMU = "compass" }),
		`"axle" moves no mass`:    errMassless,
		"need 19 and 18":          s.SetState(q, nil),
		"quaternion":              s.SetState(make([]float64, 19), make([]float64, 18)),
		"not finite":              s.SetState(q, slices.Repeat([]float64{nan}, 18)),
		"time NaN":                s.AdvanceTo(nan),
		"Kp has 1 entries":        s.Command(Command{Kp: []float64{1}}),
		`NaN for joint "FL_hip_j`: s.Command(Command{Torque: slices.Repeat([]float64{nan}, 12)}),
		`no frame "tail"`:         s.Push("tail", spatial.Vec3{}, 1),
		"for -1 s is impossible":  s.Push("base", spatial.Vec3{}, -1),
		`no frame "back"`:         s.SetPayload("back", spatial.Inertia{}),
		"Mass:-1":                 s.SetPayload("base", spatial.Inertia{Mass: -1}),
		"[[1 2 0]":                s.SetPayload("base", spatial.Inertia{Mass: 1, Tensor: spatial.Mat3{{1, 2, 0}, {2, 1, 0}, {0, 0, 1}}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	must(t, s.AdvanceTo(0.1))
}
