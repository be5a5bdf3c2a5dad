package estimator

import (
	"time"

	"mpcnode/internal/numeric/linalg"
)

const (
	// A joint is lost after this long without a reading, or after two of the robot's periods.
	blindTime = 20 * time.Millisecond
	// The disturbance of a lost joint fades to its steady part with this time constant, in s.
	blindFading = 0.005
	// Gauss-Seidel sweeps over the unread joints. The first is exact if there is only one.
	momentumSweeps = 4
)

// reckoning is what an Arm needs for dead reckoning: to follow joints that are not read by the model alone.
type reckoning struct {
	doubted   JointSet                 // the joints whose motion has lately been a guess,
	doubtedAt [MaxJoints]time.Duration // and when it last was
	interval  time.Duration            // between the last two measurements

	predicted    bool          // there has been a prediction since the last measurement,
	firstFor     time.Duration // first for this time
	predictedFor time.Duration // and last for this

	reckoned JointSet // the joints that were lost at the last prediction
	steady   Vector   // the part of the disturbance that does not come from motion
}

// patience returns how long a joint may go without a reading before it is lost.
func (r *reckoning) patience() time.Duration { return max(blindTime, 2*r.interval) }

// doubt notes that a joint's motion up to a time is not known.
func (r *reckoning) doubt(joint int, at time.Duration) {
	r.doubted |= 1 << joint
	r.doubtedAt[joint] = at
}

// guessedSince returns the joints whose motion has been in doubt since a time.
func (a *Arm) guessedSince(from time.Duration) JointSet {
	for j := range a.joints {
		if a.doubtedAt[j] < from {
			a.doubted &^= 1 << j
		}
	}
	return a.doubted
}

// noteMeasurement ends the dead reckoning of the joints that a measurement has read. It came a gap after the last.
func (a *Arm) noteMeasurement(m *Measurement, gap time.Duration) {
	a.interval = min(gap, longestGap/2)
	a.predicted = false
	a.reckon(a.reckoned & m.Unread)
}

// lost returns the joints whose last reading is too old for a prediction at this time.
func (a *Arm) lost(at time.Duration) (joints JointSet) {
	if !a.predicted {
		a.predicted, a.firstFor = true, at
	}
	due := a.filtered.time + at - a.firstFor // the stamp that a fresh measurement would have
	for j := range a.joints {
		if due-a.tracks[j].time > a.patience() || a.reckoned.Has(j) {
			joints |= 1 << j
		}
	}
	return joints
}

// reckon sets the joints that are driven by the model alone.
func (a *Arm) reckon(joints JointSet) {
	if joints != a.reckoned {
		a.reckoned = joints
		a.learner.openLoops(joints)
	}
}

// followSteady moves the steady part of the disturbance on by dt seconds, for the joints that were read. At rest, the
// integral action winds up against friction, and what it reaches would leave a lost joint on the point of slipping.
func (a *Arm) followSteady(dt float64, guessed JointSet) {
	l := a.learner
	moving := linalg.MaxAbs(l.wanted) > stuckSpeed
	for j := range a.joints {
		switch {
		case guessed.Has(j):
		case moving:
			a.steady[j] += blending(dt, steadyInMotion) * (l.disturbance[j] - a.steady[j])
		default:
			a.steady[j] += blending(dt, steadyAtRest) * (shrink(l.disturbance[j], l.load.Friction[j]) - a.steady[j])
		}
	}
}

// fadeDisturbance drops what the motion of a lost joint needed, which would go on driving it once it has stopped.
func (a *Arm) fadeDisturbance(dt float64) {
	disturbance, share := &a.learner.disturbance, blending(max(dt, 0), blindFading)
	for j := range a.joints {
		if a.reckoned.Has(j) {
			disturbance[j] += share * (a.steady[j] - disturbance[j])
		}
	}
}

// keepMomentum extends a correction of the velocities to the unread joints, so that their generalised momenta stay
// as their own torques have made them: M_uu·Δv_u = −M_ur·Δv_r. An error in a read joint's model then leaves them alone.
func (a *Arm) keepMomentum(correction *Vector, unread JointSet) {
	for sweep := 0; sweep < momentumSweeps && unread != 0; sweep++ {
		for j := range a.joints {
			if row := a.learner.mass[j*a.joints:][:a.joints]; unread.Has(j) && row[j] > 0 {
				correction[j] -= linalg.Dot(row, correction[:a.joints]) / row[j]
			}
		}
	}
}
