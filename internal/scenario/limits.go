package scenario

import (
	"math"
	"time"

	"mpcnode/robots"
)

// limits keeps the largest excess over a joint's limit, as a fraction of that limit, and fails a run in which it is too large.
type limits struct {
	joints    []robots.Joint
	tolerance float64
	verdict   *verdict
	worst     float64
}

// positionExcess returns how far a joint is beyond its range, as a fraction of the limit that it has passed.
func positionExcess(joint *robots.Joint, q float64) float64 {
	nearest := min(max(q, joint.Lower), joint.Upper)
	if nearest == q {
		return 0
	}
	size := math.Abs(nearest)
	if size < 1e-3 { // a limit at zero has no size of its own
		size = min(joint.Upper-joint.Lower, 1)
	}
	return math.Abs(q-nearest) / size
}

func (l *limits) checkState(now time.Duration, q, v []float64) {
	q, v = q[len(q)-len(l.joints):], v[len(v)-len(l.joints):]
	for j := range l.joints {
		joint := &l.joints[j]
		l.note(now, joint, "exceeded its position limit", positionExcess(joint, q[j]))
		l.note(now, joint, "exceeded its speed limit", math.Abs(v[j])/joint.Speed-1)
	}
}

// checkTorque takes the torque as commanded, since the simulated motors would saturate and hide an excess.
func (l *limits) checkTorque(now time.Duration, torque []float64) {
	for j := range l.joints {
		l.note(now, &l.joints[j], "exceeded its effort limit", math.Abs(torque[j])/l.joints[j].Effort-1)
	}
}

func (l *limits) note(now time.Duration, joint *robots.Joint, what string, excess float64) {
	if excess > l.worst {
		l.worst = excess
	}
	if !(excess > l.tolerance) {
		return
	}
	l.verdict.fail(now, finding{joint: joint.Name, what: what, unit: "%"})
	// The finding has the peak, short of what a fall adds.
	if first := &l.verdict.first; first.joint == joint.Name && first.what == what && !l.verdict.fall.found() {
		first.value = max(first.value, excess)
	}
}
