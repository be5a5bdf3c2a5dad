package estimator

import (
	"mpcnode/internal/model/quadruped"
	"mpcnode/internal/model/rigid"
	"mpcnode/spatial"
)

const (
	// Forces come from differences of velocity, which are smoothed with this time constant, in s.
	forceTime = 0.006
	// A foot touches from when it bears the first share of the robot's weight until it bears less than the second.
	// It stands firmly under the third.
	touchingLoad, liftedLoad, firmLoad = 0.1, 0.05, 0.25
	// The time constants, in s, of the payload, of the steady force on the base, and of a foot sensor's offset.
	payloadTime, steadyTime, offsetTime = 0.3, 1, 1.0
	// A larger force on the base, as a share of the weight, is a blow, and only so much of it is learnt from.
	largestSteady = 0.1
	// A smaller one may be the friction of joints that stick.
	stuckLoad = 0.02
)

// forces finds what the world does to a legged robot, from the part of its motion that its torques do not explain.
// In a leg's joints that is the force on the foot, and what is then left on the base is a load or a push.
type forces struct {
	weight float64 // N, of the model

	unexplained  []float64    // generalised force, smoothed
	acceleration spatial.Vec3 // of the base, smoothed alike
	feet         [4]spatial.Vec3
	offsets      [4]float64 // of the foot sensors
	sensors      [4]health
}

// observe takes the mean acceleration and torque since the last measurement, with the body in the present state.
func (f *forces) observe(body *quadruped.Body, load *Load, v, acceleration, torque []float64, dt float64) {
	rigid.Put(body.A(), 0, acceleration)
	body.Inverse(nil)
	share := blending(dt, forceTime)
	f.acceleration = f.acceleration.Add(spatial.Vec3(acceleration).Sub(f.acceleration).Scale(share))
	for d := range f.unexplained {
		force := body.Tau()[d][0]
		if j := d - quadruped.BaseV; j >= 0 {
			force += load.LegDrag(j, v[d]) - torque[j]
		}
		f.unexplained[d] += share * (force - f.unexplained[d])
	}
	for i := range body.Legs {
		leg := &body.Legs[i]
		f.feet[i] = leg.Solve(body.Levers(i), leg.Of(f.unexplained[quadruped.BaseV:]))
	}
}

// specificForce returns what an accelerometer on the base would read, in the world, if only the feet touched anything.
func (f *forces) specificForce() spatial.Vec3 {
	beyondFeet := spatial.Vec3(f.unexplained)
	for _, force := range f.feet {
		beyondFeet = beyondFeet.Sub(force)
	}
	return f.acceleration.Add(quadruped.Up.Sub(beyondFeet.Scale(1 / f.weight)).Scale(quadruped.Gravity))
}

// borne returns the fraction of the weight that a foot bears along the ground's normal.
// A foot sensor is weighted equally with the torque-based estimate.
func (f *forces) borne(foot int, normal spatial.Vec3, m *Measurement, dt float64) float64 {
	force := f.feet[foot].Dot(normal)
	if sensed := m.FootForces[foot]; m.HasFootForces && 0*sensed == 0 {
		sensed = min(max(sensed, -f.weight), f.weight)
		if force < liftedLoad*f.weight {
			f.offsets[foot] += blending(dt, offsetTime) * (sensed - f.offsets[foot])
		}
		if f.sensors[foot].usable() {
			force = (force + sensed - f.offsets[foot]) / 2
		}
	}
	return force / f.weight
}

// checkSensors weighs the foot sensors against the torques. They need not be calibrated, but must tell a foot
// that stands from one that does not.
func (f *forces) checkSensors(readings *[4]float64, normal spatial.Vec3, dt float64) {
	for i, reading := range readings {
		load := f.feet[i].Dot(normal) / f.weight
		sensed := (reading - f.offsets[i]) / f.weight
		standing := load > (touchingLoad+firmLoad)/2
		verdict := inconclusive
		switch {
		case standing && sensed < load/5, load < liftedLoad && sensed > firmLoad:
			verdict = contradicting
		case standing && sensed > load/3:
			verdict = confirming
		}
		f.sensors[i].observe(verdict, dt)
	}
}

// learnLoad blames a payload for the weight and the tipping torque that the feet bear beyond the model's,
// and takes the rest as a steady force. Nothing but the feet may touch the ground.
//
// The joints of a robot that stands can stick. Small forces are then left alone, or the estimate would hunt.
func (f *forces) learnLoad(body *quadruped.Body, x *State, standing bool, dt float64) {
	var wrench [quadruped.BaseV]float64
	for d := range wrench {
		wrench[d] = f.unexplained[d]
		for i, force := range f.feet {
			wrench[d] -= body.Column(i, d).Dot(force)
		}
	}
	b, load, size := &x.Base, &x.Load, body.Legs[0].Length
	toBase, trunk := b.Orientation.Matrix().T(), &body.Model.Bodies[0].Inertia
	force := spatial.Vec3(wrench[:3])
	torque := spatial.Vec3(wrench[3:]).Sub(trunk.Centre.Cross(toBase.Apply(force)))

	// part returns the part of an error, in N, that is learnt from.
	part := func(miss spatial.Vec3, largest float64) spatial.Vec3 {
		if standing {
			miss = miss.Sub(quadruped.Capped(miss, stuckLoad*f.weight))
		}
		return quadruped.Capped(miss, largest*f.weight)
	}
	lever := size / 4

	share := blending(dt, payloadTime) / quadruped.Gravity
	load.Payload -= share * part(spatial.Vec3{force[2]}, 1)[0]
	load.Payload = min(max(load.Payload, -0.7*trunk.Mass), 2*body.Model.Mass())
	tipping := part(spatial.Vec3{torque[1], -torque[0]}.Scale(1/lever), 1).Scale(lever)
	load.Moment = quadruped.Capped(load.Moment.Add(tipping.Scale(share)), (trunk.Mass+load.Payload)*size/2)

	share = blending(dt, steadyTime)
	b.Force = b.Force.Add(part(toBase.Apply(quadruped.Level(force)).Sub(b.Force), largestSteady).Scale(share))
	b.Torque[2] += share * size * part(spatial.Vec3{(torque[2] - b.Torque[2]) / size}, largestSteady)[0]
}
