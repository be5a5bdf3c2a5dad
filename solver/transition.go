package solver

import "mpcnode/internal/numeric/linalg"

// This file applies F, the Jacobian of the next state by z, without forming it. Under Euler,
//
//	F = T·[I 0; A]    T = [Keep Drive; 0 I]
//
// where the first block row picks δq out of z, and A is the Jacobian of the velocities. Otherwise F = A.
// Functions take A as an argument, since the recursion uses it with inputs eliminated.

// positions returns how many leading rows of F are not in A.
func (s *stage) positions() int {
	if s.shape.Euler {
		return s.ny / 2
	}
	return 0
}

// integrate adds to the positions of y what its velocities cause.
func (s *stage) integrate(y []float64) {
	np, turning := s.positions(), s.Dynamics.Drive.Rows()
	linalg.MulVecAdd(y[:turning], 1, s.Dynamics.Drive, y[np:np+turning])
	linalg.AddScaledVec(y[turning:np], y[turning:np], s.Dynamics.Step, y[np+turning:2*np])
}

// push sets y = F·z.
func (s *stage) push(y []float64, a Matrix, z []float64) {
	s.pushDirectly(y, a, z)
	s.integrate(y)
}

// pushDirectly is push without what the next velocities add to the positions.
func (s *stage) pushDirectly(y []float64, a Matrix, z []float64) {
	np, turning := s.positions(), s.Dynamics.Keep.Rows()
	clear(y)
	linalg.MulVecAdd(y[:turning], 1, s.Dynamics.Keep, z[:turning])
	copy(y[turning:np], z[turning:np])
	linalg.MulVecAdd(y[np:], 1, a, z)
}

// findGap sets gap to what the linearised dynamics leave of the right-hand side's, for the steps z and δy.
func (s *stage) findGap(gap, z, y []float64, w *scratch) {
	np, driven := s.positions(), w.vector[:s.ny]
	clear(driven[:np])
	copy(driven[np:], y[np:])
	s.integrate(driven)
	s.pushDirectly(gap, s.Dynamics.Jacobian, z)
	linalg.AddScaledVec(gap[:np], gap[:np], 1, driven[:np])
	linalg.AddScaledVec(gap, gap, -1, y)
	linalg.AddScaledVec(gap, gap, 1, s.gap)
}

// onVelocities returns the rows of Tᵀ·y that belong to A. It overwrites them in y.
func (s *stage) onVelocities(y []float64) []float64 {
	np, turning := s.positions(), s.Dynamics.Drive.Rows()
	linalg.MulTransVecAdd(y[np:np+turning], 1, s.Dynamics.Drive, y[:turning])
	linalg.AddScaledVec(y[np+turning:2*np], y[np+turning:2*np], s.Dynamics.Step, y[turning:np])
	return y[np:]
}

// pull adds Fᵀ·y to z, and spoils y.
func (s *stage) pull(z []float64, a Matrix, y []float64) {
	np, turning := s.positions(), s.Dynamics.Keep.Rows()
	linalg.MulTransVecAdd(z, 1, a, s.onVelocities(y))
	linalg.MulTransVecAdd(z[:turning], 1, s.Dynamics.Keep, y[:turning])
	linalg.AddScaledVec(z[turning:np], z[turning:np], 1, y[turning:np])
}

// timesT returns G·T, in the room given or as G itself.
func (s *stage) timesT(room, g Matrix) Matrix {
	np, turning, rows := s.positions(), s.Dynamics.Keep.Rows(), g.Rows()
	if np == 0 {
		return g
	}
	out, rest := room.View(0, 0, rows, s.ny), np-turning
	linalg.Copy(out.View(0, turning, rows, rest), g.View(0, turning, rows, rest))
	linalg.AddScaled(out.View(0, np+turning, rows, rest), g.View(0, np+turning, rows, rest), s.Dynamics.Step, g.View(0, turning, rows, rest))
	if turning > 0 {
		turned := g.View(0, 0, rows, turning)
		linalg.Mul(out.View(0, 0, rows, turning), 1, turned, s.Dynamics.Keep, linalg.Plain)
		linalg.MulAdd(out.View(0, np, rows, turning), g.View(0, np, rows, turning), 1, turned, s.Dynamics.Drive, linalg.Plain)
	}
	return out
}

// fold sets dst = G·F: it turns rows on the next state into rows on z.
func (s *stage) fold(dst, g Matrix, w *scratch) {
	np, rows := s.positions(), g.Rows()
	if rows == 0 {
		return
	}
	gt, direct := s.timesT(w.square, g), dst.View(0, 0, rows, np)
	linalg.Mul(dst, 1, gt.View(0, np, rows, s.ny-np), s.Dynamics.Jacobian, linalg.Plain)
	linalg.AddScaled(direct, direct, 1, gt.View(0, 0, rows, np))
}

// addSandwich adds Fᵀ·V·F to the lower triangle of Q, for a symmetric V.
func (s *stage) addSandwich(q, a, v Matrix, w *scratch) {
	np, turning, nv := s.positions(), s.Dynamics.Keep.Rows(), a.Rows()
	va := w.product.View(0, 0, nv, a.Cols())
	if np == 0 {
		linalg.Mul(va, 1, v, a, linalg.Plain)
		linalg.MulAdd(q, q, 1, a, va, linalg.TransposeA|linalg.Lower)
		return
	}
	// W = Tᵀ·V·T, in place. Its velocity rows are all formed; of its position rows, only the left block.
	vt, rest := s.timesT(w.square, v), np-turning
	lower, turned := vt.View(np+turning, 0, rest, s.ny), vt.View(0, 0, turning, s.ny)
	linalg.AddScaled(lower, lower, s.Dynamics.Step, vt.View(turning, 0, rest, s.ny))
	if turning > 0 {
		lower, corner := vt.View(np, 0, turning, s.ny), q.View(0, 0, turning, turning)
		linalg.MulAdd(lower, lower, 1, s.Dynamics.Drive, turned, linalg.TransposeA)
		linalg.MulAdd(corner, corner, 1, s.Dynamics.Keep, turned.View(0, 0, turning, turning), linalg.TransposeA)
	}
	qq := q.View(turning, 0, rest, np)
	linalg.AddScaled(qq, qq, 1, vt.View(turning, 0, rest, np))

	vq, left := vt.View(np, 0, nv, np), va.View(0, 0, nv, np)
	linalg.Mul(va, 1, vt.View(np, np, nv, nv), a, linalg.Plain)
	linalg.AddScaled(left, left, 1, vq)
	linalg.MulAdd(q, q, 1, a, va, linalg.TransposeA|linalg.Lower)
	qq = q.View(0, 0, np, np)
	linalg.MulAdd(qq, qq, 1, vq, a.View(0, 0, nv, np), linalg.TransposeA|linalg.Lower)
}
