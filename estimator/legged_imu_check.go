package estimator

import (
	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

const (
	// No trunk turns faster (rad/s) or is struck harder (m/s²) than these. Its angular velocity changes by at most
	// spinSlack, and at spinChange rad/s².
	fastestSpin, hardestBlow, spinSlack, spinChange = 40, 500, 3, 1000
	// A change beyond these is rare. The reading is held back for as long, in s, as the comparison needs.
	usualSpinSlack, usualSpinChange, longestHoldBack = 0.7, 150, 0.011
	// An orientation has jumped if it has turned by this much, in rad, beyond twice the gyro's angle.
	orientationSlack = 0.05
	// It is not used for this long, in s, after a jump, and has stalled once it has repeated itself for so long.
	jumpSuspension, stallTime = 0.05, 0.05
	// It is frozen if the gyro has turned by this much meanwhile, in rad, not counting rates that may be a bias.
	frozenAngle, largestGyroBias = 0.02, 0.05
	// Its vertical may be this far from the estimate's and from the accelerometer's, in rad.
	largestTiltError = 0.15
	// The IMU has been turned over if the first is further than this.
	turnedOver = 0.8
	// A robot is upright if the cosine of its tilt is over this.
	uprightCosine = 0.5

	// Angular velocities are compared after two low-pass stages with the first time constant. Their peaks fade
	// with the second. Both are in s.
	rateTime, peakTime = 0.015, 0.1
	// They may differ by the first value, in rad/s, and by the second fraction of the lesser's peak, as a lag makes them.
	rateSlack, rateLag = 0.15, 0.5
	// A trunk that turns faster than the first, in rad/s, is in violent motion. Beyond the second it tumbles.
	violentSpin, tumblingSpin = 1.2, 4
	// The gyro of a robot whose legs move reads more than this, in rad/s.
	stuckGyro = 0.01
	// They are capped at this, in rad/s, so that a glitch soon fades.
	fastestCompared = 8

	// The time constants, in s, of the accelerometer's fast and slow mean, and of its horizontal error.
	fastForceTime, slowForceTime, tiltErrorTime = 0.015, 0.15, 1
	// The slow mean is within these multiples of gravity on a robot that does not fall far.
	leastGravity, mostGravity = 0.6, 1.7
)

// imuCheck tests the gyro, the orientation and the accelerometer against each other and against the legs.
// All its vectors are in the IMU's frame unless they say otherwise.
type imuCheck struct {
	// mounting is that of the whole unit, whose fields agree with each other but not with the legs.
	gyro, orientation, accelerometer, mounting health
	axes                                       axesCheck
	seenUpright                                bool

	last      IMU
	gyroAge   float64      // s since the gyro was last used
	repeated  float64      // s since the orientation last changed
	sinceThen spatial.Vec3 // rad that the gyro has turned in that time

	gyroRate, orientationRate             rate
	gyroOnLegs, orientationOnLegs, ofLegs rate // the parts that the standing feet can tell

	fast, slow     float64      // means of the accelerometer's upward part, in g
	borne, lasting float64      // the same by the feet, after one low-pass stage and after two
	tiltError      spatial.Vec3 // rad, in the world
}

// imuSample is an IMU's reading with the fields that may be used.
type imuSample struct {
	IMU
	hasGyro, hasAccelerometer bool
	// orientationSpan is the time, in s, that a new orientation stands for. It is zero if there is none to use.
	orientationSpan float64
	// hasVertical says that orientations keep coming, though this reading may only repeat the last.
	hasVertical bool

	// What the reading shows by itself, for the comparison that follows the filter's step.
	gyroOutlier, orientationOff, turned bool
	turn                                spatial.Vec3 // the orientation's change since the last reading, in rad
}

// rate is a smoothed angular velocity.
type rate struct {
	first, value spatial.Vec3
	peak         float64
}

func (r *rate) add(spin spatial.Vec3, dt float64) {
	share := blending(dt, rateTime)
	r.first = r.first.Add(quadruped.Capped(spin, fastestCompared).Sub(r.first).Scale(share))
	r.value = r.value.Add(r.first.Sub(r.value).Scale(share))
	r.peak = max(r.value.Norm(), r.peak*(1-blending(dt, peakTime)))
}

// level returns the rate without its part about the vertical.
func (r rate) level(up spatial.Vec3) rate {
	r.value = r.value.Sub(up.Scale(r.value.Dot(up)))
	return r
}

func (r rate) distance(other rate) float64 { return r.value.Sub(other.value).Norm() }

func (r rate) compare(other rate) evidence {
	distance := r.distance(other)
	switch size := min(r.value.Norm(), other.value.Norm()); {
	case distance > rateSlack+rateLag*min(r.peak, other.peak):
		return contradicting
	case size > rateSlack/3 && distance < rateLag*size:
		return confirming
	}
	return inconclusive
}

// start takes a first reading, and returns it without an orientation that is less credible than the accelerometer.
// Up is the base's z axis.
func (k *imuCheck) start(imu IMU, up spatial.Vec3) IMU {
	*k = imuCheck{last: imu, seenUpright: k.seenUpright, fast: 1, slow: 1}
	if force := imu.Accelerometer.Norm() / quadruped.Gravity; !(force > leastGravity && force < mostGravity) {
		imu.Accelerometer = up.Scale(quadruped.Gravity)
		return imu
	}
	upright := imu.Accelerometer.Dot(up) > uprightCosine*imu.Accelerometer.Norm()
	unset := imu.Orientation == spatial.Quat{0, 0, 0, 1}
	switch {
	case !imu.oriented():
	case upright && imu.Orientation.Unit().Matrix()[2].Dot(up) < uprightCosine:
		k.orientation.suspend(jumpSuspension)
		imu.Orientation = spatial.Quat{}
	case unset && imu.Accelerometer[2] > -uprightCosine*imu.Accelerometer.Norm():
		k.repeated = stallTime
		imu.Orientation = spatial.Quat{}
	}
	return imu
}

// admit decides which fields of a reading are used. It came dt seconds after the last.
func (k *imuCheck) admit(imu IMU, estimate *attitude, dt float64) imuSample {
	s := imuSample{IMU: imu}
	k.repeated += dt
	span := k.repeated
	changed := imu.oriented() && imu.Orientation != k.last.Orientation
	if changed {
		k.screenOrientation(&s, estimate)
		k.repeated, k.sinceThen = 0, spatial.Vec3{}
	} else if spin := k.gyroRate.value; imu.oriented() && k.gyro.usable() {
		k.sinceThen = k.sinceThen.Add(spin.Sub(quadruped.Capped(spin, largestGyroBias)).Scale(dt))
		s.orientationOff = k.repeated > stallTime && k.sinceThen.Norm() > frozenAngle
	}
	surprise := k.screenGyro(&s, estimate, span, dt)
	k.last = imu

	if k.mounting.usable() {
		s.hasGyro = k.gyro.usable() && !s.gyroOutlier && !surprise
		glitch := s.gyroOutlier && k.gyro.usable() // which may have struck the whole reading
		s.hasAccelerometer = k.accelerometer.usable() && !glitch && imu.Accelerometer.Norm() < hardestBlow
		s.hasVertical = imu.oriented() && k.orientation.usable() && !s.orientationOff && k.repeated < stallTime
	}
	if s.hasGyro {
		k.gyroAge = 0
	}
	if s.hasVertical && changed {
		s.orientationSpan = min(span, stallTime)
	}
	return s
}

// screenGyro looks for an outlier, and reports whether the reading is held back. A new orientation, which has turned
// over a span in s, may bear it out.
func (k *imuCheck) screenGyro(s *imuSample, estimate *attitude, span, dt float64) (surprise bool) {
	k.gyroAge += dt
	change := s.Gyro.Sub(estimate.bias).Sub(estimate.spin).Norm()
	if s.turn != (spatial.Vec3{}) && s.turn.Scale(1/span).Sub(s.Gyro).Norm() < change/2 {
		return false
	}
	s.gyroOutlier = s.Gyro.Norm() > fastestSpin || s.Gyro.Sub(k.last.Gyro).Norm() > spinSlack+spinChange*dt
	return k.gyroAge < longestHoldBack && change > usualSpinSlack+usualSpinChange*k.gyroAge
}

// screenOrientation looks for a jump in a new orientation, and for a vertical that is far from the estimate's.
func (k *imuCheck) screenOrientation(s *imuSample, estimate *attitude) {
	jumped := false
	if k.last.oriented() {
		s.turn = k.last.Orientation.Unit().Inverse().Mul(s.Orientation.Unit()).Log()
		spin := min(max(s.Gyro.Norm(), estimate.spin.Norm()), fastestSpin) + spinSlack
		if s.turn.Norm() > orientationSlack+2*spin*k.repeated {
			jumped = true
			k.orientation.suspend(jumpSuspension)
			k.axes = axesCheck{}
			s.turn = estimate.spin.Scale(k.repeated)
		}
	}
	if k.gyro.usable() || !k.orientation.usable() { // else the estimate follows the orientation, and cannot judge it
		tilt := s.Orientation.Unit().Matrix()[2].Sub(estimate.orientation.Matrix()[2]).Norm()
		s.orientationOff = tilt > largestTiltError+estimate.uncertainty()
		s.turned = s.orientationOff && tilt > turnedOver
	}
	// Whether the whole unit has been turned, or its orientation alone, is open until it is seen to read gravity upwards.
	if s.turned && (jumped || !k.mounting.usable() && k.fast < leastGravity) {
		k.mounting.suspend(2 * fastForceTime)
	}
}

// legReport is what the legs say of the trunk's motion. The zero legReport says nothing.
type legReport struct {
	// spin is the angular velocity times seen. Two feet do not show a turn about the line through them.
	spin spatial.Vec3
	seen spatial.Mat3
	// force is the specific force of the base that the legs account for, and borne its upward part in g.
	force spatial.Vec3
	borne float64
	// sinking is the least speed, in m/s, at which the estimate has the standing feet go down.
	sinking float64
}

// compare weighs a reading that followed dt seconds after the last. The estimate has taken it already.
func (k *imuCheck) compare(s *imuSample, estimate *attitude, legs *legReport, dt float64) {
	spin := s.Gyro.Sub(estimate.bias)
	if s.gyroOutlier {
		spin = k.gyroRate.first
	}
	k.gyroRate.add(spin, dt)
	k.gyroOnLegs.add(legs.seen.Apply(quadruped.Capped(spin, fastestCompared)), dt)
	k.ofLegs.add(legs.spin, dt)
	if s.oriented() {
		spin = s.turn.Scale(1 / dt)
	}
	k.orientationRate.add(spin, dt)
	k.orientationOnLegs.add(legs.seen.Apply(quadruped.Capped(spin, fastestCompared)), dt)

	up := estimate.orientation.Matrix()[2]
	k.axes.observeForces(s.Accelerometer, legs.force, up, dt)
	gyro, orientation, mounting := k.compareRates(s, up, dt)
	accelerometer := k.compareForces(s, up, legs, estimate.spin.Norm() > tumblingSpin, dt)
	if s.gyroOutlier {
		gyro = contradicting
	}
	if s.orientationOff || s.oriented() && k.tiltError.Norm() > largestTiltError {
		orientation = contradicting
	}
	if s.turned && accelerometer == contradicting {
		mounting = contradicting
	}
	if mounting == contradicting { // which explains the rest
		gyro, orientation, accelerometer = inconclusive, inconclusive, inconclusive
	}
	k.gyro.observe(gyro, dt)
	k.orientation.observe(orientation, dt)
	k.accelerometer.observe(accelerometer, dt)
	k.mounting.observe(mounting, dt)
}

// compareRates takes a vote among the angular velocities of the gyro, the orientation and the legs.
func (k *imuCheck) compareRates(s *imuSample, up spatial.Vec3, dt float64) (gyro, orientation, mounting evidence) {
	alone := !s.oriented() || k.repeated > stallTime || k.orientation.failed && !k.orientationAgrees()
	byLegs, objecting := k.consultLegs(up, alone, dt)
	if byLegs == confirming {
		mounting = confirming
	}
	if alone {
		if objecting {
			k.gyro.suspend(jumpSuspension)
		}
		// A gyro that has been confirmed fails by sticking at zero, or by a fast turn that the legs do not show.
		gross := s.Gyro == spatial.Vec3{} || k.gyroRate.peak < stuckGyro || k.gyroOnLegs.value.Norm() > violentSpin+k.ofLegs.peak
		if gross && k.gyroOnLegs.compare(k.ofLegs) == contradicting {
			return contradicting, inconclusive, mounting
		}
		return byLegs, inconclusive, mounting
	}

	mutual := k.gyroRate.compare(k.orientationRate)
	if mutual != contradicting {
		if objecting && k.gyro.doubt == 0 {
			k.mounting.suspend(jumpSuspension)
			mounting = byLegs
		}
		return mutual, mutual, mounting
	}
	k.axes.disputed = 0 // the unit as a whole is not at fault
	gyroError, orientationError := k.gyroOnLegs.distance(k.ofLegs), k.orientationOnLegs.distance(k.ofLegs)
	switch {
	case gyroError > 2*orientationError+rateSlack/3:
		gyro = contradicting
	case orientationError > 2*gyroError+rateSlack/3:
		orientation = contradicting
	case k.gyro.doubt > k.orientation.doubt:
		k.gyro.suspend(jumpSuspension)
	case k.repeated > 0 || !k.orientation.usable() || k.orientation.doubt > k.gyro.doubt:
		k.orientation.suspend(jumpSuspension)
	default:
		k.gyro.suspend(jumpSuspension)
	}
	return gyro, orientation, mounting
}

func (k *imuCheck) orientationAgrees() bool {
	return k.gyroRate.compare(k.orientationRate) == confirming
}

// compareForces judges the accelerometer along the vertical. A load or a push makes it differ from the feet's force,
// so the bounds are wide: a wrong unit or sign, or a lack of gravity, is still far outside them.
func (k *imuCheck) compareForces(s *imuSample, up spatial.Vec3, legs *legReport, tumbling bool, dt float64) evidence {
	if !s.gyroOutlier {
		force := quadruped.Capped(s.Accelerometer, hardestBlow).Dot(up) / quadruped.Gravity
		k.fast += blending(dt, fastForceTime) * (force - k.fast)
		k.slow += blending(dt, slowForceTime) * (min(max(force, -mostGravity), 2*mostGravity) - k.slow)
	}
	k.borne += blending(dt, fastForceTime) * (legs.borne - k.borne)
	// A foot that lands stops its own leg before it pushes the trunk, and commands may act later than is known.
	k.lasting += blending(dt, fastForceTime) * (k.borne - k.lasting)
	least := min(k.borne, k.lasting)
	tooLittle := k.fast < min(0.3*least-0.1, least-0.6)
	// A load lowers the reading too, but does not take the standing feet down through the ground.
	tooLittle = tooLittle || k.fast < least-0.6 && legs.sinking > 2*slipSpeed
	tooMuch := k.fast > 2*max(k.borne, k.lasting)+3 && k.borne > 0.5
	switch {
	case tumbling:
		return inconclusive
	case tooLittle || tooMuch:
		return contradicting
	case k.slow > leastGravity && k.slow < mostGravity:
		return confirming
	case !k.accelerometer.usable():
		return contradicting
	}
	// A robot that falls, or lands, needs its accelerometer most. It is not suspended, but cannot fall for ever.
	k.accelerometer.doubt += dt / 2
	if k.accelerometer.doubt >= failureTime {
		return contradicting
	}
	return inconclusive
}

// excessSpeed returns the upward velocity, in m/s, that the accelerometer has lately added beyond the feet's force.
func (k *imuCheck) excessSpeed() float64 {
	return (k.fast - k.borne) * quadruped.Gravity * fastForceTime
}

// speedDoubt returns how far, in m/s, an accelerometer that has been out for longer may have put the velocity out.
func (k *imuCheck) speedDoubt() float64 { return (k.slow - 1) * quadruped.Gravity * slowForceTime }

// observeTilt takes the error of the IMU's own vertical that dt seconds of the accelerometer show, in the world.
func (k *imuCheck) observeTilt(miss spatial.Vec3, dt float64) {
	k.tiltError = k.tiltError.Add(miss.Sub(k.tiltError).Scale(blending(dt, tiltErrorTime)))
}
