package ocp

import (
	"fmt"

	"mpcnode/solver"
)

func init() {
	stockTypes["joint_position"] = stockType{plain: JointPosition}
	stockTypes["joint_velocity"] = stockType{plain: JointVelocity}
	stockTypes["joint_torque"] = stockType{plain: JointTorque}
}

// JointPosition is the positions of the joints, without a floating base.
func JointPosition(p *Problem) Residual {
	v := &variables{first: p.nq - p.joints, column: p.nv - p.joints, unit: 1}
	return v.residual(onConfiguration, p.jointNames())
}

// JointVelocity is the velocities of the joints, without a floating base.
func JointVelocity(p *Problem) Residual {
	v := &variables{first: p.nq + p.nv - p.joints, column: 2*p.nv - p.joints, unit: 1}
	return v.residual(onState, p.jointNames())
}

// JointTorque is the torques that the motors give: the input, plus the problem's Losses.
func JointTorque(p *Problem) Residual {
	r := NetTorque(p)
	r.variables.withLosses = true
	return r
}

// NetTorque is the torques that act on the rigid bodies: the input alone.
func NetTorque(p *Problem) Residual {
	v := &variables{input: true, column: 2 * p.nv, unit: 1}
	return v.residual(onTorques, p.jointNames())
}

// MotorLoad is NetTorque + slope·v for each joint. Bounded by the stall torque on both sides, it is the falling part of a
// motor's torque-speed curve. It keeps the slopes, in N·m·s/rad, which may change between solves.
func MotorLoad(p *Problem, slopes []float64) Residual {
	if len(slopes) != p.joints {
		return Residual{err: fmt.Errorf("want a slope for each of the %d joints, found %d", p.joints, len(slopes))}
	}
	r := linearResidual(p.joints, onTorques, 1, func(rows []solver.Limit, at *Node) {
		speeds := at.x[len(at.x)-p.joints:]
		for j, slope := range slopes {
			row := &rows[j]
			row.Value = at.u[j] + slope*speeds[j]
			row.A, row.I = 1, int32(2*p.nv+j)
			row.B, row.J = slope, int32(2*p.nv-p.joints+j)
		}
	})
	r.names = p.jointNames()
	return r
}

func (p *Problem) jointNames() (names []string) {
	for _, joint := range p.model.Joints {
		names = append(names, joint.Name)
	}
	return names
}
