package legged

import (
	"mpcnode/spatial"
)

// weights are the costs of one step of the horizon, each for the square of an error.
type weights struct {
	position, rotation, velocity, spin spatial.Vec3 // of the base
	joint, jointVelocity, torque       float64
	foot, footVelocity                 spatial.Vec3 // in a swing
	landing, landingVelocity           spatial.Vec3 // at its end
	force                              spatial.Vec3
}

const (
	// The last node stands for the time after it, and counts as so many steps.
	finalSteps = 3
	// The barrier parameter is fixed. A step's cost is about 1.
	barrier = 5e-3
)

// newWeights scales the reference robot's weights, which are in SI units and for steps of 20 ms.
func newWeights(r *robot, step float64) weights {
	per := func(unit float64) float64 { return step / (0.02 * r.time) / (unit * unit) }
	length, speed, angle, rate := per(r.length), per(r.length/r.time), per(1), per(1/r.time)
	return weights{
		position: spatial.Vec3{100, 100, 2000}.Scale(length),
		rotation: spatial.Vec3{200, 200, 100}.Scale(angle),
		velocity: spatial.Vec3{15, 15, 10}.Scale(speed),
		spin:     spatial.Vec3{0.5, 0.5, 8}.Scale(rate),
		joint:    0.5 * angle, jointVelocity: 0.003 * rate, torque: 0.01 * per(r.mass*r.length),
		foot:            spatial.Vec3{300, 300, 2000}.Scale(length),
		footVelocity:    spatial.Vec3{0.5, 0.5, 1}.Scale(speed),
		landing:         spatial.Vec3{300, 300, 30000}.Scale(length),
		landingVelocity: spatial.Vec3{10, 10, 10}.Scale(speed),
		force:           spatial.Vec3{5e-4, 5e-4, 2e-4}.Scale(per(r.mass)),
	}
}
