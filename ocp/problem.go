package ocp

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// Options are what a problem is made with. Stages and Step are needed.
type Options struct {
	// Stages is N, and Step the time between nodes in s, which Problem.Steps starts as.
	Stages int
	Step   float64
	// Base is the pose in the world of the frame in which stock residuals and formulas give positions and
	// directions. By default, and always for a model that floats, that is the world.
	Base spatial.Pose
	// ForceUnit is the force in N, or the moment in N·m, that an input of 1 stands for. Default 1.
	// Weights, targets and bounds do not depend on it.
	ForceUnit float64
	// Workers is at least the solver's. Default 1.
	Workers int
}

// Problem implements solver.Problem, solver.Growing and solver.Manifold.
type Problem struct {
	// Steps has the time from each node to the next, in s.
	Steps []float64
	// External is a generalised force that acts at every node besides the inputs, such as an estimated load.
	External []float64
	// Losses has, for each stage, the torque that each motor gives besides the input, such as against its joint's
	// friction. It starts as zero. The dynamics do not see it; JointTorque, Node.Torque and formulas see the sum.
	Losses [][]float64

	model          *robots.Model
	options        Options
	nq, nv, joints int
	inertias       []spatial.Inertia // by body
	contacts       []*Contact
	terms          []*Term // as they were added
	// The terms in the order of their rows. Those on the state come last, so that a node which drops them as it
	// becomes the first keeps the multipliers of the rest.
	ordered    []*Term
	evaluators []*evaluator // by worker
}

// New returns a problem whose only terms are the model's limits: "torque_limits" on NetTorque, "speed_limits" and
// "position_limits". It keeps the model, which must not change.
func New(model *robots.Model, options Options) (*Problem, error) {
	world := spatial.Translation(spatial.Vec3{})
	options.Base = cmp.Or(options.Base, world)
	options.ForceUnit = cmp.Or(options.ForceUnit, 1)
	options.Workers = cmp.Or(options.Workers, 1)
	switch {
	case model == nil || len(model.Joints) == 0:
		return nil, errors.New("ocp: want a model with at least one joint")
	case options.Stages < 1 || options.Workers < 1:
		return nil, errors.New("ocp: Stages and Workers must be positive")
	case !positive(options.Step) || !positive(options.ForceUnit):
		return nil, errors.New("ocp: Step and ForceUnit must be positive and finite")
	case model.Floating && options.Base != world:
		return nil, errors.New("ocp: a model that floats has no Base")
	}
	p := &Problem{
		Steps: slices.Repeat([]float64{options.Step}, options.Stages), External: make([]float64, model.NV()),
		model: model, options: options, nq: model.NQ(), nv: model.NV(), joints: len(model.Joints),
	}
	p.Losses = slices.Collect(slices.Chunk(make([]float64, options.Stages*p.joints), p.joints))
	for _, body := range model.Bodies {
		p.inertias = append(p.inertias, body.Inertia)
	}
	for range options.Workers {
		p.evaluators = append(p.evaluators, newEvaluator(p))
	}
	p.addLimits("torque_limits", NetTorque(p), func(j *robots.Joint) (float64, float64) { return -j.Effort, j.Effort })
	p.addLimits("speed_limits", JointVelocity(p), func(j *robots.Joint) (float64, float64) { return -j.Speed, j.Speed })
	p.addLimits("position_limits", JointPosition(p), func(j *robots.Joint) (float64, float64) { return j.Lower, j.Upper })
	return p, nil
}

func positive(x float64) bool { return x > 0 && x < math.Inf(1) }

func (p *Problem) addLimits(name string, r Residual, limits func(*robots.Joint) (lower, upper float64)) {
	for _, node := range p.add(name, r, unbounded).Nodes {
		for j := range p.model.Joints {
			node.Lower[j], node.Upper[j] = limits(&p.model.Joints[j])
		}
	}
}

// Model returns the robot.
func (p *Problem) Model() *robots.Model { return p.model }

// SetInertia replaces the inertia of a body, as when it picks up a payload.
func (p *Problem) SetInertia(body int, inertia spatial.Inertia) {
	p.inertias[body] = inertia
	for _, e := range p.evaluators {
		e.kinematics.batch.SetInertia(body, inertia)
	}
}

// SetArmature replaces the rotor inertia of a joint.
func (p *Problem) SetArmature(joint int, armature float64) {
	for _, e := range p.evaluators {
		e.kinematics.batch.SetArmature(joint, armature)
	}
}

// Stages implements solver.Problem.
func (p *Problem) Stages() int { return p.options.Stages }

// Capacity implements solver.Growing. It has room for every contact and term at once.
func (p *Problem) Capacity() solver.Shape {
	shape := p.bareShape()
	shape.Inputs = p.mostInputs()
	for _, t := range p.terms {
		p.reserve(&shape, t, t.mostRows())
	}
	return shape
}

// Shape implements solver.Problem.
func (p *Problem) Shape(k int) solver.Shape {
	shape := p.bareShape()
	if k < p.options.Stages {
		shape.Inputs = p.inputsBefore(k, len(p.contacts))
	}
	for _, t := range p.terms {
		if t.form != diagonalCost && t.applies(k) {
			p.reserve(&shape, t, t.rows(k))
		}
	}
	return shape
}

func (p *Problem) bareShape() solver.Shape {
	return solver.Shape{States: 2 * p.nv, Stored: p.nq + p.nv, Euler: true, Turning: p.nv - p.joints}
}

// reserve adds so many rows of a term to a shape.
func (p *Problem) reserve(shape *solver.Shape, t *Term, rows int) {
	switch t.form {
	case denseCost:
		if rows > 0 {
			shape.Dense = max(shape.Dense, p.columnCount(t.residual.reads, shape.Inputs))
		}
	case sparseBound:
		shape.Limits += rows
	case denseBound:
		shape.Inequalities += rows
	case stateEquality:
		shape.StateEqualities += rows
	case inputEquality:
		shape.Equalities += rows
	}
}

// columnCount returns how many leading entries of z a residual depends on, at a node with so many inputs.
func (p *Problem) columnCount(reads dependence, inputs int) int {
	switch reads {
	case onConfiguration:
		return p.nv
	case onState:
		return 2 * p.nv
	case onTorques:
		return 2*p.nv + p.joints
	}
	return 2*p.nv + inputs
}

// Evaluate implements solver.Problem. It writes the first rows of each kind, so that a problem which wraps this
// one can add its own after them.
func (p *Problem) Evaluate(worker int, nodes []solver.Node, derivatives bool) {
	e := p.evaluators[worker]
	defer e.blame()
	for batch := range slices.Chunk(nodes, linalg.Width) {
		e.evaluate(batch, derivatives)
	}
}

// Retract implements solver.Manifold.
func (p *Problem) Retract(dst, x []float64, scale float64, dx []float64) {
	p.model.Integrate(dst, x, dx, scale)
	linalg.AddScaledVec(dst[p.nq:], x[p.nq:], scale, dx[p.nv:])
}

// Difference implements solver.Manifold.
func (p *Problem) Difference(dx, from, to []float64) {
	p.model.Difference(dx, from, to)
	linalg.AddScaledVec(dx[p.nv:], to[p.nq:], -1, from[p.nq:])
}
