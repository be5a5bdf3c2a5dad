package recording

import (
	"time"

	"mpcnode/internal/node"
	"mpcnode/mpc"
)

// Every plan has a record, from which a replay can make it again. The first of each such period also has its motion.
const motionPeriod = 40 * time.Millisecond

// planStorage is a plan that has been read. Its policy is for show: it keeps the last motion that was recorded.
type planStorage struct {
	node.Plan
	policy    mpc.Policy
	hasMotion bool
}

func (s *planStorage) read(f *fields, message []byte) (*node.Plan, error) {
	s.Policy = &s.policy
	f.open(message)
	f.plan(&s.Plan, &s.hasMotion)
	return &s.Plan, f.err
}

func (f *fields) plan(p *node.Plan, withMotion *bool) {
	integer(f, "plan", &p.Number)
	integer(f, "tick", &p.Tick)
	integer(f, "time", &p.Time)
	integer(f, "prepared", &p.Prepared)
	integer(f, "lead", &p.Lead)
	integer(f, "cut", &p.Cut)
	f.text("tunings", &p.Tunings)
	f.text("failure", &p.Failure)
	integer(f, "took", &p.Took)
	f.flag("late", &p.Late)
	failed := p.Policy == nil
	if f.flag("failed", &failed); failed {
		p.Policy, *withMotion = nil, false
		return
	}
	if integer(f, "iterations", &p.Policy.Iterations); f.reading || p.Policy.Iterations > 0 {
		r := &p.Policy.Residuals
		f.float("violation", &r.Violation)
		f.float("stationarity", &r.Stationarity)
		f.float("complementarity", &r.Complementarity)
	}
	o := &p.Policy.Outlook
	integer(f, "goal", &o.GoalNumber)
	f.flag("unreachable", &o.Unreachable)
	f.float("distance", &o.Distance)
	f.float("angle", &o.Angle)
	f.flag("waiting", &o.Waiting)
	f.flag("lying", &o.Lying)
	if f.has("motion.start", withMotion) {
		f.motion(p.Policy)
	}
}

func (f *fields) motion(p *mpc.Policy) {
	n, s := f.length("motion.start", p.Length), &p.Segments
	if n > len(s) {
		f.fail("motion.start", "is too long")
		return
	} else if f.reading {
		p.Length = n
	}
	f.times("motion.start", n, func(k int) *time.Duration { return &s[k].Start })
	f.times("motion.end", n, func(k int) *time.Duration { return &s[k].End })
	f.table("motion.q", n, f.joints, func(k int) []float64 { return s[k].Position[:] })
	if floating := s[0].Attitude.Norm() != 0; f.has("motion.base", &floating) {
		f.table("motion.base", n, 3, func(k int) []float64 { return s[k].Base[:] })
		f.table("motion.attitude", n, 4, func(k int) []float64 { return s[k].Attitude[:] })
		f.table("motion.forces", 4*n, 3, func(k int) []float64 { return s[k/4].Forces[k%4][:] })
	}
}
