package legged

import (
	"math"
	"time"

	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
)

const (
	// Plans keep this far from the position limits, in rad.
	margin = 0.04
	// A joint that cannot is given room to stop at this deceleration (rad/s²) and this slack (rad), and then comes back at
	// this speed (rad/s). With more room, each plan would put off the stop that the last one had planned.
	deceleration, slack, returnSpeed = 50, 0.005, 0.3
)

const (
	// The torque that drives a joint fades between these fractions of its speed limit.
	fadingSpeed, brakingSpeed = 0.7, 0.95
	// The bandwidth with which a joint is braked is this over the latency, in rad. The state is predicted through most of that.
	brakingLag = 0.8
)

// protect makes the joints' feedback keep them within their limits, for when a plan is wrong or old.
func (r *robot) protect(now *mpc.Snapshot, gains *mpc.Gains) {
	bandwidth := brakingLag / max(now.Latency, 4*time.Millisecond).Seconds()
	for j := range r.Model.Joints {
		joint := &r.Model.Joints[j]
		damping := bandwidth * r.jointInertia(j, j, &now.State.Load)
		slope := damping
		if rated := joint.Effort / ((brakingSpeed - fadingSpeed) * joint.Speed); rated > slope {
			slope = rated
		}
		gains.Limits[j] = mpc.JointLimit{Lower: joint.Lower, Upper: joint.Upper, Speed: brakingSpeed * joint.Speed, Slope: slope, Damping: damping}
	}
}

// boundMotion sets the bounds on position and speed. One that a joint has passed, or soon must, gives way and
// then closes in along the horizon, so that the problem stays feasible.
func (t *Task) boundMotion() {
	q, v := t.first[quadruped.BaseQ:], t.first[len(t.q)+quadruped.BaseV:]
	for j := range t.robot.Model.Joints {
		joint := &t.robot.Model.Joints[j]
		lower, upper := joint.Range()
		coast := v[j] * min(2*t.step, t.step/2+math.Abs(v[j])*t.robot.length/(2*deceleration))
		lowest := q[j] + min(coast, 0) - slack
		highest := q[j] + max(coast, 0) + slack
		for k := range t.times {
			positions, speeds := &t.problem.positionLimits.Nodes[k], &t.problem.speedLimits.Nodes[k]
			back := returnSpeed * t.times[k]
			positions.Lower[j] = min(lower+margin, lowest+back)
			positions.Upper[j] = max(upper-margin, highest-back)
			fastest := max(t.settings.Speed*joint.Speed, math.Abs(v[j])*(1-t.times[k]/(10*t.step)))
			speeds.Lower[j], speeds.Upper[j] = -fastest, fastest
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
		slope, stall := 0.0, math.Inf(1)
		if motor := &joint.Motor; motor.NoLoadSpeed > 0 {
			peak = t.settings.Torque * min(joint.Effort, motor.Torque, motor.Braking)
			slope = t.settings.Torque * motor.Torque / (motor.NoLoadSpeed - motor.CornerSpeed)
			// A joint that is already beyond its no-load speed may coast.
			stall = slope * max(motor.NoLoadSpeed, math.Abs(v[j]))
		}
		t.problem.slopes[j] = slope
		for k := range t.horizon.Nodes {
			torques, curves := &t.problem.torqueLimits.Nodes[k], &t.problem.motorCurves.Nodes[k]
			torques.Lower[j], torques.Upper[j] = -peak, peak
			curves.Lower[j], curves.Upper[j] = -stall, stall
		}
	}
}
