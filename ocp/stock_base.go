package ocp

import (
	"errors"
	"math"

	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

func init() {
	stockTypes["base_position"] = stockType{plain: BasePosition}
	stockTypes["base_orientation"] = stockType{plain: BaseOrientation}
	stockTypes["base_velocity"] = stockType{plain: BaseVelocity}
	stockTypes["base_angular_velocity"] = stockType{plain: BaseAngularVelocity}
}

var errFixedBase = errors.New("the robot's base does not float")

// BasePosition is that of a floating base. Like the other residuals of the base, it is cheaper than that of a frame.
func BasePosition(p *Problem) Residual { return p.baseVariables(0, 0, onConfiguration) }

// BaseVelocity is the linear velocity of a floating base, in the world.
func BaseVelocity(p *Problem) Residual { return p.baseVariables(p.nq, p.nv, onState) }

// BaseAngularVelocity is that of a floating base, in its own axes.
func BaseAngularVelocity(p *Problem) Residual { return p.baseVariables(p.nq+3, p.nv+3, onState) }

func (p *Problem) baseVariables(first, column int, reads dependence) Residual {
	if !p.model.Floating {
		return Residual{err: errFixedBase}
	}
	v := &variables{first: first, column: column, unit: 1}
	return v.residual(reads, axisNames)
}

// BaseOrientation is the FrameOrientation of a floating base. As a cost it is one on the quaternion r that leads
// from the target to the base:
//
//	4·Σ weight[i]·r[i]² + 4·(least weight)·(1 − r.w)²
//
// That is weight·angle² for small angles, and with equal weights it is 4·weight·|q − target|².
func BaseOrientation(p *Problem) Residual {
	if !p.model.Floating {
		return Residual{err: errFixedBase}
	}
	r := FrameOrientation(p, robots.Frame{Placement: spatial.Translation(spatial.Vec3{})})
	r.cost = quaternionCost
	return r
}

func quaternionCost(node *solver.Node, at *Node, weights []float64, scale float64) float64 {
	r := spatial.Quat(at.target).Inverse().Mul(spatial.Quat(at.x[3:7]))
	axis := spatial.Vec3(r[:3]).Scale(math.Copysign(1, r[3]))
	w := math.Abs(r[3])
	weight := spatial.Vec3(weights).Scale(scale)
	weighted := spatial.Vec3{weight[0] * axis[0], weight[1] * axis[1], weight[2] * axis[2]}
	least := min(weight[0], weight[1], weight[2])
	if node != nil {
		gradient := weighted.Scale(w).Add(weighted.Cross(axis)).Add(axis.Scale(least * (1 - w)))
		for i := range 3 {
			node.Gradient[3+i] += 4 * gradient[i]
			node.Diagonal[3+i] += 2 * weight[i]
		}
	}
	return 4*weighted.Dot(axis) + 4*least*(1-w)*(1-w)
}
