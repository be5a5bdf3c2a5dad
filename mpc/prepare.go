package mpc

import (
	"time"

	"mpcnode/estimator"
	"mpcnode/spatial"
)

// Preparing is a Task that can be posed before the state that a plan starts from has been measured.
type Preparing interface {
	// Finish follows a Pose for a state that was only expected. It is given the same snapshot with the
	// state as measured, and writes again the state that the plan starts from.
	Finish(now *Snapshot, first []float64)
}

// A measurement may come so much sooner or later than a plan was prepared for. Otherwise the plan begins again.
const soonest, latest = longestPeriod / 2, time.Millisecond

// preparation is the first half of a plan.
type preparation struct {
	ready    bool
	snapshot Snapshot // that was posed
	err      error
}

// Prepare does the larger part of the next plan ahead of its measurement, which is expected so long after the
// snapshot's: it poses the problem, shifts, linearises and factors. Plan then only has to take the step.
// Calling it is optional. It does nothing before a cold start, or if the task is not Preparing.
func (p *Planner) Prepare(now *Snapshot, lead time.Duration) {
	early := &p.early
	if p.preparing == nil || early.ready || !p.continues(now, now.State.Time+lead) {
		return
	}
	defer p.survive(&early.err)
	early.ready, early.snapshot = true, *now
	coast(&early.snapshot.State, now.State.Time+lead)
	early.err = p.begin(&early.snapshot)
}

// finish gives a prepared plan its state. It returns the snapshot to go by, and whether the preparation still holds.
func (p *Planner) finish(now *Snapshot) (_ *Snapshot, holds bool) {
	posed := &p.early.snapshot
	at := posed.State.Time
	switch late := now.State.Time - at; {
	case late > latest || late < -soonest:
		return now, false
	case !now.Following:
		*posed = *now
		coast(&posed.State, max(at, now.State.Time)) // the task must not see time go back
		return posed, false
	}
	posed.State = now.State
	coast(&posed.State, at)
	p.preparing.Finish(posed, p.first)
	return posed, true
}

// coast moves a state to a time that is at most a few milliseconds away, at constant velocity.
func coast(x *estimator.State, to time.Duration) {
	dt, b := (to - x.Time).Seconds(), &x.Base
	for j, v := range x.Velocity {
		x.Position[j] += dt * v
	}
	x.Time, b.Position, b.Orientation = to, b.Position.Add(b.Velocity.Scale(dt)), b.Orientation.Mul(spatial.Exp(b.Spin.Scale(dt)))
}
