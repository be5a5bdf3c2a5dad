package ocp

import (
	"errors"
	"fmt"

	"mpcnode/solver"
)

// Residual is a vector function of one node's state and input. It needs only a Size and a Value.
//
// Its functions run inside the solver, on several goroutines if there are several workers. They should not allocate,
// and must keep neither their arguments nor any state. A panic in them ends the solve with the term's name.
//
// Add calls Value once to learn which variables it reads, so it must read the same ones every time. A residual that
// reads torques or forces applies at nodes 0…N−1, and any other at nodes 0…N.
type Residual struct {
	Size int
	// Value writes r, which is zero on entry.
	Value func(r []float64, at *Node)
	// Jacobian writes the derivatives of r, which are zero on entry. It is called just after Value, with the same
	// node. The columns are δq and δv, with NV each, then the torques, then the contacts' inputs, and they end with
	// the last of these groups that Value reads. If it is nil, central differences are taken.
	Jacobian func(jacobian solver.Matrix, at *Node)

	// The rest is for stock residuals.
	err     error // why it could not be made
	reads   dependence
	names   []string         // of the rows
	present func(k int) bool // whether it exists at a node; nil for always
	// A rotation has a quaternion as its target, and subtracts that itself.
	rotation bool

	// Structure that the solver can exploit. Each is optional.
	variables *variables
	linear    func(rows []solver.Limit, at *Node) // each row is linear in one or two variables
	// cost returns the term's cost, and adds its gradient and a diagonal Hessian to a node that is not nil.
	cost func(node *solver.Node, at *Node, weight []float64, scale float64) float64
}

// dependence is the last group of variables that a residual reads. Zero is for not yet known.
type dependence uint8

const (
	onConfiguration dependence = iota + 1
	onState
	onTorques
	onForces
)

func (d dependence) String() string {
	return [...]string{"nothing", "positions", "velocities", "torques", "contact forces"}[d]
}

var axisNames = []string{"x", "y", "z"}

// complete checks a residual, and finds what it reads.
func (p *Problem) complete(r *Residual) (err error) {
	switch {
	case r.err != nil:
		return r.err
	case r.Size < 1 || r.Value == nil:
		return errors.New("its residual needs a Size and a Value")
	case r.reads != 0:
		return nil
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("its residual panicked: %v", cause)
		}
	}()
	x := make([]float64, p.nq+p.nv)
	if p.model.Floating {
		x[6] = 1 // the quaternion's w
	}
	at := p.evaluators[0].kinematics.visit(0, 0, x, make([]float64, p.mostInputs()))
	at.kinematics.begin(1)
	at.kinematics.place()
	at.reads = onConfiguration
	at.probing = true
	defer func() { at.probing = false }()
	r.Value(make([]float64, r.Size), at)
	r.reads = at.reads
	return nil
}

// variables are consecutive entries of x or of u.
type variables struct {
	input, withLosses bool
	// first is the index in x or u, and column that in z. With a contact, both count from its first input.
	first, column int
	contact       *Contact
	unit          float64 // what an entry of 1 stands for
}

// locate returns the variables at a node, and the first one's index in z.
func (v *variables) locate(at *Node, size int) (values []float64, column int) {
	switch {
	case !v.input:
		return at.x[v.first:][:size], v.column
	case v.withLosses:
		return at.motorTorque(), v.column
	case v.contact == nil:
		return at.u[v.first:][:size], v.column
	}
	offset := v.contact.firstInput(at.Index)
	return at.u[offset+v.first:][:size], offset + v.column
}

// residual returns the one that is these variables.
func (v *variables) residual(reads dependence, names []string) Residual {
	size := len(names)
	return Residual{
		Size: size, reads: reads, names: names, variables: v,
		Value: func(r []float64, at *Node) {
			values, _ := v.locate(at, size)
			for i, value := range values {
				r[i] = v.unit * value
			}
		},
		Jacobian: func(jacobian solver.Matrix, at *Node) {
			_, column := v.locate(at, size)
			for i := range size {
				jacobian.Set(i, column+i, v.unit)
			}
		},
	}
}

// linearResidual returns the one whose rows, in some unit, a function writes as limits.
func linearResidual(size int, reads dependence, unit float64, write func(rows []solver.Limit, at *Node)) Residual {
	rowsAt := func(at *Node) []solver.Limit {
		rows := at.kinematics.evaluator.linearRows[:size]
		write(rows, at)
		return rows
	}
	return Residual{
		Size: size, reads: reads, linear: write,
		Value: func(r []float64, at *Node) {
			for i, row := range rowsAt(at) {
				r[i] = unit * row.Value
			}
		},
		Jacobian: func(jacobian solver.Matrix, at *Node) {
			for i, row := range rowsAt(at) {
				jacobian.Add(i, int(row.I), unit*row.A)
				jacobian.Add(i, int(row.J), unit*row.B)
			}
		},
	}
}

// unit returns what a value of 1 in the residual's variables or linear rows stands for.
func (r *Residual) unit(p *Problem) float64 {
	if r.reads == onForces {
		return p.options.ForceUnit
	}
	return 1
}
