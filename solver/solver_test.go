package solver

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func (s *Solver) trajectory() (all []float64) {
	for k := range s.stages {
		all = slices.Concat(all, s.State(k), s.Input(k))
	}
	return all
}

var methods = []Options{{}, {Equalities: InteriorPoint}, {Globalization: Paper}, {Globalization: Paper, Equalities: InteriorPoint}}

func TestAllMethodsFindOneSolution(t *testing.T) {
	for seed := range uint64(60) {
		p := newRandomProblem(seed, seed%2 == 1)
		var first float64
		for i, options := range methods {
			s := mustNew(t, p, options)
			p.guess(s)
			r := s.Solve(100)
			if i == 0 {
				first = r.Objective
			}
			if r.Status != Solved || math.Abs(r.Objective-first) > 1e-3*max(1, math.Abs(first)) {
				t.Errorf("seed %d, %+v: objective %v against %v; %v", seed, options, r.Objective, first, r.Err())
			}
		}
	}
}

func TestResultsDoNotDependOnTheWorkers(t *testing.T) {
	for seed := range uint64(24) {
		p, options := newRandomProblem(seed, seed%3 == 0), methods[seed%4]
		var want []float64
		var wanted Result
		for _, options.Workers = range []int{1, 2, 4} {
			s := mustNew(t, p, options)
			p.guess(s)
			r := s.Solve(100)
			if s.Close(); want == nil {
				want, wanted = s.trajectory(), r
			} else if r != wanted || !slices.Equal(s.trajectory(), want) {
				t.Errorf("seed %d: %d workers give %+v, and one gives %+v", seed, options.Workers, r, wanted)
			}
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	for i, options := range methods {
		options.Workers = 1 + i%2
		c := newCart()
		s := mustNew(t, c, options)
		state, gain := []float64{0.1, 0}, make([]float64, 2)
		if n := testing.AllocsPerRun(3, func() {
			s.Reset()
			s.Solve(20)
			s.Shift()
			s.Prepare()
			s.Advance(state)
			s.Gain(0, gain)
		}); n != 0 {
			t.Errorf("%+v: %v allocations", options, n)
		}
	}
}

// cart is a double integrator that should end where goal(position) is zero, within bounds on its position.
type cart struct {
	stages int
	bound  float64
	goal   func(position float64) (value, slope float64)
	// reshape and spoil change what a sound problem would give.
	reshape func(k int, shape *Shape)
	spoil   func(node *Node, derivatives bool)
	shape   Shape // here, so that Shape does not allocate
}

func newCart() *cart {
	return &cart{
		stages: 10, bound: 2, goal: func(x float64) (float64, float64) { return x - 1, 1 },
		reshape: func(int, *Shape) {}, spoil: func(*Node, bool) {},
	}
}

func (c *cart) Stages() int { return c.stages }

func (c *cart) Shape(k int) Shape {
	shape := Shape{States: 2, Inputs: 1, Limits: 2, Euler: true}
	if k == c.stages {
		shape.Inputs, shape.StateEqualities = 0, 1
	}
	c.shape = shape
	c.reshape(k, &c.shape)
	return c.shape
}

func (c *cart) Evaluate(_ int, nodes []Node, derivatives bool) {
	const dt = 0.1
	for i := range nodes {
		node := &nodes[i]
		node.Limits[0], node.Limits[1] = AtLeast(0, node.X[0], -c.bound), AtMost(0, node.X[0], c.bound)
		if node.Index == c.stages {
			value, slope := c.goal(node.X[0])
			if node.StateEqualities.Value[0] = value; derivatives {
				node.StateEqualities.Jacobian.Set(0, 0, slope)
			}
		} else {
			d, u := &node.Dynamics, node.U[0]
			node.Cost, d.Step = 0.01*u*u, dt
			if d.Value[0], d.Value[1] = node.X[0]+dt*node.Next[1]-node.Next[0], node.X[1]+dt*u-node.Next[1]; derivatives {
				node.Gradient[2], node.Diagonal[2] = 0.02*u, 0.02
				d.Jacobian.Set(0, 1, 1)
				d.Jacobian.Set(0, 2, dt)
			}
		}
		c.spoil(node, derivatives)
	}
}

func TestFaultsNameTheirStage(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		spoil  func(n *Node)
		status Status
		says   string
	}{
		{func(n *Node) { n.Cost = nan }, Numerical, "the cost is not"},
		{func(n *Node) { n.Dynamics.Value[1] = math.Inf(1) }, Numerical, "the dynamics are not"},
		{func(n *Node) { n.Limits[0].Value = nan }, Numerical, "a limit"},
		{func(n *Node) { n.Limits[0].A = nan }, Numerical, "a limit"},
		{func(n *Node) { n.Gradient[0] = nan }, Numerical, "derivative of the cost"},
		{func(n *Node) { n.Diagonal[0] = nan }, Numerical, "derivative of the cost"},
		{func(n *Node) { n.Dynamics.Jacobian.Set(0, 0, nan) }, Numerical, "derivative of the dynamics"},
		{func(n *Node) { n.Dynamics.Step = nan }, Numerical, "derivative of the dynamics"},
		{func(n *Node) { n.Diagonal[2] = -1e30 }, Numerical, "positive definite"},
		{func(n *Node) { n.Limits[1].I = 3 }, Invalid, "a limit names"},
		{func(n *Node) { n.Limits[1].J = -1 }, Invalid, "a limit names"},
		{func(n *Node) { n.Gradient = make([]float64, 7) }, Invalid, "replaced or resized"},
		{func(n *Node) { n.Limits = append(n.Limits, Limit{}) }, Invalid, "replaced or resized"},
		{func(n *Node) { n.Dynamics.Keep = n.Dynamics.Jacobian }, Invalid, "replaced or resized"},
		{func(n *Node) { n.Dynamics.Jacobian.Set(1, 0, 1) }, Invalid, "out of range"},
		{func(*Node) { panic("oh no") }, Invalid, "oh no"},
	} {
		for i, options := range methods {
			p := newCart()
			p.spoil = func(n *Node, derivatives bool) {
				if n.Index == 6 && derivatives {
					c.spoil(n)
				}
			}
			options.Workers = 1 + i%2
			s := mustNew(t, p, options)
			if r := s.Solve(50); r.Status != c.status || r.Stage != 6 || !strings.Contains(r.Err().Error(), "stage 6: ") || !strings.Contains(r.Cause, c.says) {
				t.Errorf("want %v and %q, got %v", c.status, c.says, r.Err())
			}
			p.spoil = func(*Node, bool) {}
			if s.Reset(); s.Solve(50).Status != Solved {
				t.Errorf("the solver does not get over %q", c.says)
			}
			s.Close()
		}
	}
}

func TestWrongShapesAreRefused(t *testing.T) {
	for says, change := range map[string]func(*Shape){
		"negative": func(s *Shape) { s.Limits = -1 },
		"Dense":    func(s *Shape) { s.Dense = 4 },
		"Euler":    func(s *Shape) { s.Implicit = true },
		"Turning":  func(s *Shape) { s.Turning = 2 },
		"Manifold": func(s *Shape) { s.Stored = 3 },
	} {
		p := newCart()
		s := mustNew(t, p, Options{})
		p.reshape = func(k int, shape *Shape) {
			if k == 3 {
				change(shape)
			}
		}
		if _, err := New(p, Options{}); err == nil || !strings.Contains(err.Error(), "stage 3") || !strings.Contains(err.Error(), says) {
			t.Errorf("want stage 3 and %q, got %v", says, err)
		}
		if r := s.Solve(1); r.Status != Invalid || r.Stage != 3 {
			t.Errorf("%s: a changed shape gives %v", says, r.Err())
		}
	}
	p := newCart()
	s := mustNew(t, p, Options{})
	p.reshape = func(_ int, shape *Shape) { shape.Limits++ }
	if r := s.Prepare(); r.Status != Invalid || !strings.Contains(r.Cause, "capacity") {
		t.Errorf("a grown shape gives %v", r.Err())
	}
	if _, r := s.Advance([]float64{0, 0}); r.Status != Invalid {
		t.Errorf("Advance with no Prepare gives %v", r.Status)
	}
	for _, options := range []Options{{Tolerance: -1}, {Workers: -1}, {Barrier: 1e-3, MinBarrier: 1}, {Globalization: 7}, {Equalities: 7}} {
		if _, err := New(newCart(), options); err == nil {
			t.Errorf("%+v is accepted", options)
		}
	}
}

func TestInfeasibleProblemsSaySo(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*cart)
		least  float64 // violation, which is then at the goal; 0 where it may be shared in many ways
	}{
		"a goal beyond a bound": {func(c *cart) { c.bound = 0.5 }, 0.5},
		"a goal with no root":   {func(c *cart) { c.goal = func(x float64) (float64, float64) { return (x-1)*(x-1) + 0.3, 2 * (x - 1) } }, 0.3},
		"bounds that cross": {func(c *cart) {
			c.spoil = func(n *Node, _ bool) {
				if n.Index == 4 {
					n.Limits[0] = AtLeast(0, n.X[0], 3)
				}
			}
		}, 0},
	} {
		p := newCart()
		c.change(p)
		r := mustNew(t, p, Options{}).Solve(200)
		if r.Status != Infeasible || c.least > 0 && (r.Stage != p.stages || math.Abs(r.Violation-c.least) > 0.1*c.least) {
			t.Errorf("%s: %v", name, r.Err())
		}
	}
}

// The nearer root lies beyond a bound, so only a rebound finds the other.
func TestReboundGoesTheOtherWayRound(t *testing.T) {
	p := newCart()
	p.bound, p.goal = 3, func(x float64) (float64, float64) { return math.Remainder(x-3.5, 2*math.Pi), 1 }
	s := mustNew(t, p, Options{})
	for k := range p.stages + 1 {
		s.State(k)[0] = 0.5
	}
	if r := s.Solve(100); r.Status != Solved || math.Abs(s.State(p.stages)[0]-(3.5-2*math.Pi)) > 1e-5 {
		t.Errorf("ends at %v: %v", s.State(p.stages), r.Err())
	}
}

// Newton's method alone runs away from the root of an arc tangent, and the logarithm has no value at its first trial.
func TestLineSearchTamesNewton(t *testing.T) {
	for name, goal := range map[string]func(float64) (float64, float64){
		"atan": func(x float64) (float64, float64) { return math.Atan(x - 3), 1 / (1 + (x-3)*(x-3)) },
		"log":  func(x float64) (float64, float64) { return math.Log(4 - x), -1 / (4 - x) },
	} {
		p := newCart()
		p.bound, p.goal = 1e3, goal
		s := mustNew(t, p, Options{})
		if r := s.Solve(50); r.Status != Solved || math.Abs(s.State(p.stages)[0]-3) > 1e-5 {
			t.Errorf("%s: ends at %v: %v", name, s.State(p.stages), r.Err())
		}
	}
}

// A cost that is concave in the position needs inertia correction, and has its minimum on the bound.
func TestIndefiniteHessianIsCorrected(t *testing.T) {
	p := newCart()
	p.spoil = func(n *Node, derivatives bool) {
		if n.Index == 5 {
			if n.Cost -= 50 * n.X[0] * n.X[0]; derivatives {
				n.Gradient[0], n.Diagonal[0] = -100*n.X[0], -100
			}
		}
	}
	s := mustNew(t, p, Options{})
	if s.Prepare(); s.regularization == 0 {
		t.Error("the Hessian was taken as it is")
	}
	if r := s.Solve(100); r.Status != Solved || math.Abs(math.Abs(s.State(5)[0])-p.bound) > 1e-5 {
		t.Errorf("node 5 is at %v: %v", s.State(5), r.Err())
	}
}

func TestShiftKeepsTheWarmStart(t *testing.T) {
	p := newCart()
	p.bound = 1.05
	s := mustNew(t, p, Options{})
	s.State(0)[1] = 6
	cold := s.Solve(100)
	before, duals := s.trajectory(), slices.Clone(s.stages[5].barriers)
	s.Shift()
	s.Reshape()
	if after := s.trajectory(); !slices.Equal(after[:29], before[3:]) || !slices.Equal(after[29:], before[29:]) || !slices.Equal(s.stages[4].barriers, duals) {
		t.Errorf("shifted %v\nto %v", before, after)
	}
	if warm := s.Solve(100); cold.Status != Solved || warm.Status != Solved || warm.Iterations >= cold.Iterations {
		t.Errorf("cold %+v, warm %+v", cold, warm)
	}
}
