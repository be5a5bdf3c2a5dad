package wholebody

import (
	"math"

	"mpcnode/solver"
)

// writeLimits writes the bounds, the torque-speed curves and the friction pyramids. Those on the state come last, positions last of all,
// so that a node which drops them as it nears the start keeps the multipliers of the rest.
func (e *evaluator) writeLimits(node *solver.Node) {
	settings, limits := &e.Nodes[node.Index], node.Limits[:0]
	if len(node.U) > 0 {
		limits = appendBounds(limits, 2*e.nv, node.U[:e.joints], &settings.Torque)
		limits = e.appendCurves(limits, node, settings.Curves)
		at := e.joints
		for i := range settings.Feet {
			if foot := &settings.Feet[i]; foot.Stands {
				limits = e.appendForceLimits(limits, 2*e.nv+at, node.U[at:at+3], foot)
				at += 3
			}
		}
	}
	if node.Index > 0 {
		limits = appendBounds(limits, 2*e.nv-e.joints, node.X[len(node.X)-e.joints:], &settings.Velocity)
		appendBounds(limits, e.nv-e.joints, node.X[e.nq-e.joints:e.nq], &settings.Position)
	}
}

// appendBounds fills limits that are zero. It sets them field by field, which is twice as fast as copying each whole.
func appendBounds(limits []solver.Limit, at int, values []float64, term *Term) []solver.Limit {
	lower, upper := term.Lower[:len(values)], term.Upper[:len(values)]
	n, room := len(limits), limits[:cap(limits)]
	for i, value := range values {
		if !math.IsInf(lower[i], -1) {
			room[n].Value, room[n].A, room[n].I = lower[i]-value, -1, int32(at+i)
			n++
		}
		if !math.IsInf(upper[i], 1) {
			room[n].Value, room[n].A, room[n].I = value-upper[i], 1, int32(at+i)
			n++
		}
	}
	return room[:n]
}

// appendCurves fills limits that are zero, as appendBounds does.
func (e *evaluator) appendCurves(limits []solver.Limit, node *solver.Node, curves []Curve) []solver.Limit {
	speeds := node.X[len(node.X)-e.joints:]
	for j, curve := range curves {
		if curve.Slope == 0 {
			continue
		}
		demand := node.U[j] + curve.Slope*speeds[j]
		for _, side := range [...]float64{-1, 1} {
			limits = limits[:len(limits)+1]
			row := &limits[len(limits)-1]
			row.Value = side*demand - curve.Stall
			row.A, row.I = side, int32(2*e.nv+j)
			row.B, row.J = side*curve.Slope, int32(2*e.nv-e.joints+j)
		}
	}
	return limits
}

func (e *evaluator) appendForceLimits(limits []solver.Limit, at int, force []float64, foot *Foot) []solver.Limit {
	if foot.Friction != 0 {
		for face := range 4 {
			axis, side := face/2, float64(1-face%2*2)
			limits = append(limits, solver.Limit{
				Value: side*force[axis] - foot.Friction*force[2], A: side, B: -foot.Friction, I: int32(at + axis), J: int32(at + 2),
			})
		}
	}
	if foot.MinForce != 0 {
		limits = append(limits, solver.AtLeast(at+2, force[2], foot.MinForce/e.layout.ForceUnit))
	}
	if foot.MaxForce != 0 {
		limits = append(limits, solver.AtMost(at+2, force[2], foot.MaxForce/e.layout.ForceUnit))
	}
	return limits
}
