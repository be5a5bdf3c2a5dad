package scenario

import (
	"math"

	"mpcnode/robots"
)

// limits keeps the largest excess over a joint's limit, as a share of that limit.
type limits struct {
	joints      []robots.Joint
	worst       float64
	joint, kind string
}

func (l *limits) checkState(q, v []float64) {
	q, v = q[len(q)-len(l.joints):], v[len(v)-len(l.joints):]
	for j := range l.joints {
		joint := &l.joints[j]
		if nearest := min(max(q[j], joint.Lower), joint.Upper); nearest != q[j] {
			size := math.Abs(nearest)
			if size < 1e-3 { // a limit at zero has no size of its own
				size = min(joint.Upper-joint.Lower, 1)
			}
			l.note(joint, "position", math.Abs(q[j]-nearest)/size)
		}
		l.note(joint, "speed", math.Abs(v[j])/joint.Speed-1)
	}
}

// checkTorque takes the torque as commanded, since the simulated motors would saturate and hide an excess.
func (l *limits) checkTorque(torque []float64) {
	for j := range l.joints {
		l.note(&l.joints[j], "effort", math.Abs(torque[j])/l.joints[j].Effort-1)
	}
}

func (l *limits) note(joint *robots.Joint, kind string, excess float64) {
	if excess > l.worst {
		l.worst, l.joint, l.kind = excess, joint.Name, kind
	}
}
