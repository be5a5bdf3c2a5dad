package ocp

import (
	"fmt"

	"mpcnode/internal/model/rigid"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// Node is what a residual reads: one node's variables, which it must not change, and their kinematics, which are
// computed once for all terms. Vectors are in the world.
//
// A Jacobian is built with the chain rule. Given the derivatives of a row by some of these quantities, the method
// named Add…Gradient adds its derivatives by the variables to that row of the Jacobian.
type Node struct {
	// Index is k.
	Index int

	batchLane  // for residuals of this module that work on the batch itself
	kinematics *kinematics
	slot       int // its lane
	x, u       []float64
	torque     []float64  // room for motorTorque
	target     []float64  // of the term that is being evaluated
	reads      dependence // what that may read
	probing    bool       // reads is being found
}

type batchLane = rigid.Lane

// need notes that a group of variables is read.
func (n *Node) need(d dependence) {
	if d <= n.reads {
		return
	}
	if !n.probing {
		panic(fmt.Sprintf("its residual reads %v, which its Value did not when it was added: read them on every call", d))
	}
	n.reads = d
}

// Q returns the configuration. The joints are its last entries.
func (n *Node) Q() []float64 {
	nq := n.kinematics.evaluator.nq
	return n.x[:nq:nq]
}

// V returns the velocity. The joints are its last entries.
func (n *Node) V() []float64 {
	n.need(onState)
	return n.x[n.kinematics.evaluator.nq:]
}

// Torque returns the joint torques, with the problem's Losses.
func (n *Node) Torque() []float64 {
	n.need(onTorques)
	return n.motorTorque()
}

func (n *Node) motorTorque() []float64 {
	for j, loss := range n.kinematics.evaluator.Losses[n.Index] {
		n.torque[j] = n.u[j] + loss
	}
	return n.torque
}

// Position returns that of a frame's origin.
func (n *Node) Position(f robots.Frame) spatial.Vec3 {
	position, _ := n.kinematics.origin(&f, false).Motion(n.slot)
	return position
}

// Rotation returns that of a frame: its columns are the frame's axes.
func (n *Node) Rotation(f robots.Frame) spatial.Mat3 {
	return n.kinematics.place().Pose(f.Body, n.slot).Rotation.Mul(f.Placement.Rotation)
}

// Velocity returns the velocity of a frame's origin, and its angular velocity.
func (n *Node) Velocity(f robots.Frame) (linear, angular spatial.Vec3) {
	n.need(onState)
	_, linear = n.kinematics.origin(&f, false).Motion(n.slot)
	return linear, n.kinematics.batch.Spin(f.Body, n.slot)
}

// Wrench returns the force in N that a contact puts on the robot, and the moment in N·m about its frame's origin.
// Both are zero while it is not active.
func (n *Node) Wrench(c *Contact) (force, moment spatial.Vec3) {
	n.need(onForces)
	input := c.Input(n.Index, n.u)
	if input == nil {
		return force, moment
	}
	axes, unit := c.axes(n), c.problem.options.ForceUnit
	force = axes.Apply(spatial.Vec3(input).Scale(unit))
	if c.flat() {
		moment = axes.Apply(spatial.Vec3(input[3:]).Scale(unit))
	}
	return force, moment
}

// AddPoseGradient is for a function of a frame's Position and Rotation. The derivative by the latter is that by a
// small rotation about the world's axes: for a·d, with a an axis of the frame and d fixed, it is a × d.
func (n *Node) AddPoseGradient(row []float64, f robots.Frame, byPosition, byRotation spatial.Vec3) {
	if !isZero(&byPosition) {
		origin := n.kinematics.origin(&f, true)
		for i, d := range origin.Support() {
			jacobian, _ := origin.Column(i)
			row[d] += n.dot(&byPosition, jacobian)
		}
	}
	if !isZero(&byRotation) {
		batch := n.kinematics.place()
		for _, d := range batch.Support(f.Body) {
			row[d] += byRotation.Dot(batch.Axis(d, n.slot))
		}
	}
}

// AddVelocityGradient is for a function of a frame's Velocity.
func (n *Node) AddVelocityGradient(row []float64, f robots.Frame, byLinear, byAngular spatial.Vec3) {
	n.need(onState)
	e := n.kinematics.evaluator
	byQ, byV := row[:e.nv], row[e.nv:]
	if !isZero(&byLinear) {
		origin := n.kinematics.origin(&f, true)
		for i, d := range origin.Support() {
			jacobian, velocityByQ := origin.Column(i)
			byQ[d] += n.dot(&byLinear, velocityByQ)
			byV[d] += n.dot(&byLinear, jacobian)
		}
	}
	if isZero(&byAngular) {
		return
	}
	batch := n.kinematics.place()
	angular := batch.Spin(f.Body, n.slot)
	for _, d := range batch.Support(f.Body) {
		// A joint turns the angular velocity that is added beyond it, and a floating base all of it.
		turned := angular
		if joint := d - (e.nv - e.joints); joint >= 0 {
			turned = angular.Sub(batch.Spin(joint+1, n.slot))
		}
		axis := batch.Axis(d, n.slot)
		byQ[d] += byAngular.Dot(axis.Cross(turned))
		byV[d] += byAngular.Dot(axis)
	}
}

// AddWrenchGradient is for a function of a contact's Wrench.
func (n *Node) AddWrenchGradient(row []float64, c *Contact, byForce, byMoment spatial.Vec3) {
	n.need(onForces)
	p := c.problem
	byInput := c.Input(n.Index, row[2*p.nv:])
	if byInput == nil {
		return
	}
	toInput := c.axes(n).T().Scale(p.options.ForceUnit)
	*(*spatial.Vec3)(byInput) = spatial.Vec3(byInput).Add(toInput.Apply(byForce))
	if c.flat() {
		*(*spatial.Vec3)(byInput[3:]) = spatial.Vec3(byInput[3:]).Add(toInput.Apply(byMoment))
		force, moment := n.Wrench(c)
		n.AddPoseGradient(row, c.frame, spatial.Vec3{}, force.Cross(byForce).Add(moment.Cross(byMoment)))
	}
}

// dot returns the product of a vector with this node's lane of another.
func (n *Node) dot(a *spatial.Vec3, b *[3]rigid.Lanes) float64 {
	lane := n.slot & (len(b[0]) - 1)
	return a[0]*b[0][lane] + a[1]*b[1][lane] + a[2]*b[2][lane]
}

func isZero(a *spatial.Vec3) bool { return a[0] == 0 && a[1] == 0 && a[2] == 0 }

// writeVelocityJacobian writes the derivatives of a point's velocity to the first three rows.
func (n *Node) writeVelocityJacobian(jacobian solver.Matrix, point *rigid.Point) {
	nv := n.kinematics.evaluator.nv
	x, y, z := jacobian.Row(0), jacobian.Row(1), jacobian.Row(2)
	lane := n.slot & (len(rigid.Lanes{}) - 1)
	for i, d := range point.Support() {
		byV, byQ := point.Column(i)
		x[d], y[d], z[d] = byQ[0][lane], byQ[1][lane], byQ[2][lane]
		x[nv+d], y[nv+d], z[nv+d] = byV[0][lane], byV[1][lane], byV[2][lane]
	}
}
