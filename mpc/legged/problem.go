package legged

import (
	"fmt"
	"math"

	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// problem is a legged robot's, with the terms that each plan sets.
type problem struct {
	*ocp.Problem
	position, orientation, velocity, angularVelocity *ocp.Term // costs of the base
	posture, speed, torque                           *ocp.Term // costs of the joints
	positionLimits, speedLimits, torqueLimits        *ocp.Term
	motorCurves                                      *ocp.Term
	slopes                                           []float64 // of those curves, by joint
	feet                                             [4]footTerms
}

type footTerms struct {
	*ocp.Contact
	normalForce  *ocp.Term // its bounds
	force, swing *ocp.Term // costs
}

// The feet's costs are named by these, whatever their links are called.
var corners = [...]string{"FL", "FR", "RL", "RR"}

func newProblem(r *robot, stages int, step float64) (p problem, err error) {
	o, err := ocp.New(r.Model, ocp.Options{Stages: stages, Step: step, ForceUnit: r.forceUnit()})
	if err != nil {
		return p, fmt.Errorf("legged: %w", err)
	}
	add := func(name string, residual ocp.Residual, use ocp.Use) (term *ocp.Term) {
		if err == nil {
			term, err = o.Add(name, residual, use)
		}
		return term
	}
	cost := func(name string, residual ocp.Residual) *ocp.Term { return add(name, residual, ocp.Cost(0)) }
	p = problem{
		Problem:         o,
		position:        cost("base_position", ocp.BasePosition(o)),
		orientation:     cost("base_orientation", ocp.BaseOrientation(o)),
		velocity:        cost("base_velocity", ocp.BaseVelocity(o)),
		angularVelocity: cost("base_angular_velocity", ocp.BaseAngularVelocity(o)),
		posture:         cost("posture", ocp.JointPosition(o)),
		speed:           cost("speed", ocp.JointVelocity(o)),
		torque:          cost("torque", ocp.NetTorque(o)),
		positionLimits:  o.Term("position_limits"),
		speedLimits:     o.Term("speed_limits"),
		torqueLimits:    o.Term("torque_limits"),
		slopes:          make([]float64, len(r.Model.Joints)),
	}
	p.motorCurves = add("motor_curves", ocp.MotorLoad(o, p.slopes), ocp.Between(math.Inf(-1), math.Inf(1)))
	for i := 0; i < len(p.feet) && err == nil; i++ {
		foot, frame := &p.feet[i], r.Legs[i].Foot
		frame.Placement.Rotation = spatial.Identity() // a point has no use for it, and a caller may have left it out
		name := frame.Name
		if name == "" || o.Term(name+"_stance") != nil {
			name = corners[i]
		}
		foot.Contact, err = o.AddContact(frame, ocp.ContactOptions{Name: name})
		if err == nil {
			foot.normalForce = o.Term(name + "_normal_force")
			foot.force = cost(corners[i]+"_force", ocp.ContactForce(foot.Contact))
			foot.swing = cost(corners[i]+"_swing", motion(frame))
		}
	}
	if err != nil {
		return p, fmt.Errorf("legged: %w", err)
	}
	return p, nil
}

// motion is a foot's position and velocity along x, then along y, then along z.
func motion(foot robots.Frame) ocp.Residual {
	return ocp.Residual{
		Size: 6,
		Value: func(r []float64, at *ocp.Node) {
			velocity, _ := at.Velocity(foot)
			interleave(r, at.Position(foot), velocity)
		},
		Jacobian: func(jacobian solver.Matrix, at *ocp.Node) {
			for axis, along := range spatial.Identity() {
				position, velocity := jacobian.Row(2*axis), jacobian.Row(2*axis+1)
				at.AddVelocityGradient(velocity, foot, along, spatial.Vec3{})
				copy(position, velocity[len(velocity)/2:]) // ∂p/∂q = ∂ṗ/∂v
			}
		},
	}
}

// interleave writes a value for each row of motion.
func interleave(dst []float64, position, velocity spatial.Vec3) {
	for axis := range position {
		dst[2*axis] = position[axis]
		dst[2*axis+1] = velocity[axis]
	}
}

func setVector(dst []float64, v spatial.Vec3) { *(*spatial.Vec3)(dst) = v }
