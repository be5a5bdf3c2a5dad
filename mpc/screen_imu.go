package mpc

import (
	"time"

	"mpcnode/estimator"
)

// No trunk turns faster (rad/s) or is struck harder (m/s²) than these. Its angular velocity changes by at most
// spinSlack, and at spinChange rad/s².
const fastestSpin, hardestBlow, spinSlack, spinChange = 40, 500, 3, 1000

// imuScreen judges the IMU's readings against the last that it passed.
type imuScreen struct {
	// checked says that the estimator finds outliers itself, and names the field that has them.
	checked  bool
	known    bool
	last     estimator.IMU
	lastTime time.Duration
	repeats  repeats
}

func (s *imuScreen) forget() { *s = imuScreen{checked: s.checked} }

// judge clears HasIMU if the reading cannot be used, and leaves the last sound one in its place.
func (s *imuScreen) judge(m *estimator.Measurement, period, timeout time.Duration, v *verdict) {
	imu := &m.IMU
	dt := max(m.Time-s.lastTime, period).Seconds()
	fastest, hardest := float64(fastestSpin), float64(hardestBlow)
	if s.checked {
		fastest, hardest = absurd*fastest, absurd*hardest
	}
	switch {
	case !m.HasIMU:
		v.reject("the IMU's readings are stale")
	case !(imu.Gyro.Norm() < fastest && imu.Accelerometer.Norm() < hardest && imu.Orientation.Norm() < absurd):
		v.reject("the IMU's reading is not finite, or absurd")
	case !s.checked && s.known && imu.Gyro.Sub(s.last.Gyro).Norm() > spinSlack+spinChange*dt:
		v.reject("the IMU's reading has jumped")
	case s.repeats.note(s.known && *imu == s.last && imu.Gyro.Norm() > someSpeed, m.Time, timeout):
		v.reject("the IMU's reading is frozen")
		v.dead = true
	default:
		s.known = true
		s.last = *imu
		s.lastTime = m.Time
		return
	}
	m.HasIMU = false
	m.IMU = s.last
}
