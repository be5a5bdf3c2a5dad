package follow

import (
	"fmt"
	"math"
	"slices"

	"mpcnode/config"
	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
)

// columns says where a trajectory's points have the robot's joints.
type columns struct {
	model   *robots.Model
	linkage anatomy.Linkage
	places  []int // by joint, or −1 for one that is left out
	locked  []int // the places of joints that are welded
}

// newColumns wants the joints that move the tool. Mimic joints, fingers and locked joints may be named or left out.
func newColumns(c *config.Config, names []string) (*columns, *verdict) {
	k := &columns{model: c.Model, linkage: anatomy.NewLinkage(c.Model, c.Tool)}
	for j, joint := range c.Model.Joints {
		k.places = append(k.places, slices.Index(names, joint.Name))
		if k.places[j] < 0 && slices.Contains(k.linkage.Independent, j) {
			return nil, verdictf(msg.InvalidJoints, "it lacks the joint %s", joint.Name)
		}
	}
	for i, name := range names {
		_, locked := c.Robot.Locked[name]
		switch {
		case !locked && c.Model.JointIndex(name) < 0:
			return nil, verdictf(msg.InvalidJoints, "it names %d joints, and the robot has no %.100q", len(names), name)
		case slices.Index(names, name) != i:
			return nil, verdictf(msg.InvalidJoints, "it names %s twice", name)
		case locked:
			k.locked = append(k.locked, i)
		}
	}
	return k, nil
}

// waypoint checks one point of a trajectory, and returns it in the model's order. Joints that are left out are NaN.
func (k *columns) waypoint(m *msg.JointTrajectory, index int) (mpc.Waypoint, error) {
	p, named := &m.Points[index], len(m.JointNames)
	w := mpc.Waypoint{Time: p.TimeFromStart, Position: make([]float64, len(k.places)), Velocity: make([]float64, len(k.places))}
	if len(p.Positions) != named || len(p.Velocities) != named && len(p.Velocities) != 0 {
		return w, fmt.Errorf("it has %d positions and %d velocities for %d joints", len(p.Positions), len(p.Velocities), named)
	}
	for _, i := range k.locked {
		if math.Abs(p.Positions[i]-m.Points[0].Positions[i]) > samePosition {
			return w, fmt.Errorf("it moves %s, which is in robot.locked", m.JointNames[i])
		}
	}
	for j, i := range k.places {
		if i < 0 {
			w.Position[j] = math.NaN()
			continue
		}
		w.Position[j] = p.Positions[i]
		if len(p.Velocities) > 0 {
			w.Velocity[j] = p.Velocities[i]
		}
		departs := index == 0 && len(m.Points) > 1
		if err := checkJoint(&k.model.Joints[j], w.Position[j], w.Velocity[j], departs); err != nil {
			return w, err
		}
	}
	return w, k.checkCouplings(w.Position)
}

// checkJoint refuses a position beyond the soft limits, or beyond the hard ones if it is where the arm departs from.
func checkJoint(joint *robots.Joint, position, velocity float64, departs bool) error {
	const absurd = 1e4
	lower, upper := joint.Range()
	if departs {
		lower, upper = joint.Lower, joint.Upper
	}
	switch {
	case !(math.Abs(position) < absurd && math.Abs(velocity) < absurd):
		return fmt.Errorf("the position or velocity of %s is not finite, or absurd", joint.Name)
	case position < lower-limitSlack || position > upper+limitSlack:
		return fmt.Errorf("%s is at %.4g, beyond its limits of %.4g and %.4g", joint.Name, position, lower, upper)
	}
	return nil
}

// checkCouplings refuses a configuration in which a mimic joint is given, and is not where its source has it.
func (k *columns) checkCouplings(q []float64) error {
	for _, c := range k.linkage.Couplings {
		joint := &k.model.Joints[c.Joint]
		if math.Abs(difference(joint, q[c.Joint], c.Position(q))) > limitSlack {
			return fmt.Errorf("%s is at %.4g, but it mimics %s, which puts it at %.4g", joint.Name, q[c.Joint], joint.Mimic.Source, c.Position(q))
		}
	}
	return nil
}
