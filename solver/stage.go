package solver

import "mpcnode/internal/numeric/linalg"

// stage is all that the solver keeps for one node. Storage is sized once, for the largest shape, and
// bind cuts it to the present one. Below, n, m and ny are the lengths of δx, u and δy.
//
// Dense rows are kept in one matrix: state equalities, then equalities, then inequalities. Vectors marked
// "extended" have an entry for each variable and then one for each dense row, so that a barrier on a dense
// row is a Limit like any other.
type stage struct {
	*Node
	bound      [10]Matrix // the node's, as bind made them
	shape      Shape
	prev, next *stage
	n, m, ny   int
	// Dense rows from first on count; those before soft are projected out, and the rest enter the Hessian.
	first, soft int

	// The iterate, and the one that the line search started from.
	point, origin point
	closest       point     // to feasible, of those where restoration stalled
	barriers      []barrier // as limits
	unused        int       // how many at the start of the storage are for equalities that have none
	started       int       // how many of the storage's barriers hold a warm start

	// Filled by evaluate.
	values       []float64 // of the dense rows
	rows         Matrix    // their Jacobian by z
	limits       []Limit   // on extended variables: those of the dense rows, then the problem's
	stationarity []float64 // gradient of the Lagrangian, extended
	score        score
	fault        fault

	// The right-hand side of the Newton system, and what a step leaves of it.
	side
	defect side

	projection
	recursion

	// The Newton step, and one that is set aside while it is refined or corrected.
	step, aside point
	lastStep    []float64 // δx of the iteration before
	reach       reach

	storage storage
}

// side is a right-hand side, without the barriers' residuals.
type side struct {
	gradient []float64 // extended
	gap      []float64 // of the dynamics
	residual []float64 // of the dense rows
}

// point is a value of the primal variables and the equalities' multipliers, or a step in them.
type point struct {
	x, u        []float64
	z           []float64 // of a step only: extended, and holding x and u
	costate     []float64 // multipliers of the dynamics, len ny
	multipliers []float64 // of the dense rows
}

func (p *point) copyFrom(q *point) {
	copy(p.x, q.x)
	copy(p.u, q.u)
	copy(p.costate, q.costate)
	copy(p.multipliers, q.multipliers)
}

// storage is what views are cut from, where a view cannot be stretched again.
type storage struct {
	gradient, diagonal, gap       []float64
	hessian, rows, rowsByNext     Matrix
	dynamics, byNext, keep, drive Matrix
	inverse                       Matrix // −ByNext⁻¹ of implicit dynamics
	limits                        []Limit
	barriers                      []barrier
	asideSteps                    []pair
	distances                     []float64
}

func newStage(c Shape, a *linalg.Arena) *stage {
	n, nz, rows := c.States, c.variables(), c.rows()
	newPoint := func() point {
		return point{x: a.Vector(c.stored()), u: a.Vector(c.Inputs), costate: a.Vector(n), multipliers: a.Vector(rows)}
	}
	newStep := func() point {
		return point{z: a.Vector(nz + rows), costate: a.Vector(n), multipliers: a.Vector(rows)}
	}
	newSide := func() side { return side{a.Vector(nz + rows), a.Vector(n), a.Vector(rows)} }
	s := &stage{
		point: newPoint(), origin: newPoint(), closest: newPoint(), step: newStep(), aside: newStep(),
		lastStep: a.Vector(n), values: a.Vector(rows), stationarity: a.Vector(nz + rows), side: newSide(), defect: newSide(),
		storage: storage{
			gradient: a.Vector(nz), diagonal: a.Vector(nz), gap: a.Vector(n),
			hessian: a.Matrix(c.Dense, c.Dense), rows: a.Matrix(rows, nz),
			keep: a.Matrix(c.Turning, c.Turning), drive: a.Matrix(c.Turning, c.Turning), dynamics: a.Matrix(n, nz),
			limits: make([]Limit, c.barriers()), barriers: make([]barrier, c.barriers()),
			asideSteps: make([]pair, c.barriers()), distances: a.Vector(c.barriers()),
		},
		projection: newProjection(c, a), recursion: newRecursion(c, a),
	}
	if c.Implicit {
		s.storage.byNext, s.storage.inverse = a.Matrix(n, n), a.Matrix(n, n)
	}
	if c.Crossing {
		s.storage.rowsByNext = a.Matrix(rows, n)
	}
	return s
}

// reshape gives the stage a shape. Variables keep their values by index, and so do the multipliers
// if no size but the number of limits has changed.
func (s *stage) reshape(shape Shape, ny int) {
	if s.shape.Limits = shape.Limits; s.shape.Inputs != shape.Inputs || s.shape.barriers() != shape.barriers() {
		s.forget()
	}
	s.shape, s.n, s.m, s.ny = shape, shape.States, shape.Inputs, ny
	s.started = min(s.started, shape.barriers())
	nz, rows := shape.variables(), shape.rows()
	for _, p := range [...]*point{&s.point, &s.origin, &s.closest} {
		p.x, p.u, p.costate, p.multipliers = p.x[:shape.stored()], p.u[:s.m], p.costate[:ny], p.multipliers[:rows]
	}
	for _, p := range [...]*point{&s.step, &s.aside} {
		p.z, p.costate, p.multipliers = p.z[:nz+rows], p.costate[:ny], p.multipliers[:rows]
		p.x, p.u = p.z[:s.n], p.z[s.n:nz]
	}
	for _, r := range [...]*side{&s.side, &s.defect} {
		r.gradient, r.gap, r.residual = r.gradient[:nz+rows], r.gap[:ny], r.residual[:rows]
	}
	s.values, s.stationarity = s.values[:rows], s.stationarity[:nz+rows]
	s.arranged, s.slope, s.landing, s.drift = s.arranged[:nz], s.slope[:s.n], s.landing[:ny], s.drift[:ny]
	s.rows = s.storage.rows.View(0, 0, rows, nz)
}

// forget drops the rows' multipliers and slacks.
func (s *stage) forget() {
	s.started = 0
	clear(s.point.multipliers[:cap(s.point.multipliers)])
}

// bind makes the stage node k, once its neighbours are set and reshaped.
func (s *stage) bind(node *Node, k int, t treatment) {
	shape, store, nz := s.shape, &s.storage, s.shape.variables()
	s.Node, s.fault = node, fault{}
	*node = Node{
		Index: k, X: s.point.x, U: s.point.u,
		Gradient: store.gradient[:nz], Diagonal: store.diagonal[:nz], Hessian: store.hessian.View(0, 0, shape.Dense, shape.Dense),
		StateEqualities: Rows{Value: s.values[:shape.StateEqualities], Jacobian: s.rows.View(0, 0, shape.StateEqualities, s.n)},
		Equalities:      s.denseRows(shape.StateEqualities, shape.Equalities),
		Inequalities:    s.denseRows(shape.equalities(), shape.Inequalities),
		Limits:          store.limits[shape.barriers()-shape.Limits : shape.barriers()],
	}
	if s.next != nil {
		node.Next = s.next.point.x
		d, turning := &node.Dynamics, shape.Turning
		d.Value, d.Jacobian = store.gap[:s.ny], store.dynamics.View(0, 0, s.ny-s.positions(), nz)
		d.Keep, d.Drive = store.keep.View(0, 0, turning, turning), store.drive.View(0, 0, turning, turning)
		if shape.Implicit {
			d.ByNext = store.byNext.View(0, 0, s.ny, s.ny)
		}
	}

	s.bound, s.first = node.matrices(), 0
	if k == 0 {
		s.first = shape.StateEqualities
	}
	for i := range shape.equalities() {
		store.limits[2*i], store.limits[2*i+1] = AtMost(nz+i, 0, 0), AtLeast(nz+i, 0, 0)
	}
	for i := shape.equalities(); i < shape.rows(); i++ {
		store.limits[shape.equalities()+i] = AtMost(nz+i, 0, 0)
	}
	s.treat(t)
}

// treatment is how equalities enter the Newton system.
type treatment int

const (
	projected treatment = iota
	paired              // as two barriers each
	penalized           // as a cost
)

func (s *stage) treat(t treatment) {
	s.soft, s.unused = s.first, 2*s.shape.equalities()
	switch t {
	case projected:
		s.soft = s.shape.equalities()
	case paired:
		s.unused = 2 * s.first
	}
	clear(s.step.multipliers) // those of soft rows are never written
	clear(s.aside.multipliers)
	s.limits, s.barriers = s.storage.limits[s.unused:s.shape.barriers()], s.storage.barriers[s.unused:s.shape.barriers()]
}

func (s *stage) denseRows(from, count int) Rows {
	rows := Rows{Value: s.values[from : from+count], Jacobian: s.rows.View(from, 0, count, s.n+s.m)}
	if s.crossing() {
		rows.ByNext = s.storage.rowsByNext.View(from, 0, count, s.ny)
	}
	return rows
}

func (s *stage) crossing() bool { return s.shape.Crossing && s.next != nil }

// rowsFrom returns the Jacobian of the dense rows from this one on.
func (s *stage) rowsFrom(i int) Matrix { return s.rows.View(i, 0, len(s.values)-i, s.n+s.m) }

// scratch is a worker's room for intermediate results.
type scratch struct {
	tableau, wide, square, product Matrix
	vector, other, column          []float64
	indices                        []int
}

func newScratch(c Shape) *scratch {
	var a linalg.Arena
	n, nz := c.States, c.variables()
	tall := max(nz, c.rows()+n)
	return &scratch{
		tableau: a.Matrix(tall, nz+2*tall), wide: a.Matrix(tall, nz), square: a.Matrix(tall, n), product: a.Matrix(tall, nz),
		vector: a.Vector(nz + tall), other: a.Vector(nz + tall), column: a.Vector(tall), indices: make([]int, n),
	}
}
