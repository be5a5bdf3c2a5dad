//go:build mujoco && cgo

package sim

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/robots"
	"mpcnode/spatial"
)

func init() { engines = append(engines, MuJoCo) }

// disagreement is the largest difference between the two engines, in m and rad.
type disagreement struct{ position, attitude, joints float64 }

// compare runs a simulator on each engine for a time, calling tick every 2 ms to advance them.
func compare(t *testing.T, seconds float64, ours, theirs *Simulator, tick func(*Simulator)) (worst disagreement) {
	t.Helper()
	model := ours.plant.model
	difference := make([]float64, model.NV())
	for end := ours.Time() + seconds; ours.Time() < end; {
		tick(ours)
		tick(theirs)
		model.Difference(difference, ours.q, theirs.q)
		worst.joints = max(worst.joints, floats.Norm(ours.plant.joints(difference), math.Inf(1)))
		if model.Floating {
			worst.position = max(worst.position, spatial.Vec3(difference[:3]).Norm())
			worst.attitude = max(worst.attitude, spatial.Vec3(difference[3:6]).Norm())
		}
	}
	return worst
}

func (d disagreement) within(t *testing.T, what string, most disagreement) {
	t.Helper()
	near(t, what+": position", d.position, 0, most.position)
	near(t, what+": attitude", d.attitude, 0, most.attitude)
	near(t, what+": joints", d.joints, 0, most.joints)
}

func both(build func(physics string) *Simulator) (ours, theirs *Simulator) {
	return build(Builtin), build(MuJoCo)
}

func waiting(t *testing.T) func(*Simulator) {
	return func(s *Simulator) { must(t, s.AdvanceTo(s.Time()+2e-3)) }
}

func TestEnginesAgreeOnAFreeSwing(t *testing.T) {
	model, q := ur5(t)
	for name, c := range map[string]struct {
		options   func(*robots.Model, string) Options
		tolerance float64
	}{"ideal": {ideal, 1e-8}, "with friction": {defaults, 1e-6}} {
		ours, theirs := both(func(physics string) *Simulator {
			s := start(t, model, q, c.options(model, physics))
			must(t, s.Command(Command{}))
			return s
		})
		compare(t, 0.6, ours, theirs, waiting(t)).within(t, name, disagreement{joints: c.tolerance})
	}
}

// Random trees are not in MuJoCo's order, and have slanted and prismatic joints.
func TestEnginesAgreeOnRandomTrees(t *testing.T) {
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 0))
		model := rigidtest.Tree(random, 8, seed%2 == 0)
		model.Bodies[1].Name, model.Bodies[2].Name = "world", `<a & "b">`
		q, v := rigidtest.State(random, model)
		torque, load := rigidtest.Vector(random, 8), rigidtest.Inertia(random)
		ours, theirs := both(func(physics string) *Simulator {
			o := ideal(model, physics)
			o.MassError, o.Joints.Damping, o.Ground.Height = 0.1, 0.05, -100
			s := start(t, model, q, o)
			must(t, s.SetState(q, v))
			must(t, s.Command(Command{Torque: torque}))
			must(t, s.SetPayload("body5", load))
			must(t, s.Push("body7", spatial.Vec3{3, -2, 1}, 0.1))
			return s
		})
		compare(t, 0.5, ours, theirs, waiting(t)).within(t, "tree", disagreement{1e-5, 1e-5, 1e-5})
	}
}

func TestEnginesAgreeOnADrop(t *testing.T) {
	model, q := go2(t)
	q[2] = 0.5
	ours, theirs := both(func(physics string) *Simulator {
		s := start(t, model, q, defaults(model, physics))
		must(t, s.Command(servo(q[7:], 60, 3)))
		return s
	})
	compare(t, 1.5, ours, theirs, waiting(t)).within(t, "throughout", disagreement{0.01, 0.02, 0.05})
	compare(t, 0.1, ours, theirs, waiting(t)).within(t, "at rest", disagreement{0.002, 0.002, 0.002})
}

func TestEnginesAgreeOnStanding(t *testing.T) {
	model, _ := go2(t)
	for name, ground := range map[string]Ground{"level": {}, "slope": {Slope: 0.175}, "rough": {Roughness: 0.03}} {
		ours, theirs := both(func(physics string) *Simulator {
			o := defaults(model, physics)
			o.Ground.Slope, o.Ground.Uphill, o.Ground.Roughness = ground.Slope, 1, ground.Roughness
			return standing(t, o)
		})
		compare(t, 2, ours, theirs, waiting(t)).within(t, name, disagreement{0.005, 0.01, 0.02})
		worst := 0.0
		for i, foot := range ours.Feet() {
			worst = max(worst, math.Abs(foot.Force[2]-theirs.Feet()[i].Force[2]))
		}
		near(t, name+": force on a foot", worst, 0, 2)
	}
}

func TestEnginesAgreeOnMarching(t *testing.T) {
	model, q := go2(t)
	ours, theirs := both(func(physics string) *Simulator { return standing(t, defaults(model, physics)) })
	command := servo(q[7:], 100, 3)
	compare(t, 2, ours, theirs, func(s *Simulator) { march(t, s, command) }).within(t, "marching", disagreement{0.015, 0.03, 0.05})
}

func TestMuJoCoFailsPolitely(t *testing.T) {
	t.Chdir(t.TempDir())
	model, q := go2(t)
	s := standing(t, defaults(model, MuJoCo))
	flatterThanFlat := spatial.Inertia{Mass: 1, Tensor: spatial.Mat3{{1, 0, 0}, {0, 1, 0}, {0, 0, 5}}}
	if err := s.SetPayload("base", flatterThanFlat); err == nil || !strings.Contains(err.Error(), "inertia") {
		t.Errorf("an inertia that MuJoCo refuses gives %v", err)
	}
	must(t, s.AdvanceTo(0.1))

	must(t, s.SetState(q, slices.Repeat([]float64{1e20}, 18)))
	if err := s.Step(); !errors.Is(err, errDiverged) {
		t.Errorf("an absurd speed gives %v", err)
	}
	if files, _ := os.ReadDir("."); len(files) > 0 {
		t.Errorf("MuJoCo wrote %v", files)
	}

	s.Close()
	must(t, s.SetDown())
	if err := s.Step(); !errors.Is(err, errClosed) {
		t.Errorf("a step after Close gives %v", err)
	}
}
