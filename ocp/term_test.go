package ocp

import (
	"math"
	"strings"
	"testing"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// power is a user's residual, with no Jacobian, for any robot.
var power = Residual{Size: 1, Value: func(r []float64, at *Node) {
	torque, v := at.Torque(), at.V()
	r[0] = linalg.Dot(torque, v[len(v)-len(torque):])
}}

func peakPower(p *Problem, s *solver.Solver) (peak float64) {
	for k := range p.Stages() {
		x := s.State(k)
		peak = max(peak, linalg.Dot(s.Input(k)[:p.joints], x[len(x)-p.joints:]))
	}
	return peak
}

// rising returns an arm and a quadruped whose costs draw them upwards.
func rising() map[string]standing {
	arm, dog := ur5(Options{}), go2(Options{}, 4)
	must(arm.Apply(Spec{Name: "rise", Type: "frame_position", Frame: "tool0", Axes: []string{"z"}, Target: []float64{0.9}, Weight: []float64{30}}))
	must(dog.Apply(Spec{Name: "rise", Type: "base_position", Target: []float64{0, 0, 0.4}, Weight: []float64{1000}}))
	return map[string]standing{"ur5": arm, "go2": dog}
}

func TestAPowerLimitHoldsAsAFunctionAndAsAFormula(t *testing.T) {
	const limit = 5 // W
	for name, p := range rising() {
		s := p.solver(t)
		solve(t, s)
		if free := peakPower(p.Problem, s); free < 2*limit {
			t.Fatalf("%s takes only %.1f W without a limit", name, free)
		}
		function := must(p.Add("function", power, AtMost(limit)))
		formula := must(p.Add("formula", Expression(p.Problem, "dot(tau, v)"), AtMost(limit)))
		var objectives []float64
		for _, term := range []*Term{function, formula} {
			function.Scale, formula.Scale = 0, 0
			term.Scale = 1
			s := p.solver(t)
			objectives = append(objectives, solve(t, s).Objective)
			peak, margin := peakPower(p.Problem, s), outcome(p.Problem, s, term.Name()).Margin
			if math.Abs(peak-limit) > 1e-3 || math.Abs(margin-(limit-peak)) > 1e-12 {
				t.Errorf("%s, %s: the peak is %v W, and the margin %v", name, term.Name(), peak, margin)
			}
		}
		if math.Abs(objectives[0]/objectives[1]-1) > 1e-6 {
			t.Errorf("%s: the objectives are %v", name, objectives)
		}
	}
}

func TestASoftBoundGivesWayByItsWeight(t *testing.T) {
	p := rising()["ur5"]
	ceiling := must(p.Apply(Spec{Name: "ceiling", Type: "frame_position", Frame: "tool0", Axes: []string{"z"}, Max: []float64{0.7}, Weight: []float64{300}}))
	s := p.solver(t)
	solve(t, s)
	light := outcome(p.Problem, s, "ceiling")
	if err := ceiling.SetWeight(30000); err != nil {
		t.Fatal(err)
	}
	solve(t, s)
	heavy := outcome(p.Problem, s, "ceiling")
	if !(light.Margin < -0.005 && light.Margin/20 < heavy.Margin && heavy.Margin < 0 && light.Cost > 0) {
		t.Errorf("with weights of 300 and 30000: %+v and %+v", light, heavy)
	}
}

func TestTargetsAndNodesChangeBetweenSolves(t *testing.T) {
	p := ur5(Options{})
	tool, _ := p.model.Frame("tool0")
	there := must(p.Add("there", FramePosition(p.Problem, tool), Equality()))
	s, data := p.solver(t), robots.NewData(p.model)
	for node, goal := range map[int]spatial.Vec3{15: {0.4, 0.2, 0.6}, 10: {0.35, 0, 0.55}} {
		there.During(node, node)
		if err := there.SetTarget(goal[:]...); err != nil {
			t.Fatal(err)
		}
		s.Reset()
		solve(t, s)
		_ = data.SetState(s.State(node)[:6], s.State(node)[6:])
		if miss := data.Pose(tool).Position.Sub(goal).Norm(); miss > 2e-5 {
			t.Errorf("node %d is %v m from its goal", node, miss)
		}
	}
}

func TestAFaultyResidualIsNamed(t *testing.T) {
	for says, r := range map[string]Residual{
		`stage 7: the problem panicked: term "mine": runtime error: index out of range [1]`: {
			Size: 1, Value: func(r []float64, at *Node) { r[oneIf(at.Index == 7)] = at.Q()[0] },
		},
		`term "mine": no Jacobian today`: {
			Size: 1, Value: func([]float64, *Node) {}, Jacobian: func(solver.Matrix, *Node) { panic("no Jacobian today") },
		},
		`stage 3: the problem panicked: term "mine": its residual reads torques, which its Value did not when it was added`: {
			Size: 1, Value: func(r []float64, at *Node) {
				if at.Index == 3 {
					r[0] = at.Torque()[0]
				}
			},
		},
	} {
		p := ur5(Options{})
		term := must(p.Add("mine", r, Cost(1)))
		s := p.solver(t)
		if result := s.Solve(5); result.Status != solver.Invalid || !strings.Contains(result.Err().Error(), says) {
			t.Errorf("got %v, want %q", result.Err(), says)
		}
		term.Scale = 0
		s.Reset()
		solve(t, s)
	}
}

func TestWrongTermsAreRefused(t *testing.T) {
	p := ur5(Options{}).Problem
	for _, c := range []struct {
		name string
		r    Residual
		use  Use
		says string
	}{
		{"effort", power, Cost(1), "a name that no other term has"},
		{"", power, Cost(1), "needs a name"},
		{"a", Residual{Size: 1}, Cost(1), "needs a Size and a Value"},
		{"a", power, Use{}, "its use must come from"},
		{"a", power, Cost(-1), "not negative"},
		{"a", power, Between(1, 0), "lower bound must be below"},
		{"a", power, AtMost(math.NaN()), "lower bound must be below"},
		{"a", Residual{Size: 1, Value: func(r []float64, _ *Node) { r[2] = 0 }}, Cost(1), `term "a": its residual panicked`},
		{"a", BasePosition(p), Cost(1), "does not float"},
		{"a", FramePosition(p, robots.Frame{}), Cost(1), "no frame of the model"},
		{"a", MotorLoad(p, nil), AtMost(1), "a slope for each"},
		{"a", Expression(p, "dot(tua, v)"), Cost(1), `column 5: unknown name "tua"`},
	} {
		if _, err := p.Add(c.name, c.r, c.use); err == nil || !strings.Contains(err.Error(), c.says) || p.Term("a") != nil {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}
