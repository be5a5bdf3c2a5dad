package estimator

import (
	"math"

	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

const (
	// The time constants, in s, with which the gyro's integral is drawn to the IMU's own orientation, or else
	// to the accelerometer's vertical.
	orientationTime, verticalTime = 0.2, 1.0
	// A prediction is drawn to the IMU's orientation with this one.
	coastingTime = 0.02
	// It drifts by at most this much, in rad/s.
	coastingDrift = 2
	// A larger disagreement, in rad, says nothing of the gyro's bias.
	largestDrift = 0.05
	// A larger change of heading, in rad, is a jump of the IMU's, which the estimate does not follow.
	headingJump = 0.1
	// Without an orientation, a standing robot's legs show the bias about the vertical with this time constant, in s.
	headingBiasTime = 2
	// The bias that was known before an orientation went wrong is remembered for about this long, in s.
	biasMemory = 5
)

// attitude is a complementary filter for the IMU's orientation and its gyro's bias.
type attitude struct {
	orientation spatial.Quat
	bias, spin  spatial.Vec3 // rad/s; the spin is without the bias
	earlierBias spatial.Vec3
	heading     float64 // rad from the IMU's world to ours: the sum of its jumps
	coasted     float64 // s for which the orientation has been predicted and not corrected
}

func (imu *IMU) oriented() bool { return math.Abs(imu.Orientation.Norm()-1) < 0.1 }

// start takes all from one reading. One without an orientation leaves the heading as it is.
func (a *attitude) start(imu *IMU) {
	a.spin, a.coasted = quadruped.Capped(imu.Gyro.Sub(a.bias), fastestCompared), 0
	if imu.oriented() {
		a.orientation = a.inWorld(imu.Orientation)
		return
	}
	up := a.orientation.Matrix()[2]
	axis := imu.Accelerometer.Cross(up)
	angle := math.Atan2(axis.Norm(), imu.Accelerometer.Dot(up))
	if axis.Norm() < 1e-9 {
		axis = a.orientation.Matrix()[0]
	}
	a.orientation = a.orientation.Mul(spatial.Exp(axis.Scale(angle / axis.Norm()))).Unit()
}

func (a *attitude) inWorld(reading spatial.Quat) spatial.Quat {
	return spatial.Exp(quadruped.Up.Scale(a.heading)).Mul(reading.Unit())
}

// uncertainty returns how much further than usual the orientation may be off, in rad.
func (a *attitude) uncertainty() float64 { return coastingDrift * a.coasted }

// integrate takes a reading of the gyro, dt seconds after the last.
func (a *attitude) integrate(gyro spatial.Vec3, dt float64) {
	spin := gyro.Sub(a.bias)
	a.orientation = a.orientation.Mul(spatial.Exp(spin.Add(a.spin).Scale(dt / 2))).Unit()
	a.spin = spin
	a.earlierBias = a.earlierBias.Add(a.bias.Sub(a.earlierBias).Scale(dt / biasMemory))
}

// coast takes a prediction in place of dt seconds of the gyro.
func (a *attitude) coast(orientation spatial.Quat, spin spatial.Vec3, dt float64) {
	a.orientation, a.spin = orientation, spin
	a.coasted += dt
}

// followOrientation takes the IMU's own orientation, which stands for dt seconds. It returns the correction.
func (a *attitude) followOrientation(reading spatial.Quat, dt float64) spatial.Vec3 {
	turn := a.orientation.Mul(a.inWorld(reading).Inverse())
	if jump := quadruped.Wrapped(2 * math.Atan2(turn[2], turn[3])); math.Abs(jump) > headingJump+a.uncertainty() {
		a.heading += jump
	}
	miss := a.orientation.Inverse().Mul(a.inWorld(reading)).Log()
	if a.coasted == 0 && miss.Norm() < largestDrift {
		a.learnBias(miss, orientationTime, dt)
	}
	correction := miss.Scale(blending(dt/orientationTime+a.coasted/coastingTime, 1))
	a.turn(correction)
	a.coasted = 0
	return correction
}

// followVertical takes the turn, in the world, that dt seconds of specific force call for.
func (a *attitude) followVertical(miss spatial.Vec3, dt float64) {
	miss = a.orientation.Matrix().T().Apply(miss)
	a.learnBias(miss, verticalTime, dt)
	a.turn(miss.Scale(dt / verticalTime))
	a.coasted = max(a.coasted-dt/4, 0)
}

// followLegs keeps a standing robot's heading from drifting.
func (a *attitude) followLegs(legs *legReport, dt float64) {
	up := a.orientation.Matrix()[2]
	excess := legs.seen.Apply(a.spin).Sub(legs.spin).Dot(up)
	a.bias = a.bias.Add(up.Scale(excess * dt / headingBiasTime))
}

func (a *attitude) turn(by spatial.Vec3) { a.orientation = a.orientation.Mul(spatial.Exp(by)).Unit() }

func (a *attitude) learnBias(miss spatial.Vec3, timeConstant, dt float64) {
	a.bias = a.bias.Sub(miss.Scale(dt / (10 * timeConstant * timeConstant)))
}
