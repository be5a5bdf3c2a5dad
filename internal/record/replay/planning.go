package replay

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"mpcnode/internal/node"
	"mpcnode/mpc"
	"mpcnode/rt"
	"mpcnode/solver"
)

// No more plans than this are ever on their way in a real run, by far.
const mostUnderWay = 16

// planning is the planner of a replay, with the plans that it has made.
type planning struct {
	planner  *mpc.Planner
	plan     node.Plan // the last that was made
	snapshot mpc.Snapshot
	wanted   bool // the last tick asked for plans, and the snapshot is its

	underWay []madePlan
	inForce  madePlan
	spare    []*mpc.Policy

	// With the recorded timing: the next plan in the log, the one before it, and the last to have arrived there.
	upcoming        *node.Plan
	passed, arrived uint64
	// Otherwise, as in lockstep.
	cadence node.Cadence
	due     bool

	// The tick from which the next plan has been prepared, or 0, and its lead.
	prepared uint64
	lead     time.Duration
}

type madePlan struct {
	policy *mpc.Policy // nil if it failed
	number uint64
	// It arrives with the logged plan of this number, or else at this time.
	logged  uint64
	arrival time.Duration
}

func newPlanning(p *mpc.Planner, period time.Duration) planning {
	return planning{planner: p, inForce: madePlan{policy: new(mpc.Policy)}, cadence: node.Cadence{Period: period}}
}

// receivePlans puts in force the newest plan that had arrived by a tick.
func (r *run) receivePlans(logged *node.Tick) {
	if r.ownTiming && logged.Plan != r.arrived && r.wanted &&
		!slices.ContainsFunc(r.underWay, func(p madePlan) bool { return p.logged == logged.Plan }) {
		r.tally.missingPlans++
		r.astray = true
		r.makePlan(madePlan{logged: logged.Plan}, nil)
	}
	r.arrived = logged.Plan
	for len(r.underWay) > 0 {
		p := r.underWay[0]
		if waits := p.logged > logged.Plan || !r.ownTiming && p.arrival > logged.Time && logged.Time >= r.tick.Time; waits && len(r.underWay) < mostUnderWay {
			return
		}
		if r.underWay = slices.Delete(r.underWay, 0, 1); p.policy != nil {
			r.spare, r.inForce = append(r.spare, r.inForce.policy), p
		}
	}
}

// planAfter makes the plans that began from a tick.
func (r *run) planAfter(logged *node.Tick) error {
	snapshot := r.commander.Snapshot()
	if r.wanted = snapshot != nil; snapshot != nil {
		r.snapshot, r.due = *snapshot, r.cadence.Tick(logged.Time+r.commander.ClockOffset()) || r.due
	}
	if r.own != nil {
		if err := r.followLog(logged); err != nil || r.ownTiming {
			return err
		}
	}
	switch {
	case snapshot == nil || len(r.underWay) > 0 || r.plannerWaits():
	case r.due:
		r.due = false
		r.makePlan(madePlan{arrival: logged.Time + r.Config.Sim.PlanDelay}, nil)
	default:
		r.prepare(r.cadence.Lead())
	}
	return nil
}

// prepare does the first half of the next plan from the last tick, unless that is done.
func (r *run) prepare(lead time.Duration) {
	if lead > 0 && r.prepared == 0 && !r.plannerWaits() {
		r.planner.Prepare(&r.snapshot, lead)
		r.prepared, r.lead = r.tick.Number, lead
	}
}

// followLog goes through the recorded plans up to a tick.
func (r *run) followLog(tick *node.Tick) (err error) {
	for ; ; r.upcoming = nil {
		if r.upcoming == nil {
			if r.upcoming, err = r.own.Plan(); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
		}
		logged := r.upcoming
		if err := r.restorePlanner(logged); err != nil {
			return err
		}
		if logged.Tick > tick.Number && logged.Prepared != tick.Number {
			if r.ownTiming && r.wanted && logged.Number > max(r.passed, r.arrived)+1 { // the next plan's record is lost
				r.prepare(r.cadence.Lead())
			}
			return nil
		}
		if err := r.tune(logged.Tunings); err != nil {
			return err
		}
		if logged.Tick > tick.Number {
			if r.ownTiming && r.wanted {
				r.prepare(logged.Lead)
			}
			return nil
		}
		if r.passed = logged.Number; r.options.Viewer != nil && r.inSpan() && r.showsLog() {
			r.options.Viewer.Plan(logged)
		}
		if waits := r.plannerWaits(); waits && logged.Tick == tick.Number && r.inSpan() {
			r.countPlan(logged)
		} else if !waits && r.ownTiming && logged.Tick == tick.Number && r.wanted && len(r.underWay) < mostUnderWay {
			made := madePlan{logged: logged.Number}
			if logged.Policy == nil { // it never arrived; if ours is sound, that does at once
				made.logged = 0
			}
			r.makePlan(made, logged)
		}
	}
}

// tune gives the task the settings that were changed during the run, all but those that the user has set now.
func (r *run) tune(tunings string) error {
	if tunings == r.tally.tunings {
		return nil
	}
	return r.retune(tunings)
}

func (r *run) retune(tunings string) (err error) {
	c := r.Config
	for line := range strings.Lines(tunings) {
		key, _, _ := strings.Cut(line, "=")
		if slices.ContainsFunc(r.set, func(setting string) bool { return strings.HasPrefix(setting, key+"=") }) {
			continue
		}
		if c, err = c.Tuned(strings.TrimSpace(line)); err != nil {
			return fmt.Errorf("%s: %w", r.path, err)
		}
	}
	node.Retune(r.planner, c)
	r.tally.tunings, r.plan.Tunings = tunings, c.Tunings()
	return nil
}

// makePlan plans from the last tick, within the time that a logged plan had if there is one.
func (r *run) makePlan(made madePlan, logged *node.Plan) {
	p, budget := &r.plan, r.Config.Planner.Iterations
	*p = node.Plan{Number: p.Number + 1, Tick: r.tick.Number, Time: r.tick.Time, Tunings: p.Tunings, Prepared: r.prepared, Lead: r.lead}
	r.prepared, r.lead = 0, 0
	if logged != nil && logged.Cut > 0 && logged.Cut < budget {
		p.Cut, budget = logged.Cut, logged.Cut
	}
	if len(r.spare) == 0 {
		r.spare = append(r.spare, new(mpc.Policy))
	}
	draft, trace := r.spare[len(r.spare)-1], r.trace()
	start := rt.Now()
	p.Conclude(draft, r.planner.Plan(&r.snapshot, mpc.Iterations(budget), draft))
	if p.Took = rt.Now() - start; logged != nil {
		p.Took, p.Late = logged.Took, logged.Late
	}
	if made.policy, made.number = p.Policy, p.Number; p.Policy != nil {
		r.spare = r.spare[:len(r.spare)-1]
	}
	r.underWay = append(r.underWay, made)

	if trace != nil {
		trace.Failure, trace.Cut, r.planner.Trace = p.Failure, p.Cut > 0, nil
	}
	if w := r.options.Recorder; w != nil {
		w.Plan(p)
	}
	if k, ok := r.options.Recorder.(node.Checkpointer); ok {
		k.Planned(p)
	}
	if r.inSpan() {
		r.countPlan(p)
		if w := r.options.Viewer; w != nil && !r.showsLog() {
			w.Plan(p)
		}
	}
}

// trace starts to follow the iterations of the next plan, if that is the one to inspect.
func (r *run) trace() *Trace {
	if at := r.options.Inspect; at == nil || r.at < *at || r.result.Plan != nil {
		return nil
	}
	t := &Trace{At: r.at.Seconds(), Iterations: []Iteration{}}
	r.result.Plan, r.planner.Trace = t, func(share float64, s solver.Result) {
		t.Iterations = append(t.Iterations,
			Iteration{Number(s.Objective), Number(s.Violation), s.Stage, Number(s.Stationarity), Number(s.Complementarity), Number(share)})
	}
	return t
}
