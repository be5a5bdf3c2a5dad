package scenario

import (
	"cmp"
	"math"

	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

const (
	// What blocks an arm holds its tool by a spring (N/m) and a damper (N·s/m), for each kg of the arm.
	blockStiffness, blockDamping = 5000, 10
	// Hands hold a robot by its hips with this bandwidth in rad/s, and lift it in this many seconds.
	handBandwidth, liftingTime = 15, 0.5
	// A robot is knocked over by this many times its weight, upwards at its left hips and downwards at its right.
	knockingForce = 10
)

// displace puts the robot in another state at once. At the start, nothing has yet been measured of the old one.
func (i *injector) displace(f *fault, in *mpc.Input) error {
	q, v := i.simulator.State()
	copy(i.q, q)
	copy(i.v, v)
	joints := i.config.Model.Joints
	q, v = i.q[len(q)-len(joints):], i.v[len(v)-len(joints):]
	for j := f.first; j < f.end; j++ {
		switch joint := &joints[j]; {
		case f.Kind == "start_moving":
			v[j] = f.Size
		case f.Kind != "start_beyond_limit" || math.IsInf(joint.Upper-joint.Lower, 0):
		case q[j]-joint.Lower < joint.Upper-q[j]:
			q[j] = joint.Lower - f.Size
		default:
			q[j] = joint.Upper + f.Size
		}
	}
	if f.Kind == "floor" { // to the robot, this is the same as a floor that drops
		i.q[2] += f.Size
	}
	in.HasMeasurement = false
	err := i.simulator.SetState(i.q, i.v)
	if err == nil && f.Kind == "start_beyond_limit" {
		err = i.simulator.SetDown()
	}
	return err
}

// disturb applies the forces of the faults for the simulator's next step.
func (i *injector) disturb() (err error) {
	c, s := i.config, i.simulator
	for k := range i.faults {
		switch f := &i.faults[k]; {
		case !f.active:
		case f.Kind == "block":
			velocity, _ := s.Velocity(c.Tool)
			pull := f.place.Position.Sub(s.Pose(c.Tool).Position).Scale(blockStiffness).Sub(velocity.Scale(blockDamping))
			err = cmp.Or(err, s.Push(c.Tool.Name, pull.Scale(c.Model.Mass()), c.Sim.Step))
		case f.Kind == "lift" || f.Kind == "knock_over":
			err = cmp.Or(err, i.handle(f))
		}
	}
	return err
}

// handle pushes on a legged robot at its hips, which are the links that hang from its base.
func (i *injector) handle(f *fault) (err error) {
	c, s := i.config, i.simulator
	base, body := s.Pose(c.Base), 0
	// The hands let go once it is on its side. If they pushed at each roll, they would spin it up without end.
	f.overturned = f.overturned || base.Rotation[2][2] <= 0
	for _, hip := range c.Model.Frames {
		if hip.Body <= body || c.Model.Joints[hip.Body-1].Parent != 0 {
			continue
		}
		body = hip.Body
		at := s.Pose(hip).Position
		inBase := base.Rotation.T().Apply(at.Sub(base.Position))
		var acceleration spatial.Vec3
		if f.Kind == "lift" {
			velocity, _ := s.Velocity(hip)
			held := f.place.Apply(inBase).Add(quadruped.Up.Scale(f.Size * min(1, (s.Time()-f.At.Seconds())/liftingTime)))
			acceleration = held.Sub(at).Scale(handBandwidth * handBandwidth).Sub(velocity.Scale(2 * handBandwidth)).Add(quadruped.Up.Scale(quadruped.Gravity))
		} else if !f.overturned {
			acceleration = base.Rotation.Apply(spatial.Vec3{0, -0.5, math.Copysign(knockingForce, inBase[1])}).Scale(quadruped.Gravity)
		}
		err = cmp.Or(err, s.Push(hip.Name, acceleration.Scale(c.Model.Mass()/4), c.Sim.Step))
	}
	return err
}
