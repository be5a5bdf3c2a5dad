package estimator

import (
	"time"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// Load is how a robot differs from its model. The zero Load is no difference.
type Load struct {
	// MassError is the share by which all links are heavier.
	MassError float64
	// Payload is a mass in kg at the carrying frame, and Moment its first moment there in kg·m.
	Payload float64
	Moment  spatial.Vec3
	// Armature adds to each joint's rotor inertia. It is the least that is likely, since a controller that
	// assumes too little inertia is only slow, but one that assumes too much is unstable.
	Armature Vector
	// Friction is each joint's Coulomb friction, and Damping its viscous friction.
	Friction, Damping Vector
	// Delay is how much later commands act than was assumed. The caller must add it to the times that it gives.
	Delay time.Duration
}

// Inertial is a model's dynamics, whose masses can be changed.
type Inertial interface {
	SetInertia(body int, inertia spatial.Inertia)
	SetArmature(joint int, armature float64)
}

// Apply gives the dynamics of a model the masses of the loaded robot.
func (l *Load) Apply(to Inertial, model *robots.Model, carrier robots.Frame) {
	for i := range model.Bodies {
		inertia := model.Bodies[i].Inertia
		inertia.Mass, inertia.Tensor = (1+l.MassError)*inertia.Mass, inertia.Tensor.Scale(1+l.MassError)
		if i == carrier.Body {
			inertia = inertia.Add(spatial.Inertia{Mass: l.Payload, Centre: carrier.Placement.Position})
			if inertia.Mass > 0 {
				inertia.Centre = inertia.Centre.Add(carrier.Placement.Rotation.Apply(l.Moment).Scale(1 / inertia.Mass))
			}
		}
		to.SetInertia(i, inertia)
	}
	for j := range model.Joints {
		to.SetArmature(j, model.Joints[j].Armature+l.Armature[j])
	}
}

// Drag returns the torque that a joint's friction takes at a speed.
func (l *Load) Drag(joint int, speed float64) float64 {
	return l.Friction[joint]*sliding(speed) + l.Damping[joint]*speed
}

// Below this speed, in rad/s or m/s, a joint may be sticking, and the sign of its friction is not known.
const slidingSpeed = 0.01

func sliding(speed float64) float64 { return min(max(speed/slidingSpeed, -1), 1) }
