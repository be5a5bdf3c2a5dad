package estimator

import (
	"math"
	"time"

	"mpcnode/robots"
)

const (
	// A reading is an outlier if it leaves the line of the last ones by more than outlierNoise times what is usual,
	// and by more than the joint could by gaining its speed limit in suddenTime (s).
	outlierNoise, suddenTime = 6, 0.006
	// What is usual is averaged over this many readings.
	roughnessSamples = 32
	// Outliers that go on for longer than this, and than one reading, are believed.
	longestSpike = 2500 * time.Microsecond
	// After so many readings in a row, a gap before them no longer matters.
	longRun = 1000
)

// track follows one joint's raw readings, to find those that are possible but not plausible. A spike or a step would
// pass for a violent motion: the feedback would answer it, and the learner would fit it.
type track struct {
	sudden float64 // an acceleration that only a hard impact gives

	time                      time.Duration // of the last reading that was admitted
	position, slope, velocity float64
	hasVelocity               bool
	run                       int  // readings since the last gap or step
	skipped                   bool // the last reading was an outlier

	positionRoughness, velocityRoughness roughness
}

// roughness is the mean distance of a reading from what the last ones led one to expect.
type roughness float64

// exceeded takes such a distance, and reports whether it is more than motion and the usual noise explain.
func (r *roughness) exceeded(distance, motion float64) bool {
	allowed := motion + outlierNoise*float64(*r)
	*r += (roughness(min(math.Abs(distance), allowed)) - *r) / roughnessSamples
	return math.Abs(distance) > allowed
}

func newTrack(joint *robots.Joint, at time.Duration, position, velocity float64) track {
	return track{sudden: min(joint.Speed, usualSpeed) / suddenTime, time: at, position: position, slope: velocity, run: longRun}
}

// admits takes the reading of joint j, and reports whether it may be used. A new run begins with one that follows
// a step, or a gap of more than the patience.
func (t *track) admits(m *Measurement, j int, patience time.Duration) bool {
	since := m.Time - t.time
	outlier := since <= patience && t.isOutlier(m, j, since.Seconds())
	t.skipped = outlier && (!t.skipped || since < longestSpike)
	if t.skipped {
		return false
	}
	t.run = min(t.run+1, longRun)
	if outlier || since > patience {
		t.run = 1
	}
	t.slope = (m.Position[j] - t.position) / since.Seconds()
	t.time, t.position = m.Time, m.Position[j]
	t.velocity, t.hasVelocity = m.Velocity[j], m.HasVelocity
	return true
}

// isOutlier judges a reading that came dt seconds after the last by its velocity, or else by its position.
func (t *track) isOutlier(m *Measurement, j int, dt float64) bool {
	if t.run < 2 {
		return false
	}
	span := max(dt, shortestPeriod.Seconds())
	stepped := t.positionRoughness.exceeded(m.Position[j]-t.position-t.slope*dt, t.sudden*span*span)
	if m.HasVelocity && t.hasVelocity {
		return t.velocityRoughness.exceeded(m.Velocity[j]-t.velocity, t.sudden*span)
	}
	return stepped
}
