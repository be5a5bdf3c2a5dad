package wholebody

import (
	"math"

	"mpcnode/solver"
	"mpcnode/spatial"
)

// addTracking adds the costs of the state and the input themselves.
func (e *evaluator) addTracking(node *solver.Node) {
	settings := &e.Nodes[node.Index]
	q, position := node.X[:e.nq], &settings.Position
	if e.layout.Model.Floating {
		e.track(node, 0, q[:3], position.Target, position.Weight)
		e.trackRotation(node, spatial.Quat(q[3:7]), spatial.Quat(position.Target[3:7]), spatial.Vec3(position.Weight[3:6]))
	}
	e.track(node, e.nv-e.joints, q[e.nq-e.joints:], position.Target[e.nq-e.joints:], position.Weight[e.nv-e.joints:])
	e.track(node, e.nv, node.X[e.nq:], settings.Velocity.Target, settings.Velocity.Weight)
	if len(node.U) == 0 {
		return
	}
	e.track(node, 2*e.nv, node.U[:e.joints], settings.Torque.Target, settings.Torque.Weight)
	at, unit := e.joints, e.layout.ForceUnit
	for i := range settings.Feet {
		if foot := &settings.Feet[i]; foot.Stands {
			target, weight := foot.Force.Scale(1/unit), foot.ForceWeight.Scale(unit*unit)
			e.track(node, 2*e.nv+at, node.U[at:at+3], target[:], weight[:])
			at += 3
		}
	}
}

// track adds the cost of some variables, which start at this index of z.
func (e *evaluator) track(node *solver.Node, at int, values, target, weight []float64) {
	n, cost := len(values), 0.0
	target, weight, gradient, diagonal := target[:n], weight[:n], node.Gradient[at:][:n], node.Diagonal[at:][:n]
	for i, value := range values {
		miss := value - target[i]
		cost += weight[i] * miss * miss
		if e.derivatives {
			gradient[i], diagonal[i] = 2*weight[i]*miss, 2*weight[i]
		}
	}
	node.Cost += cost
}

// trackRotation adds a cost on the quaternion r that leads from the target to the base:
//
//	4·Σ weight[i]·r[i]² + 4·(least weight)·(1 − r.w)²
//
// That is weight·angle² for small angles, and with equal weights it is 4·weight·|q − target|².
func (e *evaluator) trackRotation(node *solver.Node, q, target spatial.Quat, weight spatial.Vec3) {
	r := target.Inverse().Mul(q)
	axis, w := spatial.Vec3(r[:3]).Scale(math.Copysign(1, r[3])), math.Abs(r[3])
	weighted, least := spatial.Vec3{weight[0] * axis[0], weight[1] * axis[1], weight[2] * axis[2]}, min(weight[0], weight[1], weight[2])
	node.Cost += 4*weighted.Dot(axis) + 4*least*(1-w)*(1-w)
	if e.derivatives {
		gradient := weighted.Scale(w).Add(weighted.Cross(axis)).Add(axis.Scale(least * (1 - w)))
		*(*spatial.Vec3)(node.Gradient[3:]), *(*spatial.Vec3)(node.Diagonal[3:]) = gradient.Scale(4), weight.Scale(2)
	}
}
