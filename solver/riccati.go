package solver

import "mpcnode/internal/numeric/linalg"

// A smaller Cholesky pivot means that the reduced Hessian is not positive definite.
const pivotFloor = 1e-13

// recursion is a stage's part of the Riccati recursion. The cost from this node on is ½·δxᵀ·V·δx + pᵀ·δx.
//
// The table starts as the lower triangle of the Hessian H, in the projection's order, and ends as
//
//	V                 with Q = H + Fᵀ·V'·F reduced to w,
//	Y    Lᵀ   L⁻¹     L·Lᵀ = Q_NN, Y = L⁻¹·Q_Nx, V = Q_xx − Yᵀ·Y
//	H_Bx H_BN H_BB
type recursion struct {
	table    Matrix
	slope    []float64 // p
	loaded   []float64 // the stage's own gradient, on w
	drift    []float64 // V'·landing
	forward  []float64 // L⁻¹·Q_N
	arranged []float64 // the step, in the projection's order
}

func newRecursion(c Shape, a *linalg.Arena) recursion {
	n, nz := c.States, c.variables()
	return recursion{
		slope: a.Vector(n), loaded: a.Vector(nz), drift: a.Vector(n), forward: a.Vector(c.Inputs), arranged: a.Vector(nz),
		table: a.Matrix(nz, nz+c.Inputs),
	}
}

func (s *stage) curvature() Matrix     { return s.table.View(0, 0, s.n, s.n) }                  // V
func (s *stage) coupling() Matrix      { return s.table.View(s.n, 0, s.free, s.n) }             // Y
func (s *stage) inverseFactor() Matrix { return s.table.View(s.n, s.n+s.free, s.free, s.free) } // L⁻¹
func (s *stage) basicRows() Matrix     { return s.table.View(s.n+s.free, 0, s.basic, s.n+s.m) } // H_B

// assemble writes H: the Hessian of the cost and the barriers, with a multiple of the identity.
// It reports whether H may couple states to inputs.
func (s *stage) assemble(regularization, penalty float64, w *scratch) (coupled bool) {
	n, nz := s.n, s.n+s.m
	h, dense := s.table.View(0, 0, nz, nz), s.shape.Dense
	addSymmetric := func(i, j int, value float64) {
		i, j = s.place[i], s.place[j]
		h.Add(max(i, j), min(i, j), value)
	}
	linalg.Zero(h.View(0, 0, n, n))
	linalg.Zero(h.View(n, 0, s.m, nz))
	direct := min(dense, n)
	linalg.Copy(h.View(0, 0, direct, direct), s.Hessian.View(0, 0, direct, direct))
	for i := direct; i < dense; i++ {
		for j, value := range s.Hessian.Row(i)[:i+1] {
			addSymmetric(i, j, value)
		}
	}

	diagonal := w.vector[:len(s.gradient)]
	clear(diagonal[copy(diagonal, s.Diagonal):])
	for i := s.soft; i < s.shape.equalities(); i++ {
		diagonal[nz+i] = penalty
	}
	for i := range s.limits {
		l, weight := &s.limits[i], s.barriers[i].weight()
		diagonal[l.I] += weight * l.A * l.A
		if l.B != 0 {
			diagonal[l.J] += weight * l.B * l.B
			addSymmetric(int(l.I), int(l.J), weight*l.A*l.B)
			coupled = coupled || (int(l.I) < n) != (int(l.J) < n)
		}
	}
	for i, position := range s.place[:nz] {
		h.Add(position, position, diagonal[i]+regularization)
	}

	soft := s.rowsFrom(s.soft)
	if soft.Rows() > 0 {
		rows, weighted := w.wide.View(0, 0, soft.Rows(), nz), w.product.View(0, 0, soft.Rows(), nz)
		s.arrange(rows, soft)
		linalg.Zero(weighted)
		for i, weight := range diagonal[nz+s.soft:] {
			linalg.AddScaledVec(weighted.Row(i), weighted.Row(i), weight, rows.Row(i))
		}
		linalg.MulAdd(h, h, 1, rows, weighted, linalg.TransposeA|linalg.Lower)
	}
	return coupled || dense > n || soft.Rows() > 0
}

// reduce substitutes u_B = −Ê·w in H.
func (s *stage) reduce(coupled bool, w *scratch) {
	if s.basic == 0 {
		return
	}
	nw := s.n + s.free
	q, mixed, corner := s.table.View(0, 0, nw, nw), s.table.View(nw, 0, s.basic, nw), s.table.View(nw, nw, s.basic, s.basic)
	linalg.Mirror(corner)
	product := w.product.View(0, 0, s.basic, nw)
	linalg.MulAdd(product, mixed, -1, corner, s.solution, linalg.Plain)
	linalg.MulAdd(q, q, -1, s.solution, product, linalg.TransposeA|linalg.Lower)
	form := linalg.TransposeA | linalg.Lower
	if !coupled {
		q, mixed, form = q.View(s.n, 0, s.free, nw), mixed.View(0, s.n, s.basic, s.free), linalg.TransposeA
	}
	linalg.MulAdd(q, q, -1, mixed, s.solution, form)
}

// recurse computes V from the next stage's. It reports false if Q_NN is not positive definite.
func (s *stage) recurse(w *scratch) bool {
	n, nw := s.n, s.n+s.free
	if s.next != nil {
		s.addSandwich(s.table.View(0, 0, nw, nw), s.transition, s.next.curvature(), w)
	}
	linalg.Mirror(s.table.View(n, n, s.free, s.free))
	inverse := s.inverseFactor()
	for i := range s.free {
		row := inverse.Row(i)
		clear(row)
		row[i] = 1
	}
	if !linalg.CholeskySolve(s.table.View(n, 0, s.free, nw+s.free), n, pivotFloor, w.column) {
		return false
	}
	if v := s.curvature(); s.prev != nil {
		linalg.MulAdd(v, v, -1, s.coupling(), s.coupling(), linalg.TransposeA|linalg.Lower)
		linalg.Mirror(v)
	}
	return true
}

// reduceGradient substitutes u_B = −Ê·w − ê in the stage's own gradient.
func (s *stage) reduceGradient() {
	n, nw, g := s.n, s.n+s.free, s.loaded[:s.n+s.m]
	copy(g[:n], s.gradient)
	for position := n; position < len(g); position++ {
		g[position] = s.gradient[s.order[position]]
	}
	if s.basic > 0 {
		linalg.MulTransVecAdd(g, -1, s.basicRows(), s.offsets[:s.basic])
		linalg.MulTransVecAdd(g[:nw], -1, s.solution, g[nw:])
	}
}

// weighLanding computes the drift. It is needed once for each landing.
func (s *stage) weighLanding() {
	if s.next != nil {
		clear(s.drift)
		linalg.MulVecAdd(s.drift, 1, s.next.curvature(), s.landing)
	}
}

// sweepBack computes p from the next stage's.
func (s *stage) sweepBack(w *scratch) {
	q := w.vector[:s.n+s.free]
	copy(q, s.loaded)
	if s.next != nil {
		ahead := w.other[:s.ny]
		linalg.AddScaledVec(ahead, s.next.slope, 1, s.drift)
		s.pull(q, s.transition, ahead)
	}
	s.forward = s.forward[:s.free]
	clear(s.forward)
	linalg.MulVecAdd(s.forward, 1, s.inverseFactor(), q[s.n:])
	copy(s.slope, q)
	linalg.MulTransVecAdd(s.slope, -1, s.coupling(), s.forward)
}

// sweepForward computes u_N and the next stage's δx from this one's, which it finds in arranged.
func (s *stage) sweepForward(w *scratch) {
	if s.next == nil {
		return
	}
	s.steer(s.arranged, s.forward, w)
	y := s.next.arranged[:s.ny]
	s.push(y, s.transition, s.arranged[:s.n+s.free])
	linalg.AddScaledVec(y, y, 1, s.landing)
}

// steer sets u_N = −L⁻ᵀ·(forward + Y·δx) in a vector that is in the projection's order.
func (s *stage) steer(arranged, forward []float64, w *scratch) {
	sum, free := w.vector[:s.free], arranged[s.n:s.n+s.free]
	clear(sum[copy(sum, forward):])
	linalg.MulVecAdd(sum, 1, s.coupling(), arranged[:s.n])
	clear(free)
	linalg.MulTransVecAdd(free, -1, s.inverseFactor(), sum)
}

// expand completes the primal step with u_B, and writes it in the problem's order.
func (s *stage) expand() {
	n, nw, nz := s.n, s.n+s.free, s.n+s.m
	for i, offset := range s.offsets[:s.basic] {
		s.arranged[nw+i] = -offset
	}
	linalg.MulVecAdd(s.arranged[nw:], -1, s.solution, s.arranged[:nw])
	copy(s.step.x, s.arranged)
	for position := n; position < nz; position++ {
		s.step.z[s.order[position]] = s.arranged[position]
	}
	moved := s.step.z[nz+s.soft:]
	clear(moved)
	linalg.MulVecAdd(moved, 1, s.rowsFrom(s.soft), s.step.z[:nz])
}

// gain writes ∂u/∂x by rows.
func (s *stage) gain(dst []float64, w *scratch) {
	n, nw, column := s.n, s.n+s.free, w.other[:s.n+s.m]
	for j := range n {
		clear(column)
		column[j] = 1
		s.steer(column, nil, w)
		linalg.MulVecAdd(column[nw:], -1, s.solution, column[:nw])
		for position := n; position < len(column); position++ {
			dst[(s.order[position]-n)*n+j] = column[position]
		}
	}
}
