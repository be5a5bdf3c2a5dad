package estimator

import (
	"math"

	"mpcnode/internal/quadruped"
	"mpcnode/spatial"
)

const (
	// The time constants, in s, with which the gyro's integral is drawn to the IMU's own orientation, or else
	// to the accelerometer's vertical.
	orientationTime, verticalTime = 0.2, 2.0
	// A larger disagreement, in rad, is a jump of the IMU's and says nothing of the gyro's bias.
	largestDrift = 0.05
	// An orientation that has been predicted for this long, in s, is about as good as the IMU's own.
	coastingTime = 0.02
)

// attitude is a complementary filter for the IMU's orientation and its gyro's bias.
type attitude struct {
	orientation spatial.Quat
	bias, spin  spatial.Vec3 // rad/s; the spin is without the bias
	coasted     float64      // s for which the orientation has been predicted
}

func (imu *IMU) oriented() bool { return math.Abs(imu.Orientation.Norm()-1) < 0.1 }

// start takes all from one reading. One without an orientation leaves the heading as it is.
func (a *attitude) start(imu *IMU) {
	a.spin, a.coasted = imu.Gyro.Sub(a.bias), 0
	if imu.oriented() {
		a.orientation = imu.Orientation.Unit()
		return
	}
	up := imu.Accelerometer
	roll, pitch := math.Atan2(up[1], up[2]), math.Atan2(-up[0], math.Hypot(up[1], up[2]))
	a.orientation = spatial.RollPitchYaw(roll, pitch, quadruped.Heading(a.orientation))
}

// coast takes a prediction in place of dt seconds of the gyro.
func (a *attitude) coast(orientation spatial.Quat, spin spatial.Vec3, dt float64) {
	a.orientation, a.spin = orientation, spin
	a.coasted += dt
}

// resume takes the first reading after a prediction.
func (a *attitude) resume(imu *IMU) {
	if imu.oriented() {
		miss := a.orientation.Inverse().Mul(imu.Orientation.Unit()).Log()
		a.orientation = a.orientation.Mul(spatial.Exp(miss.Scale(blending(a.coasted, coastingTime)))).Unit()
	}
	a.spin, a.coasted = imu.Gyro.Sub(a.bias), 0
}

func (a *attitude) update(imu *IMU, dt float64) {
	spin := imu.Gyro.Sub(a.bias)
	a.orientation, a.spin = a.orientation.Mul(spatial.Exp(spin.Add(a.spin).Scale(dt/2))), spin

	// The accelerometer is not normalised: only its mean is vertical, and impacts are part of that mean.
	miss, time := imu.Accelerometer.Scale(1/quadruped.Gravity).Cross(a.orientation.Matrix()[2]), verticalTime
	if imu.oriented() {
		miss, time = a.orientation.Inverse().Mul(imu.Orientation.Unit()).Log(), orientationTime
	}
	a.orientation = a.orientation.Mul(spatial.Exp(miss.Scale(dt / time))).Unit()
	if !imu.oriented() || miss.Norm() < largestDrift {
		a.bias = a.bias.Sub(miss.Scale(dt / (10 * time * time)))
	}
}
