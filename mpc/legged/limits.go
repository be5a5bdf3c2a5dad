package legged

import (
	"math"

	"mpcnode/internal/quadruped"
	"mpcnode/internal/wholebody"
)

// Plans keep this far from the position limits, in rad. A joint that is already nearer is given
// time to come back, at returnSpeed in rad/s.
const margin, returnSpeed = 0.04, 0.3

// boundMotion sets the bounds on position and speed. One that a joint has passed, or soon must, gives way and
// then closes in along the horizon, so that the problem stays feasible.
func (t *Task) boundMotion() {
	q, v := t.first[quadruped.BaseQ:], t.first[len(t.q)+quadruped.BaseV:]
	for j := range t.robot.Model.Joints {
		joint := &t.robot.Model.Joints[j]
		coast := 2 * t.step * v[j]
		lowest := q[j] + min(coast, 0) - margin/2
		highest := q[j] + max(coast, 0) + margin/2
		for k := range t.problem.Nodes {
			node := &t.problem.Nodes[k]
			back := returnSpeed * t.times[k]
			node.Position.Lower[j] = min(joint.Lower+margin, lowest+back)
			node.Position.Upper[j] = max(joint.Upper-margin, highest-back)
			fastest := max(t.settings.Speed*joint.Speed, math.Abs(v[j])*(1-t.times[k]/(10*t.step)))
			node.Velocity.Lower[j], node.Velocity.Upper[j] = -fastest, fastest
		}
	}
}

// boundTorques keeps the torques within a fraction of what the motors give at the planned speeds. Plans do not count on
// the greater torque of braking, with which the feasible set would not be convex.
func (t *Task) boundTorques() {
	v := t.first[len(t.q)+quadruped.BaseV:]
	for j := range t.robot.Model.Joints {
		joint := &t.robot.Model.Joints[j]
		peak := t.settings.Torque * joint.Effort
		var curve wholebody.Curve
		if motor := &joint.Motor; motor.NoLoadSpeed > 0 {
			peak = t.settings.Torque * min(joint.Effort, motor.Torque, motor.Braking)
			curve.Slope = t.settings.Torque * motor.Torque / (motor.NoLoadSpeed - motor.CornerSpeed)
			// A joint that is already beyond its no-load speed may coast.
			curve.Stall = curve.Slope * max(motor.NoLoadSpeed, math.Abs(v[j]))
		}
		for k := range t.problem.Nodes {
			node := &t.problem.Nodes[k]
			node.Torque.Lower[j], node.Torque.Upper[j] = -peak, peak
			node.Curves[j] = curve
		}
	}
}
