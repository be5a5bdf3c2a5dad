package wholebody

import (
	"math"

	"mpcnode/internal/linalg"
	"mpcnode/internal/rigid"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// addFrames writes the constraints and adds the costs of the feet and the tool.
func (e *evaluator) addFrames(node *solver.Node, lane int) {
	settings, held := &e.Nodes[node.Index], &node.StateEqualities
	row := 0
	e.errorCount = 0
	for i := range settings.Feet {
		foot, point := &settings.Feet[i], &e.feet[i]
		position, velocity := point.Motion(lane)
		position, velocity = position.Sub(foot.Position), velocity.Sub(foot.Velocity)
		for axis := range 3 {
			if foot.Held[axis] {
				held.Value[row] = velocity[axis] + foot.Gain[axis]*position[axis]
				e.differentiatePoint(held.Jacobian.Row(row), point, lane, axis, foot.Gain[axis], 1)
				row++
			}
			if foot.PositionWeight[axis] != 0 {
				root := math.Sqrt(foot.PositionWeight[axis])
				e.differentiatePoint(e.addError(root*position[axis]), point, lane, axis, root, 0)
			}
			if foot.VelocityWeight[axis] != 0 {
				root := math.Sqrt(foot.VelocityWeight[axis])
				e.differentiatePoint(e.addError(root*velocity[axis]), point, lane, axis, 0, root)
			}
		}
	}
	if tool := &settings.Tool; tool.Held || tool.weighed() {
		e.addTool(tool, held, row, lane)
	}

	errors, dense := e.errors[:e.errorCount], node.Hessian.Rows()
	node.Cost += linalg.Dot(errors, errors)
	if e.derivatives && len(errors) > 0 {
		jacobian := e.errorJacobian.View(0, 0, len(errors), dense)
		linalg.MulTransVecAdd(node.Gradient[:dense], 2, jacobian, errors)
		linalg.Mul(node.Hessian, 2, jacobian, jacobian, linalg.TransposeA|linalg.Lower)
	}
}

// addError adds the square of a value to the cost, and returns the row of zeros that is to be its Jacobian.
func (e *evaluator) addError(value float64) []float64 {
	row := e.errorJacobian.Row(e.errorCount)
	e.errors[e.errorCount] = value
	e.errorCount++
	clear(row)
	return row
}

// differentiatePoint writes the derivative by δx of a·position + b·velocity along one axis.
func (e *evaluator) differentiatePoint(row []float64, point *rigid.Point, lane, axis int, a, b float64) {
	if !e.derivatives {
		return
	}
	for n, d := range point.Support() {
		jacobian, velocityByQ := point.Column(n)
		row[d], row[e.nv+d] = a*jacobian[axis][lane]+b*velocityByQ[axis][lane], b*jacobian[axis][lane]
	}
}

// addTool handles the tool's errors: of its position in the world, and its rotation vector from the target.
func (e *evaluator) addTool(tool *Tool, held *solver.Rows, row, lane int) {
	frame := &e.layout.Tool
	pose := e.batch.Pose(frame.Body, lane).Mul(frame.Placement)
	shift, turn := pose.Position.Sub(tool.Pose.Position), tool.Pose.Rotation.T().Mul(pose.Rotation).Quat().Log()
	bySpin := spatial.LogJacobian(turn).Mul(pose.Rotation.T())
	differentiateTurn := func(row []float64, axis int, scale float64) {
		if !e.derivatives {
			return
		}
		for _, d := range e.tool.Support() {
			row[d] = scale * bySpin[axis].Dot(e.batch.Axis(d, lane))
		}
	}
	shiftRoot, turnRoot := math.Sqrt(tool.PositionWeight), math.Sqrt(tool.RotationWeight)
	for axis := range 3 {
		if tool.Held {
			held.Value[row+axis], held.Value[row+3+axis] = shift[axis], turn[axis]
			e.differentiatePoint(held.Jacobian.Row(row+axis), e.tool, lane, axis, 1, 0)
			differentiateTurn(held.Jacobian.Row(row+3+axis), axis, 1)
		}
		if tool.weighed() {
			e.differentiatePoint(e.addError(shiftRoot*shift[axis]), e.tool, lane, axis, shiftRoot, 0)
			differentiateTurn(e.addError(turnRoot*turn[axis]), axis, turnRoot)
		}
	}
}
