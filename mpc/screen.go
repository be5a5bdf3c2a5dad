package mpc

import (
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/robots"
)

const (
	// A reading beyond this, in rad or rad/s, is no joint's.
	absurd = 1e4
	// No joint moves faster than this many times its speed limit, which is taken to be within these bounds.
	overspeed, slowestLimit, fastestLimit = 2, 3, 50
	// Noise and uneven stamps may add this much to a change of position, in rad.
	positionSlack = 0.01
	// A speed may differ by this share of the limit from both the last speed and the change of position.
	speedSlack = 0.7
	// No trunk turns faster (rad/s) or is struck harder (m/s²) than these. Its spin changes by at most
	// spinSlack, and at spinChange rad/s².
	fastestSpin, hardestBlow, spinSlack, spinChange = 40, 500, 3, 1000

	// In rad/s: a speed that is not zero, and one that is surely no noise.
	someSpeed, sureSpeed = 1e-5, 0.5
	// A live sensor may repeat itself by chance, but not this often in a row.
	chanceRepeats = 8
	// A joint's mean speed and its dither are averaged over this many readings.
	speedSamples, ditherSamples = 5, 64
)

// screen keeps readings that cannot be true from the estimator. It compares each with the last that it passed.
type screen struct {
	joints   []robots.Joint
	floating bool

	known   bool
	last    estimator.Measurement
	motions [estimator.MaxJoints]jointMotion
	imu     repeats
}

// jointMotion is how a joint's position has been changing.
type jointMotion struct {
	repeats
	change, speed float64
	// dither is the share of changes that reverse the one before: two thirds for pure noise.
	dither float64
}

// repeats is a run of readings that are the same, and should not be.
type repeats struct {
	count   int
	changed time.Duration // the stamp of the reading before them
}

// note takes a reading's stamp, and reports whether the run has lasted for the timeout and is no chance.
func (r *repeats) note(same bool, at, timeout time.Duration) bool {
	if r.count++; !same {
		*r = repeats{changed: at}
	}
	return r.count >= chanceRepeats && at-r.changed >= timeout
}

// verdict says what is wrong with a measurement.
type verdict struct {
	// The causes are empty for readings that are fit to use.
	joints, imu string
	// dead says that a sensor has been frozen for the whole timeout, though its readings were passed at first.
	dead bool
}

func (s *screen) judge(m *estimator.Measurement, period, timeout time.Duration) (v verdict) {
	if !s.known {
		s.last, s.motions, s.imu = *m, [estimator.MaxJoints]jointMotion{}, repeats{}
	}
	dt := max(m.Time-s.last.Time, period, time.Microsecond).Seconds()
	for j := range s.joints {
		if !(math.Abs(m.Position[j]) < absurd) || m.HasVelocity && !(math.Abs(m.Velocity[j]) < absurd) {
			return verdict{joints: "a joint's reading is not finite"}
		}
		if s.known && s.jumped(m, j, dt) {
			return verdict{joints: "a joint's reading has jumped"}
		}
	}
	for j := range s.joints {
		same, moving := s.repeated(m, j)
		if dead := s.motions[j].note(s.known && same, m.Time, timeout); dead || s.known && same && moving {
			v.joints, v.dead = "a joint's reading is frozen", v.dead || dead
		}
	}
	if v.joints != "" {
		return v
	}
	if s.floating {
		v.imu, v.dead = s.judgeIMU(m, dt, timeout)
	}
	s.pass(m, dt)
	return v
}

// jumped reports whether a joint has moved, or changed its speed, by more than it could have in dt seconds.
func (s *screen) jumped(m *estimator.Measurement, j int, dt float64) bool {
	before, limit := s.motions[j].speed, min(max(s.joints[j].Speed, slowestLimit), fastestLimit)
	if s.last.HasVelocity {
		before = s.last.Velocity[j]
	}
	change := m.Position[j] - s.last.Position[j]
	return math.Abs(change) > positionSlack+overspeed*max(limit, math.Abs(before))*dt ||
		m.HasVelocity && min(math.Abs(m.Velocity[j]-before), math.Abs(m.Velocity[j]-change/dt)) > speedSlack*limit &&
			dt < longestPeriod.Seconds()
}

// repeated reports whether a joint's reading is the same as the last though it should have changed, and whether
// that is beyond doubt. A simulator without noise rightly repeats a joint at rest.
func (s *screen) repeated(m *estimator.Measurement, j int) (same, moving bool) {
	motion := &s.motions[j]
	if m.Position[j] != s.last.Position[j] {
		return false, false
	}
	if !m.HasVelocity {
		moving = math.Abs(motion.speed) > sureSpeed
		return moving || motion.dither > 0.5, moving
	}
	moving = math.Abs(m.Velocity[j]) > sureSpeed
	if m.Velocity[j] != s.last.Velocity[j] {
		return moving, false
	}
	return math.Abs(m.Velocity[j]) > someSpeed, moving
}

func (s *screen) judgeIMU(m *estimator.Measurement, dt float64, timeout time.Duration) (cause string, dead bool) {
	imu, last := &m.IMU, &s.last.IMU
	switch {
	case !m.HasIMU:
		return "the IMU's readings are stale", false
	case !(imu.Gyro.Norm() < fastestSpin && imu.Accelerometer.Norm() < hardestBlow && imu.Orientation.Norm() < absurd):
		return "the IMU's reading is not finite, or absurd", false
	case s.known && s.last.HasIMU && imu.Gyro.Sub(last.Gyro).Norm() > spinSlack+spinChange*dt:
		return "the IMU's reading has jumped", false
	case s.imu.note(s.known && *imu == *last && imu.Gyro.Norm() > someSpeed, m.Time, timeout):
		return "the IMU's reading is frozen", true
	}
	return "", false
}

func (s *screen) pass(m *estimator.Measurement, dt float64) {
	for j := range s.joints {
		if motion, change := &s.motions[j], m.Position[j]-s.last.Position[j]; motion.count == 0 {
			motion.dither *= 1 - 1.0/ditherSamples
			if change*motion.change < 0 {
				motion.dither += 1.0 / ditherSamples
			}
			motion.speed += (change/dt - motion.speed) / speedSamples
			motion.change = change
		}
	}
	s.known, s.last = true, *m
}
