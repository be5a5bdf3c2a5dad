package solver

import "mpcnode/internal/numeric/linalg"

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
