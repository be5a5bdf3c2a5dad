package solver

import (
	"math"

	"mpcnode/internal/numeric/linalg"
)

// An entry this much smaller than the largest of its row, before elimination, is no pivot. A smaller pivot
// would cost the reduced Hessian more digits than ignoring it costs the step, which refinement restores.
const (
	inputPivot = 1e-7
	statePivot = 1e-9
)

// A pivot this large is taken without looking at other rows, unless rows are likely to be left over:
// which ones are then decides how much their rounding errors grow.
const amplePivot, fullSearch = 1e-3, math.MaxFloat64

// projection eliminates a stage's equalities. They are its own rows, and those that the next stage puts on
// its state, folded through the dynamics. Row operations turn them into
//
//	u_B + Ê·w + ê = 0     with w = (δx, u_N): one basic input for each independent row
//	      D·δx + d = 0    the rows that no input can meet, which the previous stage takes on
//
// and rows of zeros, which are dropped. Vectors and columns are in the order (δx, u_N, u_B).
type projection struct {
	basic, free int   // lengths of u_B and u_N
	order       []int // the variable of z at each position
	place       []int // the position of each variable

	operations Matrix // the row operations that give the rows of Ê and D
	solution   Matrix // Ê
	carried    Matrix // D
	transition Matrix // A, on w
	onBasic    Matrix // the columns of A for u_B

	offsets            []float64 // ê, then d
	carriedMultipliers []float64
	landing            []float64 // δy for w = 0

	operationsRoom, solutionRoom, carriedRoom, transitionRoom Matrix
}

func newProjection(c Shape, a *linalg.Arena) projection {
	n, nz := c.States, c.variables()
	return projection{
		order: make([]int, nz), place: make([]int, nz),
		offsets: a.Vector(nz), carriedMultipliers: a.Vector(n), landing: a.Vector(n),
		solutionRoom: a.Matrix(c.Inputs, nz), transitionRoom: a.Matrix(n, nz),
		operationsRoom: a.Matrix(nz, c.equalities()+n), carriedRoom: a.Matrix(n, n),
	}
}

// ownRows and stateRows return the equalities that are projected: on z, and on δx alone.
func (s *stage) ownRows() Matrix {
	from := min(s.shape.StateEqualities, s.soft)
	return s.rows.View(from, 0, s.soft-from, s.n+s.m)
}

func (s *stage) stateRows() Matrix {
	return s.rows.View(0, 0, min(s.shape.StateEqualities, s.soft), s.n)
}

// project computes the projection, given the rows that the next stage carries back.
func (s *stage) project(inherited Matrix, w *scratch) {
	n, nz, own := s.n, s.n+s.m, s.ownRows()
	var ahead Matrix
	if s.next != nil {
		ahead = s.next.stateRows()
	}
	count := own.Rows() + ahead.Rows() + inherited.Rows()
	t := w.tableau.View(0, 0, count, nz+count)
	linalg.Copy(t.View(0, 0, own.Rows(), nz), own)
	s.fold(t.View(own.Rows(), 0, ahead.Rows(), nz), ahead, w)
	s.fold(t.View(count-inherited.Rows(), 0, inherited.Rows(), nz), inherited, w)
	sizes := w.vector[:count]
	for i := range sizes {
		row := t.Row(i)
		sizes[i] = linalg.MaxAbs(row[:nz])
		clear(row[nz:])
		row[nz+i] = 1
	}

	for i := range nz {
		s.order[i] = i
	}
	ample := amplePivot
	if count > s.m || inherited.Rows() > 0 {
		ample = fullSearch
	}
	s.basic = eliminate(t, s.order[n:nz], sizes, inputPivot, ample, w.column)
	s.free = s.m - s.basic
	carried := 0
	if s.prev != nil && s.basic < count {
		rest := t.View(s.basic, 0, count-s.basic, nz+count)
		linalg.Zero(rest.View(0, n, rest.Rows(), s.m))
		carried = eliminate(rest, s.order[:n], sizes[s.basic:], statePivot, fullSearch, w.column)
		for i := range n {
			s.order[i] = i
		}
	}
	for position, i := range s.order[:nz] {
		s.place[i] = position
	}

	nw := n + s.free
	s.operations, s.carried = s.operationsRoom.View(0, 0, s.basic+carried, count), s.carriedRoom.View(0, 0, carried, n)
	s.solution, s.offsets = s.solutionRoom.View(0, 0, s.basic, nw), s.offsets[:s.basic+carried]
	s.transition = s.Dynamics.Jacobian
	if count == 0 {
		return
	}
	linalg.Copy(s.operations, t.View(0, nz, s.basic+carried, count))
	linalg.Copy(s.carried, t.View(s.basic, 0, carried, n))
	if s.basic > 0 {
		s.arrange(s.solution, t)
		a := s.transitionRoom.View(0, 0, s.transition.Rows(), nz)
		s.arrange(a, s.transition)
		s.transition, s.onBasic = a.View(0, 0, a.Rows(), nw), a.View(0, nw, a.Rows(), s.basic)
		linalg.MulAdd(s.transition, s.transition, -1, s.onBasic, s.solution, linalg.Plain)
	}
}

// eliminate runs Gauss-Jordan elimination on T with pivots among the columns, and returns the rank.
// Rows with no pivot end at the bottom; the pivots' columns move to the end, in the rows' order.
// It looks through the rows only until it finds a pivot that is ample, relative to its row's size.
func eliminate(t Matrix, columns []int, sizes []float64, threshold, ample float64, column []float64) (rank int) {
	for ; rank < t.Rows(); rank++ {
		unused := columns[:len(columns)-rank]
		bestRow, bestColumn, best := 0, 0, threshold
		for i := rank; i < t.Rows() && best < ample; i++ {
			row, largest := t.Row(i), best*sizes[i]
			for c, j := range unused {
				if size := math.Abs(row[j]); size > largest {
					bestRow, bestColumn, largest, best = i, c, size, size/sizes[i]
				}
			}
		}
		if best == threshold {
			break
		}
		if a, b := t.Row(rank), t.Row(bestRow); bestRow != rank {
			for j := range a {
				a[j], b[j] = b[j], a[j]
			}
			sizes[rank], sizes[bestRow] = sizes[bestRow], sizes[rank]
		}
		j := unused[bestColumn]
		linalg.Pivot(t, rank, j, column)
		copy(columns[bestColumn:], columns[bestColumn+1:])
		columns[len(columns)-1] = j
	}
	return rank
}

// arrange fills dst from the top of src, with the columns in order.
func (s *stage) arrange(dst, src Matrix) {
	rows, inputs := dst.Rows(), s.order[s.n:dst.Cols()]
	linalg.Copy(dst.View(0, 0, rows, s.n), src.View(0, 0, rows, s.n))
	for i := range rows {
		to, from := dst.Row(i)[s.n:][:len(inputs)], src.Row(i)
		for position, j := range inputs {
			to[position] = from[j]
		}
	}
}

// projectResiduals computes the offsets and the landing from the right-hand side.
func (s *stage) projectResiduals(w *scratch) {
	copy(s.landing, s.gap)
	s.integrate(s.landing)
	if len(s.offsets) == 0 {
		return
	}
	own, e := s.ownRows().Rows(), w.vector[:s.operations.Cols()]
	copy(e, s.residual[s.soft-own:s.soft])
	if next := s.next; next != nil {
		ahead := next.stateRows()
		copy(e[own:], next.residual[:ahead.Rows()])
		linalg.MulVecAdd(e[own:own+ahead.Rows()], 1, ahead, s.landing)
		if inherited := e[own+ahead.Rows():]; len(inherited) > 0 {
			copy(inherited, next.offsets[next.basic:])
			linalg.MulVecAdd(inherited, 1, next.carried, s.landing)
		}
	}
	clear(s.offsets)
	linalg.MulVecAdd(s.offsets, 1, s.operations, e)
	if s.basic > 0 {
		copy(s.landing, s.gap)
		linalg.MulVecAdd(s.landing[s.positions():], -1, s.onBasic, s.offsets[:s.basic])
		s.integrate(s.landing)
	}
}

// recoverMultipliers completes the step with the multipliers of the dynamics and the projected rows.
// If the stage carries rows back, the previous stage must have done so first.
func (s *stage) recoverMultipliers(w *scratch) {
	next, costate := s.next, s.step.costate
	if next != nil {
		copy(costate, next.slope)
		linalg.MulVecAdd(costate, 1, next.curvature(), next.arranged[:s.ny])
	}
	if s.operations.Cols() == 0 {
		return
	}
	// The basic inputs are stationary.
	reduced, nw := w.other[:len(s.offsets)], s.n+s.free
	copy(reduced[s.basic:], s.carriedMultipliers)
	if basic := reduced[:s.basic]; s.basic > 0 {
		for i, j := range s.order[nw : nw+s.basic] {
			basic[i] = -s.gradient[j]
		}
		linalg.MulVecAdd(basic, -1, s.basicRows(), s.arranged)
		copy(w.vector, costate)
		linalg.MulTransVecAdd(basic, -1, s.onBasic, s.onVelocities(w.vector[:s.ny]))
	}
	all, own := w.vector[:s.operations.Cols()], s.ownRows().Rows()
	clear(all)
	linalg.MulTransVecAdd(all, 1, s.operations, reduced)
	copy(s.step.multipliers[s.soft-own:s.soft], all)
	if next != nil {
		ahead := next.stateRows()
		onState, inherited := all[own:own+ahead.Rows()], all[own+ahead.Rows():]
		copy(next.step.multipliers, onState)
		copy(next.carriedMultipliers, inherited)
		linalg.MulTransVecAdd(costate, 1, ahead, onState)
		linalg.MulTransVecAdd(costate, 1, next.carried, inherited)
	}
}
