package wholebody

import (
	"math"

	"mpcnode/solver"
	"mpcnode/spatial"
)

const (
	// Clearances and cosines are scaled to the size of the bounds' values, which the solver's first slacks suit.
	rowScale = 10
	// FarthestGap is the clearance in m that a Gap with no pair pretends to.
	FarthestGap = 0.25
)

// writeInequalities writes the rows of the gaps, and then those of the tool's speed and tilt.
func (e *evaluator) writeInequalities(node *solver.Node, lane int) {
	settings, space, rows := &e.Nodes[node.Index], e.layout.Space, &node.Inequalities
	for i := range settings.Gaps {
		gap := &settings.Gaps[i]
		if gap.Pair < 0 {
			rows.Value[i] = -rowScale * FarthestGap
			continue
		}
		pair := &space.Pairs[gap.Pair]
		contact := space.Measure(pair, e.batch, lane, &gap.Obstacle)
		if rows.Value[i] = rowScale * (gap.Least - contact.Clearance); e.derivatives {
			space.Gradient(rows.Jacobian.Row(i), -rowScale, pair, &contact, e.batch, lane)
		}
	}
	row := len(settings.Gaps)
	if top := settings.Tool.TopSpeed; top != 0 {
		_, velocity := e.tool.Motion(lane)
		if rows.Value[row] = velocity.Dot(velocity)/(top*top) - 1; e.derivatives {
			e.differentiateSpeed(rows.Jacobian.Row(row), velocity.Scale(2/(top*top)), lane)
		}
		row++
	}
	if tilt, tool := settings.Tool.Tilt, &e.layout.Tool; tilt != 0 {
		axis := e.batch.Pose(tool.Body, lane).Rotation.Apply(tool.Placement.Rotation.Apply(space.Upright.Axis))
		if rows.Value[row] = rowScale * (math.Cos(tilt) - axis[2]); e.derivatives {
			e.batch.AddWrench(rows.Jacobian.Row(row), tool.Body, lane, spatial.Vec3{}, spatial.Vec3{0, 0, rowScale}.Cross(axis))
		}
	}
}

// differentiateSpeed writes the derivative by δx of the tool's velocity along a vector.
func (e *evaluator) differentiateSpeed(row []float64, along spatial.Vec3, lane int) {
	for n, d := range e.tool.Support() {
		jacobian, velocityByQ := e.tool.Column(n)
		for axis, x := range along {
			row[d] += x * velocityByQ[axis][lane]
			row[e.nv+d] += x * jacobian[axis][lane]
		}
	}
}
