package estimator

import (
	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

// The odometry's unknowns. Each is a vector in the world, but for the accelerometer's bias.
const (
	imuPosition = iota
	imuVelocity
	imuBias
	firstFoothold
	unknowns = firstFoothold + 4
)

// Standard deviations. Those of what wanders are for one second.
const (
	velocityWander    = 0.03  // m/s
	torqueWander      = 0.15  // m/s, of a velocity that comes from the legs' torques and measured motion
	blindWander       = 0.5   // m/s, of one from their torques alone
	biasWander        = 0.01  // m/s²
	footholdWander    = 0.002 // m
	startingBias      = 0.2   // m/s²
	footPositionNoise = 0.002 // m
	footVelocityNoise = 0.1   // m/s
	// A foot that seems to move faster than this, in m/s, and than the filter's own doubt explains, is slipping.
	slipSpeed = 0.15
	// If no foot has stood still while one has slipped for this long, in s, it is the velocity that is wrong.
	longestSlip = 0.3
)

// odometry is a Kalman filter for the IMU's position and velocity, its accelerometer's bias, and where each
// foot stands. All noise is taken to be alike on every axis, so that the three share one covariance.
type odometry struct {
	x          [unknowns]spatial.Vec3
	covariance [unknowns][unknowns]float64
	toIMU      spatial.Mat3 // from the world
	slipping   [4]float64   // s that each foot has slipped since any last stood still
}

func (o *odometry) start(position, velocity spatial.Vec3) {
	*o = odometry{x: [unknowns]spatial.Vec3{imuPosition: position, imuVelocity: velocity, imuBias: o.x[imuBias]}}
	o.covariance[imuVelocity][imuVelocity], o.covariance[imuBias][imuBias] = 1, startingBias*startingBias
}

// advance integrates a reading of the accelerometer, and returns the acceleration in the world.
func (o *odometry) advance(toWorld spatial.Mat3, reading spatial.Vec3, dt float64) spatial.Vec3 {
	a := toWorld.Apply(reading.Sub(o.x[imuBias])).Sub(quadruped.Up.Scale(quadruped.Gravity))
	o.x[imuPosition] = o.x[imuPosition].Add(o.x[imuVelocity].Add(a.Scale(dt / 2)).Scale(dt))
	o.x[imuVelocity], o.toIMU = o.x[imuVelocity].Add(a.Scale(dt)), toWorld.T()

	p := &o.covariance
	for j := range unknowns {
		p[imuPosition][j] += dt * p[imuVelocity][j]
		p[imuVelocity][j] -= dt * p[imuBias][j]
	}
	for i := range unknowns {
		p[i][imuPosition] += dt * p[i][imuVelocity]
		p[i][imuVelocity] -= dt * p[i][imuBias]
	}
	// Readings sample an impact coarsely, so they are trusted less while they are large.
	p[imuVelocity][imuVelocity] += dt * velocityWander * velocityWander * (1 + a.Dot(a)/(quadruped.Gravity*quadruped.Gravity))
	p[imuBias][imuBias] += dt * biasWander * biasWander
	return a
}

// coast takes the position and the velocity that the dynamics predict, in place of dt seconds of the accelerometer.
func (o *odometry) coast(position, velocity spatial.Vec3, wander, dt float64) {
	o.x[imuPosition], o.x[imuVelocity] = position, velocity
	p := &o.covariance
	for j := range unknowns {
		p[imuPosition][j] += dt * p[imuVelocity][j]
	}
	for i := range unknowns {
		p[i][imuPosition] += dt * p[i][imuVelocity]
	}
	p[imuVelocity][imuVelocity] += dt * wander * wander
}

// retract takes back a change of velocity that came from a faulty accelerometer. It may be out by so much more.
func (o *odometry) retract(change spatial.Vec3, doubt float64) {
	o.x[imuVelocity] = o.x[imuVelocity].Sub(change)
	o.covariance[imuVelocity][imuVelocity] += slipSpeed*slipSpeed + doubt*doubt + change.Dot(change)
}

// stride is what one leg says of its foot, in the world's axes.
type stride struct {
	// Offset and velocity are those of the foot's centre from the IMU; rolling is that of the centre over the ground.
	offset, velocity, rolling spatial.Vec3
	// Trust is 1 for a foot that stands firmly and 0 for one in the air.
	trust float64
	// Dragged says that all feet may be sliding, as when the robot gathers them. Their mean is then the best guess.
	dragged bool
}

// observe takes what a leg says. A foot that is lifted or slipping takes its foothold along.
func (o *odometry) observe(foot int, s *stride, dt float64) {
	hold, p := firstFoothold+foot, &o.covariance
	sliding := o.x[imuVelocity].Add(s.velocity).Sub(s.rolling)
	excess := sliding.Dot(sliding) / (slipSpeed*slipSpeed + 9*p[imuVelocity][imuVelocity])
	if s.dragged {
		excess = 0
	}
	if s.trust > 0.5 {
		o.slipping[foot] += dt
		if excess < 1 {
			o.slipping = [4]float64{}
		} else if o.slipping[foot] > longestSlip {
			p[imuVelocity][imuVelocity] += sliding.Dot(sliding)
		}
	}
	if s.trust > 0 {
		doubt := (1 + excess*excess) / s.trust
		o.update(imuVelocity, -1, sliding.Scale(-1), doubt*footVelocityNoise*footVelocityNoise)
	}
	if s.trust == 0 || s.dragged || excess > 1 {
		o.x[hold] = o.x[imuPosition].Add(s.offset)
		for i := range unknowns {
			p[hold][i], p[i][hold] = p[imuPosition][i], p[i][imuPosition]
		}
		p[hold][hold] = p[imuPosition][imuPosition] + footPositionNoise*footPositionNoise
		return
	}
	o.x[hold] = o.x[hold].Add(s.rolling.Scale(dt))
	p[hold][hold] += dt * footholdWander * footholdWander / (s.trust * s.trust)
	o.update(hold, imuPosition, s.offset.Sub(o.x[hold].Sub(o.x[imuPosition])), footPositionNoise*footPositionNoise)
}

// update takes a measurement of one unknown, less another unless that is negative.
func (o *odometry) update(plus, minus int, innovation spatial.Vec3, variance float64) {
	gain := o.covariance[plus]
	if minus >= 0 {
		for i := range gain {
			gain[i] -= o.covariance[minus][i]
		}
		variance -= gain[minus]
	}
	variance += gain[plus]
	for i, g := range gain {
		step := innovation.Scale(g / variance)
		if i == imuBias {
			step = o.toIMU.Apply(step)
		}
		o.x[i] = o.x[i].Add(step)
		for j, h := range gain {
			o.covariance[i][j] -= g * h / variance
		}
	}
}

// rebase makes the present position certain. No sensor sees it, so its variance would grow for ever.
func (o *odometry) rebase() {
	p := &o.covariance
	for hold := firstFoothold; hold < unknowns; hold++ {
		for j := range unknowns {
			p[hold][j] -= p[imuPosition][j]
		}
	}
	for i := range unknowns {
		for hold := firstFoothold; hold < unknowns; hold++ {
			p[i][hold] -= p[i][imuPosition]
		}
	}
	for i := range unknowns {
		p[i][imuPosition], p[imuPosition][i] = 0, 0
	}
}
