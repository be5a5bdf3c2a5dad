package ocp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func randomPose(random *rand.Rand) spatial.Pose {
	return spatial.Pose{Rotation: spatial.Exp(rigidtest.Vec3(random)).Matrix(), Position: rigidtest.Vec3(random)}
}

// movingFrame returns a frame of the model that is not on its root.
func movingFrame(model *robots.Model, random *rand.Rand) robots.Frame {
	for {
		if frame := model.Frames[random.IntN(len(model.Frames))]; frame.Body > 0 {
			return frame
		}
	}
}

// eachProblem runs a test on random robots with two point contacts and a flat one between them, which come and go.
func eachProblem(t *testing.T, test func(*testing.T, *Problem, *rand.Rand)) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		if len(model.Joints) == 0 {
			return
		}
		for j := range model.Joints {
			model.Joints[j].Name = fmt.Sprint("joint", j)
		}
		for i := range model.Frames {
			model.Frames[i].Name = fmt.Sprint("link", i)
		}
		options := Options{Stages: 5, Step: 1, ForceUnit: 3}
		if !model.Floating {
			options.Base = randomPose(random)
		}
		p := must(New(model, options))
		p.External = rigidtest.Vector(random, model.NV())
		for k := range p.Steps {
			p.Steps[k] = 0.05 + 0.1*random.Float64()
			p.Losses[k] = rigidtest.Vector(random, p.joints)
		}
		for _, options := range []ContactOptions{{Name: "a"}, {Name: "sole", Length: 0.2, Width: 0.1, Gain: 2}, {Name: "b", Gain: 3}} {
			c := must(p.AddContact(movingFrame(model, random), options))
			for k := range c.Nodes {
				c.Nodes[k] = ContactSetting{Active: k == 1 || random.IntN(2) == 0, Surface: randomPose(random), Friction: 0.6}
			}
		}
		test(t, p, random)
	})
}

// atRandom returns a solver that holds a random trajectory.
func atRandom(p *Problem, random *rand.Rand) *solver.Solver {
	s := must(solver.New(p, solver.Options{}))
	for k := range p.Stages() + 1 {
		q, v := rigidtest.State(random, p.model)
		copy(s.State(k), append(q, v...))
		copy(s.Input(k), rigidtest.Vector(random, len(s.Input(k))))
	}
	return s
}

// scramble gives each row at each node numbers of its own, and leaves some out.
func scramble(term *Term, random *rand.Rand) {
	term.Scale = 0.5 + random.Float64()
	for k := range term.Nodes {
		s := &term.Nodes[k]
		s.Off = random.IntN(5) == 0
		copy(s.Target, rigidtest.Vector(random, len(s.Target)))
		if term.residual.rotation {
			*(*spatial.Quat)(s.Target) = spatial.Exp(rigidtest.Vec3(random))
		}
		for i := range s.Weight {
			s.Weight[i] = random.Float64() * float64(min(random.IntN(4), 1))
		}
		for i := range s.Lower {
			s.Lower[i] = []float64{math.Inf(-1), -0.3}[random.IntN(2)]
		}
	}
}

func TestDerivativesOfDynamicsAndContacts(t *testing.T) {
	eachProblem(t, func(t *testing.T, p *Problem, random *rand.Rand) {
		for _, term := range p.terms {
			scramble(term, random)
		}
		if err := atRandom(p, random).CheckDerivatives(); err != nil {
			t.Error(err)
		}
	})
}

func TestGapsAreThoseOfSemiImplicitEuler(t *testing.T) {
	eachProblem(t, func(t *testing.T, p *Problem, random *rand.Rand) {
		data := robots.NewData(p.model)
		q, v := rigidtest.State(random, p.model)
		u := rigidtest.Vector(random, p.Shape(1).Inputs)
		if err := data.SetState(q, v); err != nil {
			t.Fatal(err)
		}
		force, jacobian := slices.Clone(p.External), make([]float64, 6*p.nv)
		linalg.AddScaledVec(force[p.nv-p.joints:], force[p.nv-p.joints:], 1, u[:p.joints])
		for _, c := range p.contacts {
			axes := c.Nodes[1].Surface.Rotation
			if c.flat() {
				axes = data.Pose(c.frame).Rotation
			}
			data.Jacobian(jacobian, c.frame)
			var wrench []float64
			for part := range slices.Chunk(c.Input(1, u), 3) {
				inWorld := axes.Apply(spatial.Vec3(part).Scale(3))
				wrench = append(wrench, inWorld[:]...)
			}
			for row, load := range wrench {
				linalg.AddScaledVec(force, force, load, jacobian[row*p.nv:][:p.nv])
			}
		}
		next := make([]float64, p.nq+p.nv)
		data.ForwardDynamics(next[p.nq:], force)
		linalg.AddScaledVec(next[p.nq:], v, p.Steps[1], next[p.nq:])
		p.model.Integrate(next, q, next[p.nq:], p.Steps[1])

		shape := p.Shape(1)
		nodes := []solver.Node{{
			Index: 1, X: append(q, v...), U: u, Next: next, Limits: make([]solver.Limit, shape.Limits),
			StateEqualities: solver.Rows{Value: make([]float64, shape.StateEqualities)},
			Dynamics:        solver.Dynamics{Rows: solver.Rows{Value: make([]float64, shape.States)}},
		}}
		p.Evaluate(0, nodes, false)
		rigidtest.Near(t, "gaps", nodes[0].Dynamics.Value, make([]float64, 2*p.nv), 1e-10*max(1, linalg.MaxAbs(next)))
	})
}

// standing is a problem in which a robot stays at a configuration, and its solver.
type standing struct {
	*Problem
	q []float64
}

func ur5(options Options) standing {
	options.Stages, options.Step = 15, 0.04
	return settle(must(New(must(robots.Load("ur5")), options)), []float64{0, -1.9, 1.57, -1.24, -1.57, 0})
}

// go2 stands on so many of its feet.
func go2(options Options, feet int) standing {
	model := must(robots.Load("go2"))
	model.Floating = true
	options.Stages, options.Step, options.ForceUnit = 15, 0.04, 25
	p := must(New(model, options))
	for _, name := range []string{"FL_foot", "FR_foot", "RL_foot", "RR_foot"}[:feet] {
		frame, _ := model.Frame(name)
		contact := must(p.AddContact(frame, ContactOptions{Friction: 0.6}))
		for k := range contact.Nodes {
			contact.Nodes[k].Active = true
		}
	}
	return settle(p, append([]float64{0, 0, 0.3, 0, 0, 0, 1}, slices.Repeat([]float64{0, 0.8, -1.6}, 4)...))
}

func settle(p *Problem, q []float64) standing {
	_ = must(p.Add("posture", JointPosition(p), Cost(1))).SetTarget(q[len(q)-p.joints:]...)
	must(p.Add("speed", JointVelocity(p), Cost(0.1)))
	must(p.Add("effort", JointTorque(p), Cost(1e-4)))
	return standing{p, q}
}

func (p standing) solver(t *testing.T) *solver.Solver {
	s := must(solver.New(p.Problem, solver.Options{Workers: p.options.Workers, Tolerance: 1e-5}))
	t.Cleanup(s.Close)
	for k := range p.Stages() + 1 {
		copy(s.State(k), p.q)
	}
	return s
}

func solve(t *testing.T, s *solver.Solver) solver.Result {
	t.Helper()
	result := s.Solve(200)
	if err := result.Err(); err != nil {
		t.Fatal(err)
	}
	return result
}

func outcome(p *Problem, s *solver.Solver, name string) Outcome {
	return p.Term(name).Outcome(s)
}

// busy has a term of each sort.
func busy(options Options) standing {
	p := go2(options, 4)
	must(p.Add("height", BasePosition(p.Problem), Cost(100))).Nodes[15].Target[2] = 0.35
	must(p.Add("level", BaseOrientation(p.Problem), Cost(10)))
	must(p.Add("formula", Expression(p.Problem, "norm(force(FL_foot)) + com[x]"), AtMost(200)))
	must(p.Add("power", power, AtMost(3).Soft(1)))
	return p
}

func TestAnIterationAllocatesNothing(t *testing.T) {
	p := busy(Options{})
	s := p.solver(t)
	first := slices.Clone(s.State(0))
	height := p.Term("height")
	allocations := testing.AllocsPerRun(3, func() {
		if height.SetTarget(0, 0, 0.3) != nil || height.SetWeight(50) != nil || s.Prepare().Failed() {
			t.Error("the iteration failed")
		}
		s.Advance(first)
		for _, term := range p.Terms() {
			term.Outcome(s)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestResultsDoNotDependOnTheWorkers(t *testing.T) {
	var last [][]float64
	for _, workers := range []int{1, 3} {
		s := busy(Options{Workers: workers}).solver(t)
		s.Solve(4)
		last = append(last, s.State(15))
	}
	if !reflect.DeepEqual(last[0], last[1]) || last[0][2] == 0.3 {
		t.Errorf("the last states are %v", last)
	}
}

func TestWrongOptionsAreRefused(t *testing.T) {
	arm, dog := ur5(Options{}).model, go2(Options{}, 0).model
	for name, c := range map[string]struct {
		model   *robots.Model
		options Options
	}{
		"no model":        {nil, Options{Stages: 1, Step: 1}},
		"no stages":       {arm, Options{Step: 1}},
		"no step":         {arm, Options{Stages: 1}},
		"NaN unit":        {arm, Options{Stages: 1, Step: 1, ForceUnit: math.NaN()}},
		"a floating base": {dog, Options{Stages: 1, Step: 1, Base: spatial.Translation(spatial.Vec3{1})}},
	} {
		if _, err := New(c.model, c.options); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
