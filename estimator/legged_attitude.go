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
)

// attitude is a complementary filter for the IMU's orientation and its gyro's bias.
type attitude struct {
	orientation spatial.Quat
	bias, spin  spatial.Vec3 // rad/s; the spin is without the bias
}

func (imu *IMU) oriented() bool { return math.Abs(imu.Orientation.Norm()-1) < 0.1 }

func (a *attitude) start(imu *IMU) {
	a.spin = imu.Gyro.Sub(a.bias)
	if imu.oriented() {
		a.orientation = imu.Orientation.Unit()
		return
	}
	up := imu.Accelerometer
	a.orientation = spatial.RollPitchYaw(math.Atan2(up[1], up[2]), math.Atan2(-up[0], math.Hypot(up[1], up[2])), 0)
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
