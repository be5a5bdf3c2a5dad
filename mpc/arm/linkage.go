package arm

import (
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	// An uncontrolled joint may stay this far beyond a hard limit, in rad or m, as a closed gripper's reading is.
	restingSlack = 0.002
	// The target of an undriven joint leads it by at most this many seconds at full speed. All joints of a reference
	// arrive together, so a longer lead would slow the arm.
	undrivenLead = 0.01
	// The torque of an uncontrolled joint costs this fraction of another's. Or a plan would move the arm so as to spare
	// its fingers, which are slow and so weigh much.
	uncontrolledEffort = 1e-3
	// A mimic joint that is off its coupling returns at up to this fraction of its full speed.
	recouplingSpeed = 0.2
)

// workingRange returns the positions that the reference of a joint keeps to. One that does not move the tool needs no
// margin, since it stays where it is.
func workingRange(joint *robots.Joint, margin float64, controlled bool) (lower, upper float64) {
	if !controlled {
		return joint.Lower - restingSlack, joint.Upper + restingSlack
	}
	lower, upper = joint.Range()
	inset := min(margin, (upper-lower)/4) / 2
	return lower + inset, upper - inset
}

// couple gives each mimic joint the velocity that its source has after a configuration q, and one that closes any
// error in the coupling by the time that both are at the aim.
func (r *reference) couple(velocity, q, aim []float64) {
	for _, c := range r.linkage.Couplings {
		gap := aim[c.Joint] - q[c.Joint] - c.Multiplier*(aim[c.Source]-q[c.Source])
		most := recouplingSpeed * r.speeds[c.Joint]
		velocity[c.Joint] = c.Multiplier*velocity[c.Source] + clamp(min(arrivalRate, 0.5/r.step)*gap, -most, most)
	}
}

// trackUndriven moves the targets of the undriven joints towards where they are reported, so that the plans have their
// masses and their shapes in the right place.
func (t *target) trackUndriven(now *mpc.Snapshot, r *reference) {
	for _, j := range r.linkage.Uncontrolled {
		if !now.Undriven.Has(j) {
			continue
		}
		lead := undrivenLead * r.speeds[j]
		position := clamp(now.Reported[j], r.q[0][j]-lead, r.q[0][j]+lead)
		for k := range t.nodes {
			t.nodes[k][j] = position
			t.preview.exact[k][j] = position
		}
	}
}
