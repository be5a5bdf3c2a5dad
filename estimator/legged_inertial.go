package estimator

import (
	"math"
	"slices"

	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

const (
	// Without a gyro, the standing feet correct the predicted angular velocity with this time constant, in s.
	legTurnTime = 0.01
	// Feet that bear less than this fraction of the weight under a low trunk may be dragged.
	leastCrouchingLoad = 0.8
)

// inertial says which of the IMU's rates are integrated over a step. The dynamics stand in for the others.
type inertial struct{ gyro, accelerometer bool }

func (i inertial) whole() bool { return i.gyro && i.accelerometer }

// moveBase moves the base on by dt seconds. It returns the IMU's acceleration in the world, if that was measured.
// Blind says that the prediction had to do without some joints.
func (l *Legged) moveBase(s *imuSample, measured inertial, blind bool, dt float64) (acceleration spatial.Vec3) {
	a, prior := &l.attitude, &l.predictor.state.Base
	if measured.gyro {
		a.integrate(s.Gyro, dt)
	} else {
		a.coast(prior.Orientation.Mul(l.imu.Rotation.Quat()), l.imu.Rotation.T().Apply(prior.Spin), dt)
	}
	if s.hasGyro {
		a.spin = s.Gyro.Sub(a.bias)
	}
	if s.orientationSpan > 0 {
		turn := a.followOrientation(s.Orientation, s.orientationSpan)
		if !s.hasGyro {
			a.spin = a.spin.Add(turn.Scale(1 / (2 * coastingTime)))
		}
	}
	if measured.accelerometer {
		return l.odometry.advance(a.orientation.Matrix(), s.Accelerometer, dt)
	}
	position, velocity := l.imuMotion(prior)
	wander := torqueWander
	if blind {
		wander = blindWander
	}
	l.odometry.coast(position, velocity, wander, dt)
	return acceleration
}

// orient takes the base's orientation and spin from the IMU's.
func (l *Legged) orient() {
	b := &l.state.Base
	b.Orientation = l.attitude.orientation.Mul(l.imu.Rotation.Quat().Inverse())
	b.Spin = l.imu.Rotation.Apply(l.attitude.spin)
	if b.Orientation.Matrix()[2][2] > uprightCosine {
		l.imuCheck.seenUpright = true
	}
}

// followIMU takes the base's position and velocity from the IMU's.
func (l *Legged) followIMU() {
	b := &l.state.Base
	toWorld := b.Orientation.Matrix()
	b.Position = l.odometry.x[imuPosition].Sub(toWorld.Apply(l.imu.Position))
	b.Velocity = l.odometry.x[imuVelocity].Sub(toWorld.Apply(b.Spin.Cross(l.imu.Position)))
}

// imuMotion returns the IMU's position and velocity in the world.
func (l *Legged) imuMotion(b *Base) (position, velocity spatial.Vec3) {
	toWorld := b.Orientation.Matrix()
	return b.Position.Add(toWorld.Apply(l.imu.Position)), b.Velocity.Add(toWorld.Apply(b.Spin.Cross(l.imu.Position)))
}

// turnByLegs stands in for the gyro. It gives the robot, as one rigid body, impulses that bring the standing feet
// towards rest, and keeps their turning effect. A turn about a line through two feet is left to the dynamics.
func (l *Legged) turnByLegs(trust [4]float64, dt float64) {
	b := &l.state.Base
	toWorld, normal := b.Orientation.Matrix(), b.Ground.Normal()
	mobility := toWorld.Mul(l.predictor.inverseInertia).Mul(toWorld.T())
	mass := l.body.Model.Mass()
	var linear, angular spatial.Vec3 // the changes of velocity, in the world
	for i := range trust {
		position, velocity := l.body.Feet[i].Motion(0)
		arm := position.Sub(b.Position)
		slip := velocity.Sub(rolling(l.body, i, normal)).Add(linear).Add(angular.Cross(arm))
		cross := spatial.Skew(arm)
		atFoot := spatial.Identity().Scale(1 / mass).Add(cross.T().Mul(mobility).Mul(cross))
		impulse := quadruped.Inverse(atFoot).Apply(slip).Scale(-trust[i] * blending(dt, legTurnTime))
		linear = linear.Add(impulse.Scale(1 / mass))
		angular = angular.Add(mobility.Apply(arm.Cross(impulse)))
	}
	// The error that is taken out has been turning the estimate for about one time constant.
	correction := l.attitude.orientation.Matrix().T().Apply(angular)
	l.attitude.spin = l.attitude.spin.Add(correction)
	l.attitude.turn(correction.Scale(legTurnTime))
	l.orient()
	l.followIMU()
	l.place()
}

// reportLegs returns what the legs say of the trunk. For two feet that are still, with d from one to the other,
//
//	(I − d·dᵀ/|d|²)·ω = ḋ × d/|d|²
//
// where ḋ is what the joints alone would make of d's rate of change. The report has the mean over the pairs.
func (l *Legged) reportLegs(trust [4]float64, commanded bool) (r legReport) {
	b := &l.state.Base
	toIMU, normal := l.attitude.orientation.Matrix().T(), b.Ground.Normal()
	if commanded && !l.dryRun {
		force := l.forces.specificForce()
		r.force, r.borne = toIMU.Apply(force), force[2]/quadruped.Gravity
	}
	standing := l.upTime == l.state.Time || l.crouching(trust)
	if !standing && l.state.Time-l.upTime > longestFlight { // it lies
		r.force, r.borne = spatial.Vec3{}, 1
	}
	if !commanded || l.dryRun || !standing {
		return r
	}
	var places, rates [4]spatial.Vec3
	sinking := math.Inf(1)
	for i := range places {
		position, velocity := l.body.Feet[i].Motion(0)
		places[i] = toIMU.Apply(position)
		rates[i] = toIMU.Apply(velocity.Sub(rolling(l.body, i, normal)))
		if trust[i] > 0.9 {
			sinking = min(sinking, -velocity.Dot(normal))
		}
	}
	if !math.IsInf(sinking, 0) {
		r.sinking = sinking
	}
	pairs := 0.0
	for i := range places {
		for j := range i {
			if min(trust[i], trust[j]) < 0.5 || !b.Touching[i] || !b.Touching[j] {
				continue
			}
			d := places[i].Sub(places[j])
			byJoints := rates[i].Sub(rates[j]).Sub(l.attitude.spin.Cross(d))
			if math.Abs(byJoints.Dot(d)) > slipSpeed*d.Norm() { // one of the two does not stand
				r.spin, r.seen = spatial.Vec3{}, spatial.Mat3{}
				return r
			}
			across := spatial.Skew(d).Scale(1 / (d.Dot(d) + 1e-6))
			r.spin = r.spin.Sub(across.Apply(byJoints))
			r.seen = r.seen.Add(across.Mul(spatial.Skew(d).T()))
			pairs++
		}
	}
	if pairs > 0 {
		r.spin, r.seen = r.spin.Scale(1/pairs), r.seen.Scale(1/pairs)
	}
	return r
}

// crouching reports whether the feet bear most of the weight between them, so that a low trunk is off the ground.
func (l *Legged) crouching(trust [4]float64) bool {
	load := 0.0
	for _, force := range l.forces.feet {
		load += force[2] / l.forces.weight
	}
	return load > leastCrouchingLoad && slices.Min(trust[:]) > 0
}

// checkIMU weighs a reading against the legs, and gives an attitude that has no orientation to follow the vertical
// of the specific force. The IMU's velocity has changed by so much in the step, corrections included.
func (l *Legged) checkIMU(s *imuSample, legs *legReport, change spatial.Vec3, dt float64) {
	k, a := &l.imuCheck, &l.attitude
	force := a.orientation.Matrix().Apply(s.Accelerometer)
	// What the legs correct of the velocity shows the tilt. A correction of over 1 g is that of an earlier error.
	miss := force.Sub(change.Scale(1 / dt)).Cross(quadruped.Up).Scale(1 / quadruped.Gravity)
	miss = quadruped.Capped(miss, 1)
	standing := l.state.Time-slices.Max(l.touched[:]) > longestStance
	if !s.hasVertical && s.hasGyro && s.hasAccelerometer {
		a.followVertical(miss, dt)
	}
	if !s.hasVertical && s.hasGyro && standing {
		a.followLegs(legs, dt)
	}
	if s.hasAccelerometer && s.oriented() && !s.orientationOff && l.state.Time-l.borne < longestFlight/2 {
		toWorld := a.orientation.Matrix()
		k.observeTilt(miss.Add(toWorld.Apply(toWorld[2].Cross(s.Orientation.Unit().Matrix()[2]))), dt)
	} else {
		k.observeTilt(spatial.Vec3{}, dt)
	}

	orientationFailed := k.orientation.failed
	k.compare(s, a, legs, dt)
	if k.orientation.failed && !orientationFailed {
		a.bias = a.earlierBias
	}
	if s.hasAccelerometer && (!k.accelerometer.usable() || !k.mounting.usable()) {
		l.odometry.retract(quadruped.Up.Scale(k.excessSpeed()), k.speedDoubt())
	}
}
