package estimator

import (
	"mpcnode/internal/quadruped"
	"mpcnode/spatial"
)

// The ground's height and slope follow the footholds with these time constants, in s.
const heightTime, slopeTime = 0.1, 0.4

// The steepest slope that is believed, as a rise for each metre.
const steepest = 1

// fit moves the plane towards that which is nearest to the latest foothold of each foot, by these shares.
func (g *Ground) fit(footholds *[4]spatial.Vec3, heightShare, slopeShare float64) {
	var centre spatial.Vec3
	for _, p := range footholds {
		centre = centre.Add(p.Scale(0.25))
	}
	var xx, xy, yy, xz, yz float64
	for _, p := range footholds {
		d := p.Sub(centre)
		rise := d[2] - g.Slope.Dot(d)
		xx, xy, yy, xz, yz = xx+d[0]*d[0], xy+d[0]*d[1], yy+d[1]*d[1], xz+d[0]*rise, yz+d[1]*rise
	}
	// Feet in a row say nothing of the slope across it, which then stays as it is.
	ridge := 0.02*(xx+yy) + 1e-9
	xx, yy = xx+ridge, yy+ridge
	change := spatial.Vec3{yy*xz - xy*yz, xx*yz - xy*xz}.Scale(1 / (xx*yy - xy*xy))
	g.Point = g.Under(centre)
	g.Point[2] += heightShare * (centre[2] - g.Point[2])
	g.Slope = quadruped.Capped(g.Slope.Add(change.Scale(slopeShare)), steepest)
}

// The odometry's height is drawn to the altitude with this time constant, in s.
const altitudeTime = 1.0

// keepAltitude stops the height from drifting. Feet sink as they land and recover while they stand, so the legs
// alone would have the robot lower at every step. The slope, summed along the way, has no such error.
func (l *Legged) keepAltitude(dt float64) {
	b := &l.state.Base
	along := Ground{Point: l.altitude, Slope: b.Ground.Slope}
	l.altitude = along.Under(b.Position)
	rise := blending(dt, altitudeTime) * (l.altitude[2] - b.Ground.Under(b.Position)[2])
	b.Position[2] += rise
	b.Ground.Point[2] += rise
	l.odometry.x[imuPosition][2] += rise
	for i := range l.footholds {
		l.footholds[i][2] += rise
		l.odometry.x[firstFoothold+i][2] += rise
	}
}
