package estimator

import (
	"math"
	"time"

	"mpcnode/spatial"
)

const (
	// After a Reset, a robot is where it was if no joint has moved further than this, in rad.
	sameMotion = 0.3
	// A robot with a joint that is faster than this, in rad/s, may have a foot in the air.
	steppingSpeed = 2
	// Commands act within this time of being sent.
	longestLatency = 80 * time.Millisecond
)

// continues reports whether a measurement looks like the successor of the last, whatever its stamp says.
func (l *Legged) continues(m *Measurement) bool {
	for j := range l.torque {
		if !m.Unread.Has(j) && !(math.Abs(m.Position[j]-l.state.Position[j]) < sameMotion) {
			return false
		}
	}
	return l.placed
}

// resume carries the motion, the contacts and the ground over to another clock.
func (l *Legged) resume(m *Measurement) {
	l.readJoints(m, everyJoint, 0)
	l.hadIMU = inertial{}
	l.attitude.coasted += longestLatency.Seconds()
	l.imuCheck.last = m.IMU
	l.restartFilters(m.Time)
	l.commandsDue = m.Time + longestLatency
}

// start knows nothing of the motion. It puts the lowest foot on the ground, and leaves the velocity to the legs.
func (l *Legged) start(m *Measurement) {
	x, b := &l.state, &l.state.Base
	if !l.placed {
		l.attitude.orientation = l.imu.Rotation.Quat()
	}
	l.attitude.spin = spatial.Vec3{}
	if m.HasIMU {
		credible := l.imuCheck.start(m.IMU, l.imu.Rotation[2])
		l.attitude.start(&credible)
	}
	l.hadIMU = inertial{m.HasIMU, m.HasIMU}
	x.Velocity = Vector{}
	l.readJoints(m, everyJoint, 0)
	l.orient()
	b.Velocity = spatial.Vec3{}
	l.place()
	l.findGround()
	clear(l.forces.unexplained)
	l.forces.acceleration = spatial.Vec3{}
	l.restartFilters(m.Time)
	l.commandsDue = m.Time
}

// findGround lays the ground under the feet. A robot that steps keeps the slope that it had.
func (l *Legged) findGround() {
	b := &l.state.Base
	stepping := false
	for j := range l.torque {
		stepping = stepping || math.Abs(l.state.Velocity[j]) > steppingSpeed
	}
	var heights [4]float64
	lowest := 0
	for i := range l.footholds {
		l.footholds[i], _ = l.body.Feet[i].Motion(0)
		heights[i] = l.footholds[i][2] - b.Ground.Under(l.footholds[i])[2]
		if heights[i] < heights[lowest] {
			lowest = i
		}
	}
	drop := heights[lowest]
	if !l.placed { // the origin is on the ground, not in the plane of the feet's centres
		drop -= l.body.Legs[lowest].Radius
	}
	b.Position[2] -= drop
	for i := range l.footholds {
		lift := heights[i] - heights[lowest]
		b.Touching[i] = !stepping || lift < lowestClear*l.body.Legs[i].Length
		l.footholds[i][2] -= drop
		if stepping {
			l.footholds[i][2] -= lift
		}
	}
	b.Ground.fit(&l.footholds, 1, 1)
	l.altitude.point = b.Ground.Under(b.Position)
	l.altitude.sinkage = 0
}

// restartFilters has the filters go on from the state, with no memory of earlier times.
func (l *Legged) restartFilters(now time.Duration) {
	l.odometry.start(l.imuMotion(&l.state.Base))
	l.place()
	for i := range l.touched {
		l.odometry.x[firstFoothold+i], _ = l.body.Feet[i].Motion(0)
		l.altitude.feet[i] = touchdown{since: now, touching: l.state.Base.Touching[i]}
		l.touched[i], l.trustedFrom[i] = now, now
	}
	l.drives.forgetMotion()
	l.borne, l.learnsFrom = now, now
	l.upTime = now - longestFlight
	l.altitude.stepped = now - longestStance
	if l.placed {
		l.learnsFrom += longestLatency
	}
	l.state.Time, l.verticalTime = now, now
	l.known, l.placed = true, true
}
