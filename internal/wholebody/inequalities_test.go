package wholebody

import (
	"math"
	"math/rand/v2"
	"testing"

	"mpcnode/internal/keepout"
	"mpcnode/internal/rigid/rigidtest"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// spaced returns a problem in which every node has every pair of a space, and its solver.
func spaced(t *testing.T, model *robots.Model, tool robots.Frame, spec keepout.Spec, stages int) (*Problem, *solver.Solver) {
	space, err := keepout.New(model, spatial.Translation(spatial.Vec3{}), tool, spec)
	if err != nil {
		t.Fatal(err)
	}
	p := New(Layout{Model: model, Stages: stages, Tool: tool, Space: space, Gaps: len(space.Pairs)})
	for k := range p.Nodes {
		node := &p.Nodes[k]
		node.Step, node.Tool.TopSpeed, node.Tool.Tilt = 0.05, spec.ToolSpeed, spec.Upright.Tilt
		for i := range node.Gaps {
			if node.Gaps[i].Pair = i; space.Pairs[i].Other < 0 {
				node.Gaps[i].Obstacle = space.Poses[space.Pairs[i].Obstacle]
			}
		}
	}
	s, err := solver.New(p, solver.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return p, s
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
		p, s := spaced(t, model, tool, spec, 3)
		for k := range p.Nodes {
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
	p, s := spaced(t, model, tool, spec, 14)
	for k := range p.Nodes {
		node := &p.Nodes[k]
		copy(s.State(k), []float64{0, -1.9, 1.57, -1.24, -1.57, 0})
		copy(node.Position.Target, []float64{0, -1.3, 1.57, -1.57, -1.1, 0})
		for j := range 6 {
			node.Position.Weight[j], node.Velocity.Weight[j], node.Torque.Weight[j] = 10, 0.5, 1e-5
		}
	}
	if r := s.Solve(300); r.Failed() || r.Violation > 1e-6 {
		t.Fatal(r.Err())
	}
	g, data := p.layout.Space.NewGauge(), robots.NewData(model)
	clearance, speed, lean := math.Inf(1), 0.0, 0.0
	for k := range p.Nodes {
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
