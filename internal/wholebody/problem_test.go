package wholebody

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"mpcnode/internal/linalg"
	"mpcnode/internal/rigid/rigidtest"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// randomProblem asks something of everything, and something else at each node.
func randomProblem(model *robots.Model, random *rand.Rand) *Problem {
	frame := func() robots.Frame { return model.Frames[random.IntN(len(model.Frames))] }
	p := New(Layout{Model: model, Stages: 5, Feet: []robots.Frame{frame(), frame()}, Tool: frame(), ForceUnit: 3})
	p.External = rigidtest.Vector(random, model.NV())
	coin := func() bool { return random.IntN(2) == 0 }
	weights := func() spatial.Vec3 { return spatial.Vec3{random.Float64(), 0, float64(random.IntN(2))} }
	for k := range p.Nodes {
		n := &p.Nodes[k]
		n.Step, n.Torque.Target = 0.05+0.1*random.Float64(), rigidtest.Vector(random, p.joints)
		n.Position.Target, n.Velocity.Target = rigidtest.State(random, model)
		for _, term := range []*Term{&n.Position, &n.Velocity, &n.Torque} {
			for i := range term.Weight {
				term.Weight[i] = random.Float64()
			}
			term.Lower[0], term.Upper[p.joints-1] = -1, 2
		}
		n.Curves = make([]Curve, p.joints)
		n.Curves[random.IntN(p.joints)] = Curve{Stall: 3, Slope: random.Float64()}
		for i := range n.Feet {
			n.Feet[i] = Foot{
				Stands: coin(), Surface: spatial.Exp(rigidtest.Vec3(random)).Matrix(), Force: rigidtest.Vec3(random), ForceWeight: weights(),
				Friction: 0.6, MinForce: float64(random.IntN(2)), MaxForce: 9, Position: rigidtest.Vec3(random), Velocity: rigidtest.Vec3(random),
				PositionWeight: weights(), VelocityWeight: weights().Scale(float64(k % 2)), Held: [3]bool{coin(), coin(), coin()}, Gain: weights(),
			}
		}
		pose := spatial.Pose{Rotation: spatial.Exp(rigidtest.Vec3(random)).Matrix(), Position: rigidtest.Vec3(random)}
		n.Tool = Tool{Pose: pose, PositionWeight: random.Float64(), RotationWeight: random.Float64(), Held: coin()}
	}
	return p
}

// newSolverNode gives a node the storage that the solver would.
func (p *Problem) newSolverNode(k int, x, u, next []float64) solver.Node {
	shape, capacity := p.Shape(k), p.Capacity()
	nz := shape.States + shape.Inputs
	return solver.Node{
		Index: k, X: x, U: u, Next: next, Gradient: make([]float64, nz), Diagonal: make([]float64, nz),
		Hessian: linalg.NewMatrix(shape.Dense, shape.Dense), Limits: make([]solver.Limit, shape.Limits),
		StateEqualities: solver.Rows{Value: make([]float64, shape.StateEqualities), Jacobian: linalg.NewMatrix(shape.StateEqualities, shape.States)},
		Dynamics: solver.Dynamics{
			Rows: solver.Rows{Value: make([]float64, shape.States), Jacobian: linalg.NewMatrix(p.nv, shape.States+capacity.Inputs).View(0, 0, p.nv, nz)},
			Keep: linalg.NewMatrix(shape.Turning, shape.Turning), Drive: linalg.NewMatrix(shape.Turning, shape.Turning),
		},
	}
}

func values(n *solver.Node) []float64 {
	all := slices.Concat([]float64{n.Cost}, n.StateEqualities.Value, n.Dynamics.Value)
	for _, l := range n.Limits {
		all = append(all, l.Value)
	}
	return all
}

// rates returns how the values should change along z, if the next state moves as the dynamics say. It writes that move.
func (p *Problem) rates(n *solver.Node, z, dy []float64) []float64 {
	held, d := make([]float64, len(n.StateEqualities.Value)), &n.Dynamics
	linalg.MulVecAdd(held, 1, n.StateEqualities.Jacobian, z[:2*p.nv])
	linalg.MulVecAdd(dy[p.nv:], 1, d.Jacobian, z)
	turning := d.Keep.Rows()
	linalg.MulVecAdd(dy[:turning], 1, d.Keep, z[:turning])
	linalg.MulVecAdd(dy[:turning], 1, d.Drive, dy[p.nv:][:turning])
	linalg.AddScaledVec(dy[turning:p.nv], z[turning:p.nv], d.Step, dy[p.nv+turning:])
	all := slices.Concat([]float64{linalg.Dot(n.Gradient, z)}, held, make([]float64, 2*p.nv))
	for _, l := range n.Limits {
		all = append(all, l.A*z[l.I]+l.B*z[l.J])
	}
	return all
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		if len(model.Joints) == 0 {
			return
		}
		p := randomProblem(model, random)
		state := func() []float64 { q, v := rigidtest.State(random, model); return append(q, v...) }
		var nodes []solver.Node
		for k := range p.Nodes {
			nodes = append(nodes, p.newSolverNode(k, state(), rigidtest.Vector(random, p.Shape(k).Inputs), state()))
		}
		p.Evaluate(0, nodes, true)
		for k := range nodes {
			node := &nodes[k]
			z, dy := rigidtest.Vector(random, len(node.Gradient)), make([]float64, 2*p.nv)
			want := p.rates(node, z, dy)
			got := rigidtest.Rate(func(step float64) []float64 {
				moved := []solver.Node{p.newSolverNode(k, state(), slices.Clone(node.U), state())}
				p.Retract(moved[0].X, node.X, step, z[:2*p.nv])
				p.Retract(moved[0].Next, node.Next, step, dy)
				linalg.AddScaledVec(moved[0].U, node.U, step, z[2*p.nv:])
				p.Evaluate(0, moved, false)
				return values(&moved[0])
			})
			rigidtest.Near(t, "rates", got, want, 1e-6*max(1, linalg.MaxAbs(want)))
		}
	})
}

func TestGapsAreThoseOfSemiImplicitEuler(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		if len(model.Joints) == 0 {
			return
		}
		p, data := randomProblem(model, random), robots.NewData(model)
		q, v := rigidtest.State(random, model)
		u, settings := rigidtest.Vector(random, p.Shape(1).Inputs), &p.Nodes[1]
		if err := data.SetState(q, v); err != nil {
			t.Fatal(err)
		}
		force, jacobian, next := slices.Clone(p.External), make([]float64, 6*p.nv), make([]float64, p.nq+p.nv)
		linalg.AddScaledVec(force[p.nv-p.joints:], force[p.nv-p.joints:], 1, u[:p.joints])
		for i, frame := range p.layout.Feet {
			if input := p.Force(1, u, i); input != nil {
				data.Jacobian(jacobian, frame)
				for axis, load := range settings.Feet[i].Surface.Apply(spatial.Vec3(input).Scale(3)) {
					linalg.AddScaledVec(force, force, load, jacobian[axis*p.nv:][:p.nv])
				}
			}
		}
		data.ForwardDynamics(next[p.nq:], force)
		linalg.AddScaledVec(next[p.nq:], v, settings.Step, next[p.nq:])
		model.Integrate(next, q, next[p.nq:], settings.Step)
		nodes := []solver.Node{p.newSolverNode(1, append(q, v...), u, next)}
		p.Evaluate(0, nodes, false)
		rigidtest.Near(t, "gaps", nodes[0].Dynamics.Value, make([]float64, 2*p.nv), 1e-10*math.Max(1, linalg.MaxAbs(next)))
	})
}
