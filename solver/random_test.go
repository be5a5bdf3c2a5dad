package solver

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// affine is the function constant + byZ·z + byNext·y. Sizes may be zero, which gonum's matrices do not allow.
type affine struct {
	constant    []float64
	byZ, byNext [][]float64
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func (f affine) at(i int, z, y []float64) float64 {
	return f.constant[i] + dot(f.byZ[i], z) + dot(f.byNext[i], y)
}

func (f affine) write(rows *Rows, z, y []float64, derivatives bool) {
	for i := range rows.Value {
		rows.Value[i] = f.at(i, z, y)
		if derivatives && rows.Jacobian.Rows() == len(rows.Value) {
			copy(rows.Jacobian.Row(i), f.byZ[i])
		}
		if derivatives && rows.ByNext.Rows() > 0 {
			copy(rows.ByNext.Row(i), f.byNext[i])
		}
	}
}

type randomNode struct {
	shape                                               Shape
	hessian                                             *mat.Dense // whole
	diagonal, gradient                                  []float64
	dynamics, equalities, stateEqualities, inequalities affine
	limits                                              []Limit // with Value at z = 0
	step                                                float64
	keep, drive                                         [][]float64
}

// randomProblem is a convex quadratic problem with every kind of structure, made around a feasible trajectory.
type randomProblem struct {
	nodes    []randomNode
	feasible [][]float64 // z
}

type random struct{ *rand.Rand }

func (r random) vector(n int, scale float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = scale * r.NormFloat64()
	}
	return v
}

func (r random) matrix(rows, cols int, scale, diagonal float64) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		if m[i] = r.vector(cols, scale); i < cols {
			m[i][i] += diagonal
		}
	}
	return m
}

// through sets the constants so that the function has this value at (z, y).
func (f affine) through(value float64, z, y []float64) affine {
	f.constant = make([]float64, len(f.byZ))
	for i := range f.constant {
		f.constant[i] = value - f.at(i, z, y)
	}
	return f
}

func newRandomProblem(seed uint64, deficient bool) *randomProblem {
	r, p := random{rand.New(rand.NewPCG(seed, 1))}, new(randomProblem)
	stages, euler := 2+r.IntN(9), r.IntN(2) == 0
	size, spare := 2+2*r.IntN(4), 0 // spare counts the inputs that equalities have not used up
	for k := range stages + 1 {
		shape := Shape{States: size, Crossing: r.IntN(2) == 0}
		if k < stages {
			shape.Inputs = 1 + r.IntN(6)
		}
		if euler {
			shape.Euler, shape.Turning = true, r.IntN(size/2+1)
		} else {
			shape.States, shape.Implicit = 3+r.IntN(6), r.IntN(2) == 0
		}
		shape.StateEqualities = r.IntN(min(spare, shape.States/2) + 1)
		shape.Equalities = r.IntN(shape.Inputs/2 + 1)
		if spare = shape.Inputs - shape.Equalities; deficient {
			shape.Equalities, shape.StateEqualities = shape.Equalities+r.IntN(3), shape.StateEqualities+r.IntN(2)
		}
		shape.Dense, shape.Inequalities, shape.Limits = r.IntN(shape.variables()+1), r.IntN(3), r.IntN(5)
		p.nodes, p.feasible = append(p.nodes, randomNode{shape: shape}), append(p.feasible, r.vector(shape.variables(), 1))
	}
	for k := range p.nodes {
		var y []float64
		if k < stages {
			y = p.feasible[k+1][:p.nodes[k+1].shape.States]
		}
		p.nodes[k].fill(r, p.feasible[k], y, deficient)
	}
	return p
}

func (n *randomNode) fill(r random, z, y []float64, deficient bool) {
	shape, nz, ny := n.shape, len(z), len(y)
	root := r.matrix(shape.Dense, 3, 1, 0)
	n.hessian, n.diagonal, n.gradient = mat.NewDense(nz, nz, nil), make([]float64, nz), r.vector(nz, 1)
	for i := range nz {
		n.diagonal[i] = 0.1 + r.Float64()
		for j := 0; i < shape.Dense && j < shape.Dense; j++ {
			n.hessian.Set(i, j, dot(root[i], root[j]))
		}
	}

	n.dynamics = affine{byZ: r.matrix(ny, nz, 0.4, 0.5), byNext: r.matrix(ny, ny, 0, -1)}
	if shape.Implicit {
		n.dynamics.byNext = r.matrix(ny, ny, 0.2, -1.5)
	}
	if shape.Euler && ny > 0 {
		n.step, n.keep, n.drive = 0.2+r.Float64(), r.matrix(shape.Turning, shape.Turning, 0.3, 1), r.matrix(shape.Turning, shape.Turning, 0.3, 0.5)
		for i := range ny / 2 {
			clear(n.dynamics.byZ[i])
			if n.dynamics.byZ[i][i], n.dynamics.byNext[i][ny/2+i] = 1, n.step; i < shape.Turning {
				copy(n.dynamics.byZ[i], n.keep[i])
				copy(n.dynamics.byNext[i][ny/2:], n.drive[i])
			}
		}
	}
	crossing := 0.0
	if shape.Crossing {
		crossing = 1
	}
	n.equalities = affine{byZ: r.matrix(shape.Equalities, nz, 1, 0), byNext: r.matrix(shape.Equalities, ny, crossing, 0)}
	n.inequalities = affine{byZ: r.matrix(shape.Inequalities, nz, 1, 0), byNext: r.matrix(shape.Inequalities, ny, crossing, 0)}
	n.stateEqualities = affine{byZ: r.matrix(shape.StateEqualities, shape.States, 1, 0), byNext: r.matrix(shape.StateEqualities, 0, 0, 0)}
	for i := 0; deficient && i < shape.Equalities; i++ {
		switch e := n.equalities; r.IntN(4) {
		case 0: // a repeat
			copy(e.byZ[i], e.byZ[0])
			copy(e.byNext[i], e.byNext[0])
		case 1: // one that the inputs do not enter
			clear(e.byZ[i][shape.States:])
			clear(e.byNext[i])
		}
	}
	n.dynamics, n.equalities = n.dynamics.through(0, z, y), n.equalities.through(0, z, y)
	n.stateEqualities, n.inequalities = n.stateEqualities.through(0, z, y), n.inequalities.through(-0.3, z, y)
	for range shape.Limits {
		pair := r.Perm(nz)
		l := Limit{A: r.NormFloat64(), B: float64(r.IntN(2)) * r.NormFloat64(), I: int32(pair[0]), J: int32(pair[1])}
		l.Value = -0.3 - l.A*z[l.I] - l.B*z[l.J]
		n.limits = append(n.limits, l)
	}
}

func (p *randomProblem) Stages() int       { return len(p.nodes) - 1 }
func (p *randomProblem) Shape(k int) Shape { return p.nodes[k].shape }

func (p *randomProblem) Evaluate(_ int, nodes []Node, derivatives bool) {
	for i := range nodes {
		p.nodes[nodes[i].Index].evaluate(&nodes[i], derivatives)
	}
}

func (n *randomNode) evaluate(node *Node, derivatives bool) {
	var room [16]float64
	z := append(append(room[:0], node.X...), node.U...)
	for i := range z {
		curved := dot(n.hessian.RawRowView(i), z) + n.diagonal[i]*z[i]
		if node.Cost += z[i] * (n.gradient[i] + curved/2); derivatives {
			node.Gradient[i], node.Diagonal[i] = n.gradient[i]+curved, n.diagonal[i]
		}
	}
	d := &node.Dynamics
	n.dynamics.write(&d.Rows, z, node.Next, derivatives)
	n.equalities.write(&node.Equalities, z, node.Next, derivatives)
	n.inequalities.write(&node.Inequalities, z, node.Next, derivatives)
	n.stateEqualities.write(&node.StateEqualities, z, node.Next, derivatives)
	for i, l := range n.limits {
		l.Value += l.A*z[l.I] + l.B*z[l.J]
		node.Limits[i] = l
	}
	if !derivatives {
		return
	}
	for i := range n.shape.Dense {
		copy(node.Hessian.Row(i), n.hessian.RawRowView(i)[:i+1])
	}
	d.Step = n.step
	for i := 0; n.shape.Euler && i < d.Jacobian.Rows(); i++ {
		copy(d.Jacobian.Row(i), n.dynamics.byZ[d.Jacobian.Rows()+i])
	}
	for i := range n.keep {
		copy(d.Keep.Row(i), n.keep[i])
		copy(d.Drive.Row(i), n.drive[i])
	}
}

// guess starts the solver from the feasible first state, and far from feasible elsewhere.
func (p *randomProblem) guess(s *Solver) {
	r := random{rand.New(rand.NewPCG(7, 7))}
	for k := range p.nodes {
		copy(s.State(k), r.vector(16, 1))
		copy(s.Input(k), r.vector(16, 1))
	}
	copy(s.State(0), p.feasible[0])
	s.Reset()
}
