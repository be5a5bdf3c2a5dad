package solver

import "mpcnode/internal/numeric/linalg"

// Matrix is a window on the solver's storage, laid out by rows. Its methods are Rows(), Cols(),
// At(i, j), Set(i, j, value), Add(i, j, value), Row(i) and View(i, j, rows, cols).
type Matrix = linalg.Matrix

// Problem is an optimal control problem.
type Problem interface {
	// Stages returns N, which must not change.
	Stages() int
	// Shape returns the sizes of node k. It is asked again at each Solve and Prepare.
	Shape(k int) Shape
	// Evaluate fills in a few consecutive nodes, whose outputs are all zero on entry. Without derivatives
	// it must write only costs, values and limits. Calls with different workers may run at once.
	Evaluate(worker int, nodes []Node, derivatives bool)
}

// Growing is a Problem whose nodes may later be larger than the largest is when New is called.
type Growing interface {
	// Capacity returns sizes that no node will exceed.
	Capacity() Shape
}

// Manifold is a Problem whose states are not vectors: they may hold a quaternion, say.
type Manifold interface {
	// Retract sets dst to the state x moved by scale·δx.
	Retract(dst, x []float64, scale float64, dx []float64)
	// Difference sets dx to the move that leads from one state to another.
	Difference(dx, from, to []float64)
}

// Shape gives the sizes of a node. Only States and Inputs are needed; the rest declare constraints and structure.
type Shape struct {
	// States is the length of δx, and Inputs that of u. The last node has no inputs.
	States, Inputs int
	// Stored is the length of x on a Manifold, where it is not States.
	Stored int
	// Dense is how many leading entries of z the cost's Hessian couples.
	Dense int
	// The numbers of rows, as in Node.
	Equalities, StateEqualities, Inequalities, Limits int

	// Implicit says that the dynamics have a ByNext, and Crossing that Equalities and Inequalities do.
	Implicit, Crossing bool
	// Euler says that the state is positions and as many velocities, and that the next positions follow
	// from the next velocities, as Dynamics describes. Turning is the size of Keep and Drive there.
	Euler   bool
	Turning int
}

// Node is where a Problem reads a node's variables and writes its functions. It must fill the slices
// and matrices in place, and keep none of them.
type Node struct {
	// Index is k, and X, U and Next are x, u and y. They are only to be read.
	Index      int
	X, U, Next []float64

	Cost     float64
	Gradient []float64
	// The cost's Hessian, or its Gauss-Newton approximation, is the sum of a diagonal and of a symmetric
	// block in the top left corner, of which the lower triangle is read.
	Diagonal []float64
	Hessian  Matrix

	// Dynamics is empty at the last node.
	Dynamics Dynamics
	// Equalities must be zero, and Inequalities not above zero.
	Equalities, Inequalities Rows
	// StateEqualities depend on x alone, and their Jacobian is by δx. They are ignored at node 0.
	StateEqualities Rows
	Limits          []Limit
}

// Rows is a vector function and its derivatives.
type Rows struct {
	Value    []float64
	Jacobian Matrix // by z
	ByNext   Matrix // by δy, where the Shape asks for it
}

// Dynamics leads to the next state. For y = f(x, u), Value is f(x, u) − y and Jacobian is that of f, so that
//
//	δy = Value + Jacobian·z
//
// Implicit dynamics are any function that must be zero, with an invertible ByNext.
//
// With Euler, the Jacobian has only the rows of the velocities v, and those of the positions q are
//
//	δq' = Value + δq + Step·δv'
//
// but for the first Turning of them, for which they are Value + Keep·δq + Drive·δv'.
type Dynamics struct {
	Rows
	Step        float64
	Keep, Drive Matrix
}

// Limit is a linear inequality on one or two variables, such as a bound or a face of a friction pyramid.
// It costs far less than a row of Inequalities:
//
//	Value + A·z[I] + B·z[J] ≤ 0
type Limit struct {
	Value float64
	A, B  float64
	I, J  int32
}

// AtMost returns the limit that keeps variable i of z, which now has this value, at or below a bound.
func AtMost(i int, value, bound float64) Limit { return Limit{Value: value - bound, A: 1, I: int32(i)} }

// AtLeast returns the limit that keeps variable i of z, which now has this value, at or above a bound.
func AtLeast(i int, value, bound float64) Limit {
	return Limit{Value: bound - value, A: -1, I: int32(i)}
}
