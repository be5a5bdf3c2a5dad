package estimator

import (
	"time"

	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

// The ground's height and slope follow the footholds with these time constants, in s.
const heightTime, slopeTime = 0.1, 0.4

const (
	// For this long the dynamics give a better vertical than uneven ground does.
	longestDeadReckoning = 120 * time.Millisecond
	// The ground then levels the estimate with the first time constant. A robot that balances on two feet lets
	// an error of its tilt grow with about the second. Both are in s.
	levellingTime, tiltGrowthTime = 0.05, 0.1
)

// The steepest slope that is believed, as a rise for each metre.
const steepest = 1

// misfit returns the centre of the footholds, and by how much the slope of the plane that is nearest to them exceeds the ground's.
func (g *Ground) misfit(footholds *[4]spatial.Vec3) (centre, slope spatial.Vec3) {
	for _, p := range footholds {
		centre = centre.Add(p.Scale(0.25))
	}
	var xx, xy, yy, xz, yz float64
	for _, p := range footholds {
		d := p.Sub(centre)
		rise := d[2] - g.Slope.Dot(d)
		xx += d[0] * d[0]
		xy += d[0] * d[1]
		yy += d[1] * d[1]
		xz += d[0] * rise
		yz += d[1] * rise
	}
	// Feet in a row say nothing of the slope across it, which then stays as it is.
	ridge := 0.02*(xx+yy) + 1e-9
	xx += ridge
	yy += ridge
	return centre, spatial.Vec3{yy*xz - xy*yz, xx*yz - xy*xz}.Scale(1 / (xx*yy - xy*xy))
}

// fit moves the plane towards that which is nearest to the latest foothold of each foot, by these shares.
func (g *Ground) fit(footholds *[4]spatial.Vec3, heightShare, slopeShare float64) {
	centre, change := g.misfit(footholds)
	g.Point = g.Under(centre)
	g.Point[2] += heightShare * (centre[2] - g.Point[2])
	g.Slope = quadruped.Capped(g.Slope.Add(change.Scale(slopeShare)), steepest)
}

// followGround fits the ground to the footholds or, once the IMU has given no vertical for a while, the other way round.
func (l *Legged) followGround(hasVertical bool, dt float64) {
	b := &l.state.Base
	slopeShare := blending(dt, slopeTime)
	if hasVertical {
		l.verticalTime = l.state.Time
	} else if l.upTime == l.state.Time && (l.state.Time-l.verticalTime > longestDeadReckoning || l.imuCheck.axes.objecting()) {
		l.levelByGround(dt)
		slopeShare = 0
	}
	b.Ground.fit(&l.footholds, blending(dt, heightTime), slopeShare)
}

// levelByGround stands in for an IMU that gives no vertical at all. It takes the slope to be as it was, and turns the
// estimate about the footholds until they lie on it. A tilt that has built up shows an error of its rate too.
func (l *Legged) levelByGround(dt float64) {
	b, o := &l.state.Base, &l.odometry
	centre, excess := b.Ground.misfit(&l.footholds)
	angle := quadruped.Up.Cross(excess).Scale(blending(dt, levellingTime))
	turned := func(p spatial.Vec3) spatial.Vec3 { return p.Add(angle.Cross(p.Sub(centre))) }
	for i := range l.footholds {
		l.footholds[i] = turned(l.footholds[i])
		o.x[firstFoothold+i] = turned(o.x[firstFoothold+i])
	}
	o.x[imuPosition] = turned(o.x[imuPosition])
	spin := angle.Scale(1 / tiltGrowthTime)
	o.x[imuVelocity] = o.x[imuVelocity].Add(spin.Cross(o.x[imuPosition].Sub(centre)))
	toIMU := l.attitude.orientation.Matrix().T()
	l.attitude.turn(toIMU.Apply(angle))
	l.attitude.spin = l.attitude.spin.Add(toIMU.Apply(spin))
	l.orient()
	l.followIMU()
}
