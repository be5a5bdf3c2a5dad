package scenario

import (
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/quadruped"
	"mpcnode/sim"
	"mpcnode/spatial"
)

// A stance ends when the foot has been off the ground for this long, so that a bounce does not split it.
const shortestSwing = 40 * time.Millisecond

// footfall follows the feet.
type footfall struct {
	now                   time.Duration
	touched               [4]time.Duration // when each foot last did
	slidBefore            [4]float64       // its present stance
	slip                  float64
	flying, longestFlight time.Duration
	stillFor              time.Duration // with all feet down
}

// observe takes the feet at a tick. Sliding and flight count only while the robot is up.
func (f *footfall) observe(now time.Duration, feet []sim.Foot, up bool) {
	dt, touching := now-f.now, 0
	f.now = now
	for i, foot := range feet {
		if !up || foot.Force == (spatial.Vec3{}) && now-f.touched[i] >= shortestSwing {
			f.slidBefore[i] = foot.Slid
		}
		if foot.Force != (spatial.Vec3{}) {
			f.touched[i] = now
			touching++
		}
		f.slip = max(f.slip, foot.Slid-f.slidBefore[i])
	}
	if f.flying += dt; touching > 0 || !up {
		f.flying = 0
	}
	if f.stillFor += dt; touching < len(feet) {
		f.stillFor = 0
	}
	f.longestFlight = max(f.longestFlight, f.flying)
}

const (
	// The path is measured in chords of this length, in m, so that swaying adds nothing to it.
	chord = 0.1
	// A shorter path than this, in m, counts as this long when the odometry's error is set against it.
	shortestPath = 2
)

// odometry compares the controller's estimate with the truth.
type odometry struct {
	velocity      rms
	offset        spatial.Vec3 // between the two worlds
	corner        spatial.Vec3 // where the last chord ended
	distance, gap float64
	// The estimate is a prediction, so it is kept until its time has come.
	due                time.Duration
	position, expected spatial.Vec3
}

func (o *odometry) observe(now time.Duration, position, velocity spatial.Vec3, estimate *estimator.State) {
	if way := quadruped.Level(position.Sub(o.corner)).Norm(); way >= chord {
		o.distance, o.corner = o.distance+way, position
	}
	if now < o.due {
		return
	}
	if o.due > 0 {
		o.velocity.add(o.expected.Sub(velocity).Norm())
		o.gap = o.position.Sub(position).Sub(o.offset).Norm()
	}
	if o.due == 0 {
		o.offset = estimate.Base.Position.Sub(position)
	}
	o.due, o.position, o.expected = estimate.Time, estimate.Base.Position, estimate.Base.Velocity
}

func (o *odometry) report(r *Legged) {
	r.Distance, r.EstimateError, r.OdometryError = o.distance, o.velocity.value(), o.gap/max(o.distance, shortestPath)
}

// mean gathers a mean.
type mean struct{ sum, count float64 }

func (m *mean) add(x float64)  { m.sum, m.count = m.sum+x, m.count+1 }
func (m *mean) value() float64 { return m.sum / max(m.count, 1) }
