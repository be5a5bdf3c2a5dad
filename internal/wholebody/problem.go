// Package wholebody poses the motion of a robot as a problem for package solver.
//
// The state is x = (q, v) and the input is the joint torques, followed by the force on each foot that stands.
// The dynamics are the full ones, by semi-implicit Euler: v' = v + dt·a(q, v, u), then q' = q ⊕ dt·v'.
// Costs and constraints are plain settings, one Node for each node, which may change between solves.
package wholebody

import (
	"cmp"
	"slices"

	"mpcnode/internal/keepout"
	"mpcnode/internal/linalg"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

const (
	baseDOFs = 6
	poseRows = 6
	toolRows = 2 // its speed and its tilt
)

// Layout is what cannot change about a problem.
type Layout struct {
	Model  *robots.Model
	Stages int
	// Feet are the frames whose origins can touch the ground, and Tool is the frame that Node.Tool speaks of.
	Feet []robots.Frame
	Tool robots.Frame
	// Space, which needs a fixed base, is what Node.Gaps speak of. Each node but the first has so many Gaps.
	Space *keepout.Space
	Gaps  int
	// ForceUnit is the force in N that an input of 1 stands for. Default 1.
	ForceUnit float64
	// Workers is at least the solver's. Default 1.
	Workers int
}

// Problem implements solver.Problem, solver.Growing and solver.Manifold.
type Problem struct {
	// Nodes has Stages+1 entries, with no costs at first and no steps.
	Nodes []Node
	// External is a generalised force that acts at every node besides the inputs, such as an estimated load.
	External []float64

	layout         Layout
	nq, nv, joints int
	evaluators     []*evaluator // by worker
}

// New returns a problem with the model's limits and nothing else.
func New(layout Layout) *Problem {
	layout.ForceUnit = cmp.Or(layout.ForceUnit, 1)
	m := layout.Model
	p := &Problem{layout: layout, nq: m.NQ(), nv: m.NV(), joints: len(m.Joints), External: make([]float64, m.NV())}
	for range layout.Stages + 1 {
		p.Nodes = append(p.Nodes, newNode(m, len(layout.Feet)))
	}
	for k := range p.Nodes[1:] {
		p.Nodes[k+1].Gaps = slices.Repeat([]Gap{{Pair: -1}}, layout.Gaps)
	}
	for range max(1, layout.Workers) {
		p.evaluators = append(p.evaluators, newEvaluator(p))
	}
	return p
}

// SetInertia replaces the inertia of a body.
func (p *Problem) SetInertia(body int, inertia spatial.Inertia) {
	for _, e := range p.evaluators {
		e.batch.SetInertia(body, inertia)
	}
}

// SetArmature replaces the rotor inertia of a joint.
func (p *Problem) SetArmature(joint int, armature float64) {
	for _, e := range p.evaluators {
		e.batch.SetArmature(joint, armature)
	}
}

// Force returns the three of node k's inputs u that are a foot's force, or nil if the foot does not stand.
func (p *Problem) Force(k int, u []float64, foot int) []float64 {
	feet, at := p.Nodes[k].Feet, p.joints
	if !feet[foot].Stands {
		return nil
	}
	for i := range foot {
		at += 3 * oneIf(feet[i].Stands)
	}
	return u[at : at+3]
}

// Stages implements solver.Problem.
func (p *Problem) Stages() int { return p.layout.Stages }

// Capacity implements solver.Growing.
func (p *Problem) Capacity() solver.Shape {
	feet := len(p.layout.Feet)
	shape := p.bareShape()
	shape.Inputs, shape.Dense = p.joints+3*feet, 2*p.nv
	shape.StateEqualities, shape.Limits = 3*feet+poseRows, 8*p.joints+6*feet
	if p.layout.Space != nil {
		shape.Inequalities = p.layout.Gaps + toolRows
	}
	return shape
}

func (p *Problem) bareShape() solver.Shape {
	return solver.Shape{States: 2 * p.nv, Stored: p.nq + p.nv, Euler: true, Turning: p.nv - p.joints}
}

// Shape implements solver.Problem.
func (p *Problem) Shape(k int) solver.Shape {
	n, shape := &p.Nodes[k], p.bareShape()
	shape.Dense, shape.StateEqualities = p.nv*oneIf(n.Tool.weighed()), poseRows*oneIf(n.Tool.Held)
	if k > 0 {
		shape.Limits = n.Velocity.bounds() + n.Position.bounds()
		shape.Inequalities = len(n.Gaps) + oneIf(n.Tool.TopSpeed != 0) + oneIf(n.Tool.Tilt != 0)
	}
	if k < p.layout.Stages {
		shape.Inputs, shape.Limits = p.joints, shape.Limits+n.Torque.bounds()+n.curveLimits()
	}
	for i := range n.Feet {
		foot := &n.Feet[i]
		shape.StateEqualities += foot.held()
		shape.Dense = max(shape.Dense, p.nv*oneIf(foot.PositionWeight != spatial.Vec3{}), 2*p.nv*oneIf(foot.VelocityWeight != spatial.Vec3{}))
		if k < p.layout.Stages {
			shape.Inputs, shape.Limits = shape.Inputs+3*oneIf(foot.Stands), shape.Limits+foot.limits()
		}
	}
	return shape
}

// Evaluate implements solver.Problem.
func (p *Problem) Evaluate(worker int, nodes []solver.Node, derivatives bool) {
	for e := p.evaluators[worker]; len(nodes) > 0; {
		count := min(len(nodes), linalg.Width)
		e.evaluate(nodes[:count], derivatives)
		nodes = nodes[count:]
	}
}

// Retract implements solver.Manifold.
func (p *Problem) Retract(dst, x []float64, scale float64, dx []float64) {
	p.layout.Model.Integrate(dst, x, dx, scale)
	linalg.AddScaledVec(dst[p.nq:], x[p.nq:], scale, dx[p.nv:])
}

// Difference implements solver.Manifold.
func (p *Problem) Difference(dx, from, to []float64) {
	p.layout.Model.Difference(dx, from, to)
	linalg.AddScaledVec(dx[p.nv:], to[p.nq:], -1, from[p.nq:])
}
