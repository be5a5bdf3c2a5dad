package ocp

import (
	"math"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/spatial"
)

// differenceStep is the cube root of the rounding error, which suits central differences.
const differenceStep = 6e-6

// differences differentiates residuals that have no Jacobian. Its four lanes hold two variables at a time, each
// moved up and down, so that they share one pass of the kinematics.
type differences struct {
	kinematics kinematics
	x, u, r    [linalg.Width][]float64
}

func newDifferences(e *evaluator) *differences {
	d := new(differences)
	d.kinematics.init(e)
	for lane := range linalg.Width {
		d.x[lane] = make([]float64, e.nq+e.nv)
		d.u[lane] = make([]float64, e.mostInputs())
		d.r[lane] = make([]float64, len(e.errors))
	}
	return d
}

func (d *differences) differentiate(jacobian linalg.Matrix, r *Residual, at *Node) {
	for first := 0; first < jacobian.Cols(); first += linalg.Width / 2 {
		lanes := min(linalg.Width, 2*(jacobian.Cols()-first))
		var steps [linalg.Width]float64
		for lane := range lanes {
			steps[lane] = d.move(lane, at, first+lane/2, float64(1-lane%2*2))
		}
		d.kinematics.begin(lanes)
		for lane := range lanes {
			moved := &d.kinematics.nodes[lane]
			moved.reads = at.reads
			moved.target = at.target
			clear(d.r[lane])
			r.Value(d.r[lane][:r.Size:r.Size], moved)
		}
		for up := 0; up < lanes; up += 2 {
			for i := range r.Size {
				jacobian.Set(i, first+up/2, (d.r[up][i]-d.r[up+1][i])/(steps[up]-steps[up+1]))
			}
		}
	}
}

// move puts a node in a lane with one entry of z moved in a direction, and returns the step.
func (d *differences) move(lane int, at *Node, column int, direction float64) (step float64) {
	x, u := d.x[lane], d.u[lane][:len(at.u)]
	copy(x, at.x)
	copy(u, at.u)
	d.kinematics.visit(lane, at.Index, x, u)

	p := d.kinematics.evaluator
	var entry *float64
	switch {
	case column >= 2*p.nv:
		entry = &u[column-2*p.nv]
	case column >= p.nv-p.joints:
		entry = &x[column+p.nq-p.nv]
	case column < 3:
		entry = &x[column]
	default: // the rotation of a floating base
		var turn spatial.Vec3
		turn[column-3] = direction * differenceStep
		*(*spatial.Quat)(x[3:]) = spatial.Quat(x[3:]).Mul(spatial.Exp(turn))
		return turn[column-3]
	}
	step = direction * differenceStep * max(1, math.Abs(*entry))
	*entry += step
	return step
}
