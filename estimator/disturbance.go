package estimator

import "math"

const (
	// The full bandwidth is safe for a rotor that is unknown by this many times the joint's inertia.
	toleratedDoubt = 2
	// A joint that should move faster than stuckSpeed, and does not, gets this many times the bandwidth.
	stuckSpeed, stuckUrgency = 0.04, 3
	// The disturbance is kept to this share of the effort limit, lest a blocked arm push with all it has.
	largestDisturbance = 0.5

	// A joint is loosened if it has less than stuckShare of its speed, and will lag by leastLag (rad or m) in lagLead (s).
	stuckShare, leastLag, lagLead = 0.6, 0.002, 0.1
	// The push grows by so many standard deviations of the friction per second and rad of lag, up to a share of the
	// rated torque, and fades with a time constant in s.
	looseningRate, largestPush, pushFading = 1000, 0.15, 0.07
	// The link may have no rotor, so the push never jerks it by more than so many times its speed limit per s².
	largestJerk = 500
)

// makeUp lets a joint's disturbance follow the torque that the model leaves over.
func (l *learner) makeUp(j int, leftOver, dt float64) {
	l.disturbance[j] += math.Expm1(-l.urgency(j)*l.settings.Bandwidth*dt) * (l.disturbance[j] - leftOver)
}

// urgency scales the bandwidth of a joint's disturbance, which is its integral action. A joint that should stand,
// and whose rotor may be far heavier than its link, would hunt at the full rate. One that should move and is
// stuck cannot hunt, and needs the torque soon.
func (l *learner) urgency(j int) float64 {
	if should := math.Abs(l.wanted[j]); should > stuckSpeed {
		return 1 + (stuckUrgency-1)*(1-l.rows[j].sliding)
	} else if should > slidingSpeed || !l.settings.Learn {
		return 1
	}
	return min(1, toleratedDoubt*l.inertia(j)/l.filter.deviation(shared+perJoint*j+armature))
}

func (l *learner) inertia(j int) float64 { return l.mass[j*len(l.rows)+j] }

// loosen pushes ever harder on a joint that lags and does not follow. Its feedback is in proportion to an inertia that
// may be tiny, so the push grows with what is still unknown of its friction. Once the joint moves the push is taken
// back, since it may have gone into a heavy rotor, which nothing would then slow.
func (l *learner) loosen(j int, measured, dt float64) {
	row, lag := &l.rows[j], l.aim[j]-l.q[j]+lagLead*(l.wanted[j]-measured)
	way, push := math.Copysign(1, lag), row.push*(1-blending(dt, pushFading))
	if l.settings.Learn && way*lag > leastLag && math.Abs(measured) < max(stuckShare*way*l.wanted[j], slidingSpeed) {
		rate := looseningRate * way * lag * l.filter.deviation(shared+perJoint*j+friction)
		safe, most := largestJerk*l.inertia(j)*min(l.model.Joints[j].Speed, usualSpeed), largestPush*l.rated[j]
		push = min(max(row.push+way*min(rate, safe)*dt, -most), most)
	}
	l.disturbance[j] += push - row.push
	row.push = push
}

func (l *learner) boundDisturbance() {
	for j := range l.rows {
		limit := largestDisturbance * l.model.Joints[j].Effort
		l.disturbance[j] = min(max(l.disturbance[j], -limit), limit)
	}
}
