package arm

import (
	"math"
	"math/rand/v2"
	"testing"

	"mpcnode/internal/model/keepout"
	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// spaced returns a problem in which every node has every pair of a space.
func spaced(t *testing.T, model *robots.Model, tool robots.Frame, spec keepout.Spec, stages int) (*ocp.Problem, *keepout.Space) {
	space, err := keepout.New(model, spatial.Translation(spatial.Vec3{}), tool, spec)
	if err != nil {
		t.Fatal(err)
	}
	p, err := ocp.New(model, ocp.Options{Stages: stages, Step: 0.05})
	if err != nil {
		t.Fatal(err)
	}
	rows, err := addInequalities(p, space, len(space.Pairs))
	if err != nil {
		t.Fatal(err)
	}
	for _, node := range rows.nodes {
		for i, pair := range space.Pairs {
			node.gaps[i].pair = i
			if pair.Other < 0 {
				node.gaps[i].obstacle = space.Poses[pair.Obstacle]
			}
		}
	}
	return p, space
}

func newSolver(t *testing.T, p *ocp.Problem) *solver.Solver {
	s, err := solver.New(p, solver.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestInequalitiesHaveTheirDerivatives(t *testing.T) {
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 1))
		model := rigidtest.Tree(random, 7, false)
		tool := robots.Frame{Body: 7, Placement: spatial.Pose{Rotation: spatial.Exp(rigidtest.Vec3(random)).Matrix(), Position: rigidtest.Vec3(random)}}
		spec := keepout.Spec{
			SelfCollision: true, ToolSpeed: 0.7, Upright: keepout.Upright{Axis: rigidtest.Vec3(random), Tilt: 0.3},
			Obstacles: []keepout.Obstacle{
				{Shape: keepout.Sphere, Position: rigidtest.Vec3(random), Radius: 0.2},
				{Shape: keepout.Box, Position: rigidtest.Vec3(random), Size: spatial.Vec3{0.5, 0.9, 1.4}, RPY: rigidtest.Vec3(random)},
				{Shape: keepout.Plane, Position: rigidtest.Vec3(random), Normal: rigidtest.Vec3(random)},
			},
		}
		p, _ := spaced(t, model, tool, spec, 3)
		s := newSolver(t, p)
		for k := range p.Stages() + 1 {
			copy(s.State(k), rigidtest.Vector(random, 14))
			copy(s.Input(k), rigidtest.Vector(random, 7))
		}
		if err := s.CheckDerivatives(); err != nil || p.Shape(1).Inequalities < 10 {
			t.Errorf("seed %d, %d rows: %v", seed, p.Shape(1).Inequalities, err)
		}
	}
}

// The cost draws the arm fast, tilted and into the floor, so only the rows can keep it from that.
func TestInequalitiesAreHard(t *testing.T) {
	model, err := robots.Load("ur5")
	if err != nil {
		t.Fatal(err)
	}
	tool, _ := model.Frame("tool0")
	spec := keepout.Spec{
		Margin: 0.02, ToolSpeed: 0.5, Upright: keepout.Upright{Axis: spatial.Vec3{0, 0, -1}, Tilt: 0.1},
		Obstacles: []keepout.Obstacle{{Shape: keepout.Plane, Position: spatial.Vec3{0.3, 0, 0}, Normal: spatial.Vec3{-0.5, 0, 0.3}}},
	}
	p, space := spaced(t, model, tool, spec, 14)
	for _, cost := range []ocp.Spec{
		{Name: "posture", Type: "joint_position", Target: []float64{0, -1.3, 1.57, -1.57, -1.1, 0}, Weight: []float64{10}},
		{Name: "speed", Type: "joint_velocity", Weight: []float64{0.5}},
		{Name: "torque", Type: "joint_torque", Weight: []float64{1e-5}},
	} {
		if _, err := p.Apply(cost); err != nil {
			t.Fatal(err)
		}
	}
	s := newSolver(t, p)
	for k := range p.Stages() + 1 {
		copy(s.State(k), []float64{0, -1.9, 1.57, -1.24, -1.57, 0})
	}
	if r := s.Solve(300); r.Failed() || r.Violation > 1e-6 {
		t.Fatal(r.Err())
	}
	g, data := space.NewGauge(), robots.NewData(model)
	clearance, speed, lean := math.Inf(1), 0.0, 0.0
	for k := range p.Stages() + 1 {
		q, v := s.State(k)[:6], s.State(k)[6:]
		_ = data.SetState(q, v)
		g.Place(q, 0)
		velocity, _ := data.Velocity(tool)
		clearance, speed, lean = g.Least(clearance), max(speed, velocity.Norm()), max(lean, math.Acos(-data.Pose(tool).Rotation[2][2]))
	}
	if math.Abs(clearance) > 1e-4 || math.Abs(speed-0.5) > 1e-4 || math.Abs(lean-0.1) > 1e-4 {
		t.Errorf("the plan comes to %g m beyond the margin, %g m/s and %g rad: want each at its bound", clearance, speed, lean)
	}
}
