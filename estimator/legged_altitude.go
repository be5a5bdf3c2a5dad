package estimator

import (
	"time"

	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

const (
	// Ground with less slope than the first is taken to be level, since the IMU's vertical is no better.
	// From the second on, the whole slope counts.
	levelSlope, sureSlope = 0.02, 0.03
	// A touchdown follows a swing of at least the first time, and begins a stance of at least the second.
	shortestSwing, shortestStance = 50 * time.Millisecond, 30 * time.Millisecond
	// A foot that has landed is slower than this, in m/s, within half of that.
	landedSpeed = 0.4
	// The gains on the error of each touchdown: for the height, and for what every stance adds to it.
	touchdownGain, creepGain = 0.6, 0.1
	// At first the creep is learnt faster, as a mean that starts with this many touchdowns.
	firstTouchdowns = 4
	// Larger errors, and more creep, as fractions of a leg's length, are the ground's unevenness.
	largestTouchdownError, largestCreep = 0.04, 0.02
	// The time constants, in s, with which an error and a stance's creep are taken out, and with which
	// the height of a robot that does not step is held.
	touchdownTime, creepTime, holdingTime = 0.03, 0.12, 1.0
)

// altitude keeps the odometry's height from drifting. Feet sink while they stand and take the estimate along, so
// it would creep upwards at every step. But a foot that lands meets the ground before it has sunk, and that ground
// is as high as the slope, summed along the way, says. A PI loop over the touchdowns holds the height to it.
type altitude struct {
	point spatial.Vec3 // under the base, where a foot's centre is when it lands
	feet  [4]touchdown

	touchdowns float64 // that have been counted
	creep      float64 // m that a stance adds to the height
	// The corrections, in m, that have yet to be applied.
	errorDue, creepDue float64

	stepped time.Duration // when a foot last landed
	sinkage float64       // m, of the plane of the feet under the point
}

// touchdown follows a foot from its swing until it surely stands.
type touchdown struct {
	since    time.Duration // when it last landed or lifted
	touching bool
	pending  bool    // it has swung, and its landing has yet to be counted
	miss     float64 // m, its height over the expected ground when it landed
}

// keepAltitude shifts the whole estimate along the vertical, which changes nothing between the robot and the ground.
func (l *Legged) keepAltitude(dt float64) {
	a, b, now := &l.altitude, &l.state.Base, l.state.Time
	believed := min(max((b.Ground.Slope.Norm()-levelSlope)/(sureSlope-levelSlope), 0), 1)
	way := Ground{Point: a.point, Slope: b.Ground.Slope.Scale(believed)}
	a.point = way.Under(b.Position)
	for i := range a.feet {
		l.followTouchdown(i)
	}

	forError, forCreep := blending(dt, touchdownTime)*a.errorDue, blending(dt, creepTime)*a.creepDue
	a.errorDue -= forError
	a.creepDue -= forCreep
	rise := forError + forCreep
	sinkage := a.point[2] - b.Ground.Under(b.Position)[2]
	switch {
	case l.upTime < now: // feet are dragged, and may have been off the ground at the start
		a.sinkage = 0
		rise += blending(dt, creepTime) * sinkage
	case now-a.stepped < longestStance:
		a.sinkage = sinkage
	default:
		rise += blending(dt, holdingTime) * (sinkage - a.sinkage)
	}

	b.Position[2] += rise
	b.Ground.Point[2] += rise
	l.odometry.x[imuPosition][2] += rise
	for i := range l.footholds {
		l.footholds[i][2] += rise
		l.odometry.x[firstFoothold+i][2] += rise
	}
}

func (l *Legged) followTouchdown(i int) {
	a, b, now := &l.altitude, &l.state.Base, l.state.Time
	foot, length := &a.feet[i], l.body.Legs[i].Length
	position, velocity := l.body.Feet[i].Motion(0)
	expected := Ground{Point: a.point, Slope: b.Ground.Slope}
	height := position[2] + a.errorDue - expected.Under(position)[2]
	if touching := b.Touching[i]; touching != foot.touching {
		swung := now-foot.since >= shortestSwing || foot.pending
		*foot = touchdown{since: now, touching: touching, miss: height}
		foot.pending = swung && now >= l.trustedFrom[i] && l.upTime == now
	}
	if !foot.pending || !foot.touching {
		return
	}
	// Until the drives have been learnt, a foot in the air may seem to bear a load. It then moves on, or comes down further.
	if velocity.Sub(rolling(l.body, i, quadruped.Up)).Norm() > landedSpeed && now-foot.since > shortestStance/2 {
		foot.since, foot.miss = now, height
	}
	if now-foot.since < shortestStance {
		return
	}
	foot.pending = false
	miss := bounded(min(foot.miss, height+2*max(a.creep, 0)), largestTouchdownError*length)
	a.creep = bounded(a.creep+max(creepGain, 1/(firstTouchdowns+a.touchdowns))*miss, largestCreep*length)
	a.creepDue -= a.creep
	a.errorDue -= touchdownGain * miss
	for j := range a.feet {
		a.feet[j].miss -= touchdownGain * miss
	}
	a.stepped = now
	a.touchdowns++
}

func bounded(x, limit float64) float64 { return min(max(x, -limit), limit) }
