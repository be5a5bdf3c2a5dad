package scenario

import (
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/model/quadruped"
	"mpcnode/sim"
	"mpcnode/spatial"
)

// A stance ends when the foot has been off the ground for this long, so that a bounce does not split it.
const shortestSwing = 40 * time.Millisecond

// footfall follows the feet.
type footfall struct {
	now                 time.Duration
	touched             [4]time.Duration // when each foot last did
	slidBefore          [4]float64       // its present stance
	slip, longestFlight gauge            // m, s
	flying              time.Duration
	stillFor            time.Duration // with all feet down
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
		if up {
			f.slip.add(foot.Slid - f.slidBefore[i])
		}
	}
	if f.flying += dt; touching > 0 || !up {
		f.flying = 0
	}
	if f.stillFor += dt; touching < len(feet) {
		f.stillFor = 0
	}
	if up {
		f.longestFlight.add(f.flying.Seconds())
	}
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
	height        heightDrift
	// The estimate is a prediction, so it is kept until its time has come.
	due, lead          time.Duration
	position, expected spatial.Vec3
}

// observe takes the truth at a tick. Unless the controller's clock is true, its estimate is taken to lead by as much as before.
func (o *odometry) observe(now time.Duration, position, velocity spatial.Vec3, estimate *estimator.State, clockTrue bool) {
	if way := quadruped.Level(position.Sub(o.corner)).Norm(); way >= chord {
		o.distance, o.corner = o.distance+way, position
	}
	if now < o.due || estimate.Time == 0 {
		return
	}
	if o.due == 0 {
		o.offset = estimate.Base.Position.Sub(position)
	} else {
		miss := o.position.Sub(position).Sub(o.offset)
		o.velocity.add(o.expected.Sub(velocity).Norm())
		o.gap = miss.Norm()
		o.height.observe(now, miss[2])
	}
	if clockTrue {
		o.lead = max(estimate.Time-now, 0)
	}
	o.due = now + o.lead
	o.position, o.expected = estimate.Base.Position, estimate.Base.Velocity
}

// fraction returns the error of the estimated position over the distance.
func (o *odometry) fraction() float64 { return o.gap / max(o.distance, shortestPath) }

// The error of the estimated height is averaged over this time, which is longer than a stride.
const heightWindow = time.Second

// heightDrift follows the error of the estimated height. It counts from the second window, since in the first the feet
// sink into the ground, by a depth that no sensor tells.
type heightDrift struct {
	window    int
	error     mean
	reference float64
	drift     gauge
}

func (h *heightDrift) observe(now time.Duration, miss float64) {
	if window := int(now / heightWindow); window != h.window {
		if h.window <= 1 {
			h.reference = h.error.value()
		} else {
			h.drift.add(math.Abs(h.error.value() - h.reference))
		}
		h.window, h.error = window, mean{}
	}
	h.error.add(miss)
}
