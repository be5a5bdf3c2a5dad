package arm

import (
	"fmt"

	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// problem is an arm's, with the terms that each plan sets.
type problem struct {
	*ocp.Problem
	// The costs of leaving the reference's positions and velocities, and the torques that would keep those.
	posture, speed, torque                    *ocp.Term
	positionLimits, speedLimits, torqueLimits *ocp.Term
}

// newProblem returns one whose targets are the reference's own storage. Further terms give positions in the base.
func newProblem(model *robots.Model, base spatial.Pose, r *reference) (problem, error) {
	o, err := ocp.New(model, ocp.Options{Stages: len(r.q) - 1, Step: r.step, Base: base})
	if err != nil {
		return problem{}, fmt.Errorf("arm: %w", err)
	}
	cost := func(name string, residual ocp.Residual) (term *ocp.Term) {
		if err == nil {
			term, err = o.Add(name, residual, ocp.Cost(0))
		}
		return term
	}
	p := problem{
		Problem: o, posture: cost("posture", ocp.JointPosition(o)), speed: cost("speed", ocp.JointVelocity(o)), torque: cost("torque", ocp.NetTorque(o)),
		positionLimits: o.Term("position_limits"), speedLimits: o.Term("speed_limits"), torqueLimits: o.Term("torque_limits"),
	}
	if err != nil {
		return problem{}, fmt.Errorf("arm: %w", err)
	}
	for k := range r.q {
		p.posture.Nodes[k].Target = r.q[k]
		p.speed.Nodes[k].Target = r.v[k]
	}
	return p, nil
}
