package solver

import (
	"fmt"
	"math"

	"mpcnode/internal/linalg"
)

// score is what the line searches and the test of convergence know of an iterate.
type score struct {
	objective     float64 // the problem's cost
	cost          float64 // with restoration's penalty
	logSlacks     float64 // Σ log t
	infeasibility float64 // θ: the 1-norm of gaps, projected equalities and g + t
	squares       float64 // |c|² of the equalities
	// ∞-norms. The primal residual counts g + t where the violation counts g above zero.
	violation, primal             float64
	stationarity, complementarity float64
}

func (c *score) add(other *score) {
	c.objective, c.squares = c.objective+other.objective, c.squares+other.squares
	c.cost, c.logSlacks, c.infeasibility = c.cost+other.cost, c.logSlacks+other.logSlacks, c.infeasibility+other.infeasibility
	c.violation, c.primal = max(c.violation, other.violation), max(c.primal, other.primal)
	c.stationarity, c.complementarity = max(c.stationarity, other.stationarity), max(c.complementarity, other.complementarity)
}

// evaluate has the problem fill in every node, and scores the iterate. It reports false after a fault.
// Without derivatives it leaves the Newton system as it is, and the stationarity unknown.
func (s *Solver) evaluate(derivatives bool) bool {
	s.derivatives = derivatives
	s.eachBatch((*Solver).evaluateBatch)
	s.score = score{}
	for _, st := range s.stages {
		s.score.add(&st.score)
	}
	return s.faulty() == nil
}

func (s *Solver) evaluateBatch(worker, from, to int) {
	if !s.ask(worker, from, to) {
		// Find out which node it was.
		panicked := s.stages[from].fault
		for k := from; k < to; k++ {
			if !s.ask(worker, k, k+1) {
				return
			}
		}
		s.stages[from].fault = panicked
		return
	}
	for _, st := range s.stages[from:to] {
		if st.fault = st.misfit(); st.fault.status == 0 {
			st.measure(s.mu, s.restoration.penalty)
		}
		if st.fault.status == 0 && s.derivatives {
			st.linearize(&s.restoration, s.scratch[worker])
		}
	}
}

// ask calls the problem, and reports false if it panics.
func (s *Solver) ask(worker, from, to int) (returned bool) {
	defer s.stages[from].catch()
	for _, st := range s.stages[from:to] {
		st.clearOutputs(s.derivatives)
	}
	s.problem.Evaluate(worker, s.nodes[from:to], s.derivatives)
	return true
}

// catch, when deferred, turns a panic of the problem into a fault.
func (s *stage) catch() {
	if cause := recover(); cause != nil {
		s.fault = fault{Invalid, fmt.Sprint("the problem panicked: ", cause)}
	}
}

func (s *stage) clearOutputs(derivatives bool) {
	s.Cost, s.fault = 0, fault{}
	clear(s.values)
	clear(s.Dynamics.Value)
	clear(s.Limits)
	if !derivatives {
		return
	}
	clear(s.Gradient)
	clear(s.Diagonal)
	for i := range s.bound {
		linalg.Zero(s.bound[i])
	}
}

// misfit finds outputs that the problem replaced, when it should have filled them.
func (s *stage) misfit() fault {
	shape, nz := &s.shape, s.n+s.m
	if same(s.Gradient, s.storage.gradient[:nz]) && same(s.Diagonal, s.storage.diagonal[:nz]) &&
		same(s.Dynamics.Value, s.storage.gap[:s.ny]) && same(s.Limits, s.limits[len(s.limits)-shape.Limits:]) &&
		same(s.StateEqualities.Value, s.values[:shape.StateEqualities]) &&
		same(s.Equalities.Value, s.values[shape.StateEqualities:shape.equalities()]) &&
		same(s.Inequalities.Value, s.values[shape.equalities():]) &&
		s.matrices() == s.bound {
		return fault{}
	}
	return fault{Invalid, "an output was replaced or resized: fill each in place, at the size that Shape gives"}
}

// matrices returns those that the problem fills.
func (n *Node) matrices() [10]Matrix {
	d := &n.Dynamics
	return [...]Matrix{
		n.Hessian, d.Jacobian, d.ByNext, d.Keep, d.Drive, n.StateEqualities.Jacobian,
		n.Equalities.Jacobian, n.Equalities.ByNext, n.Inequalities.Jacobian, n.Inequalities.ByNext,
	}
}

func same[T any](a, b []T) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

// measure scores the values.
func (s *stage) measure(mu, penalty float64) {
	nz, dense := s.n+s.m, len(s.limits)-len(s.Limits)
	for i := range s.limits[:dense] {
		l := &s.limits[i]
		l.Value = l.A * s.values[int(l.I)-nz]
	}
	s.startBarriers(mu)

	equalities := s.values[s.first:s.shape.equalities()]
	c := score{objective: s.Cost, squares: linalg.Dot(equalities, equalities)}
	c.cost = c.objective + penalty/2*c.squares
	for _, values := range [...][]float64{s.Dynamics.Value, s.values[s.first:s.soft]} {
		c.violation = max(c.violation, linalg.MaxAbs(values))
		for _, value := range values {
			c.infeasibility += math.Abs(value)
		}
	}
	c.primal, c.violation = c.violation, max(c.violation, linalg.MaxAbs(equalities))
	slacks := 1.0 // a running product, since a logarithm for each would cost more than all the rest
	for i := range s.limits {
		l, b := &s.limits[i], &s.barriers[i]
		if i >= dense && (uint(l.I) >= uint(nz) || uint(l.J) >= uint(nz) || l.I == l.J && l.B != 0) {
			s.fault = fault{Invalid, "a limit names a variable that the node does not have, or one variable twice"}
			return
		}
		residual := math.Abs(l.Value + b.slack)
		c.infeasibility += residual
		raise(&c.primal, residual)
		raise(&c.violation, l.Value)
		if s.unused+i >= 2*s.shape.equalities() { // an equality has no complementarity to meet
			raise(&c.complementarity, math.Abs(l.Value*b.dual))
		}
		if slacks *= b.slack; slacks < 1e-150 || slacks > 1e150 {
			c.logSlacks, slacks = c.logSlacks+math.Log(slacks), 1
		}
	}
	c.logSlacks += math.Log(slacks)
	if s.score = c; !finite(c.cost + c.infeasibility) {
		s.fault = fault{Numerical, s.diagnose()}
	}
}

// raise is a maximum that ignores NaN, and so is quicker than the built-in one.
func raise(largest *float64, value float64) {
	if value > *largest {
		*largest = value
	}
}

func finite(values ...float64) bool { return linalg.MaxAbs(values) < math.Inf(1) }

// linearize brings the derivatives to the form that the recursion takes, and sets up the right-hand side.
func (s *stage) linearize(r *restoration, w *scratch) {
	if s.shape.Implicit && s.next != nil && !s.makeExplicit(w) {
		s.fault = fault{Numerical, "the dynamics' ByNext is singular or not finite"}
		return
	}
	if s.crossing() {
		// Adding a multiple of the dynamics to a row changes no primal step.
		from := s.shape.StateEqualities
		rows := s.rowsFrom(from)
		folded := w.wide.View(0, 0, rows.Rows(), rows.Cols())
		s.fold(folded, s.storage.rowsByNext.View(from, 0, rows.Rows(), s.ny), w)
		linalg.AddScaled(rows, rows, 1, folded)
	}
	if r.penalty > 0 {
		s.penalizeDerivatives(r)
	}
	g := s.stationarity
	clear(g[copy(g, s.Gradient):])
	for i := range s.limits {
		l, b := &s.limits[i], &s.barriers[i]
		b.inverse = 1 / (b.slack + dualRegularization*b.dual)
		g[l.I] += l.A * b.dual
		if l.B != 0 {
			g[l.J] += l.B * b.dual
		}
	}
	s.addMultipliers(g, func(s *stage) *point { return &s.point }, w)
	s.score.stationarity = s.freeNorm(g)
	if !finite(linalg.MaxAbs(g), linalg.MaxAbs(s.Diagonal)) {
		s.fault = fault{Numerical, s.diagnose()}
	}
	s.loadResiduals(0, w)
}

// addMultipliers adds the equalities' part of the Lagrangian's gradient to an extended vector,
// and then gathers the extension into the variables.
func (s *stage) addMultipliers(g []float64, of func(*stage) *point, w *scratch) {
	nz := s.n + s.m
	onRows := g[nz+s.first:]
	linalg.AddScaledVec(onRows, onRows, 1, of(s).multipliers[s.first:])
	linalg.MulTransVecAdd(g[:nz], 1, s.rowsFrom(s.first), onRows)
	if s.next != nil {
		s.pull(g[:nz], s.Dynamics.Jacobian, w.other[:copy(w.other, of(s).costate)])
	}
	if s.prev != nil {
		linalg.AddScaledVec(g[:s.n], g[:s.n], -1, of(s.prev).costate)
	}
}

// freeNorm returns the ∞-norm of a gradient by the variables that may move.
func (s *stage) freeNorm(g []float64) float64 {
	if s.prev == nil {
		return linalg.MaxAbs(g[s.n : s.n+s.m])
	}
	return linalg.MaxAbs(g[:s.n+s.m])
}

// makeExplicit multiplies implicit dynamics by −ByNext⁻¹, and reports false if there is no such inverse.
func (s *stage) makeExplicit(w *scratch) bool {
	ny, nz, d := s.ny, s.n+s.m, &s.Dynamics
	t, sizes, columns := w.tableau.View(0, 0, ny, 2*ny), w.vector[:ny], w.indices[:ny]
	linalg.Zero(t)
	for i := range ny {
		copy(t.Row(i), d.ByNext.Row(i))
		t.Set(i, ny+i, -1)
		if sizes[i], columns[i] = linalg.MaxAbs(d.ByNext.Row(i)), i; !finite(sizes[i]) {
			return false
		}
	}
	if eliminate(t, columns, sizes, 1e-14, amplePivot, w.column) < ny {
		return false
	}
	inverse, jacobian := s.storage.inverse.View(0, 0, ny, ny), w.wide.View(0, 0, ny, nz)
	for i, j := range columns {
		copy(inverse.Row(j), t.Row(i)[ny:])
	}
	linalg.Mul(jacobian, 1, inverse, d.Jacobian, linalg.Plain)
	linalg.Copy(d.Jacobian, jacobian)
	return true
}

// loadResiduals sets the constraints' part of the right-hand side to their values, plus a share of what it was.
func (s *stage) loadResiduals(keep float64, w *scratch) {
	gap, rows := w.vector[:s.ny], w.other[:len(s.values)]
	copy(gap, s.Dynamics.Value)
	if s.shape.Implicit && s.next != nil {
		clear(gap)
		linalg.MulVecAdd(gap, 1, s.storage.inverse.View(0, 0, s.ny, s.ny), s.Dynamics.Value)
	}
	if keep == 0 { // so that nothing survives of a step that was not finite
		clear(s.gap)
		clear(s.residual)
	}
	linalg.AddScaledVec(s.gap, gap, keep, s.gap)
	copy(rows, s.values)
	if from := s.shape.StateEqualities; s.crossing() {
		s.integrate(gap)
		linalg.MulVecAdd(rows[from:], 1, s.storage.rowsByNext.View(from, 0, len(rows)-from, s.ny), gap)
	}
	linalg.AddScaledVec(s.residual, rows, keep, s.residual)
	nz, dense := s.n+s.m, len(s.limits)-len(s.Limits)
	for i := range s.limits {
		l, b := &s.limits[i], &s.barriers[i]
		value := l.Value
		if i < dense {
			value = l.A * rows[int(l.I)-nz]
		}
		if keep != 0 {
			value += keep * b.residual
		}
		b.residual = value + b.slack
	}
}

// diagnose names the first thing about a node that is not finite.
func (s *stage) diagnose() string {
	finiteMatrix := func(m Matrix) bool {
		for i := range m.Rows() {
			if !finite(m.Row(i)...) {
				return false
			}
		}
		return true
	}
	for _, l := range s.Limits {
		if !finite(l.Value, l.A, l.B) && finite(s.X...) && finite(s.U...) {
			return "a limit is not finite"
		}
	}
	switch d := &s.Dynamics; {
	case !finite(s.X...) || !finite(s.U...):
		return "the state or the input is not finite"
	case !finite(s.Next...):
		return "the next state is not finite"
	case !finite(s.Cost):
		return "the cost is not finite"
	case !finite(d.Value...):
		return "the dynamics are not finite"
	case !finite(s.values...):
		return "a constraint is not finite"
	case !finite(s.Gradient...) || !finite(s.Diagonal...) || !finiteMatrix(s.Hessian):
		return "a derivative of the cost is not finite"
	case !finiteMatrix(d.Jacobian) || !finiteMatrix(d.Keep) || !finiteMatrix(d.Drive) || !finite(d.Step):
		return "a derivative of the dynamics is not finite"
	case !finiteMatrix(s.rows):
		return "a derivative of a constraint is not finite"
	}
	return "the Newton system is not finite, or cannot be made positive definite"
}
