package replay

import (
	"context"
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/mpc"
)

// Options say how to replay a log.
type Options struct {
	// Span is what is compared, counted and viewed. The controller always runs from the log's start, since
	// each tick depends on all before it.
	Span Span
	// Inspect, unless it is nil, picks the first plan from that time on, to be traced.
	Inspect *time.Duration
	// Program names this build.
	Program string
	// Recorder, unless it is nil, is told all of the replay. Viewer is told its span; of a recording with its own
	// settings, that is what was recorded, so that it shows what happened even where the replay is not exact.
	Recorder, Viewer node.Witness
	// Progress, unless it is nil, is told the time of each tick.
	Progress func(at time.Duration)
}

// run is the command loop of a replay.
type run struct {
	*Log
	options   Options
	commander *mpc.Commander
	informed  informedEstimator
	planning

	input   mpc.Input
	command mpc.Command
	tick    node.Tick
	at      time.Duration // of the tick, since the first

	logged     uint64 // the number that the last tick has in the log
	catchingUp bool
	result     Result
	tally      tally
}

// Run replays a log. If the context ends it early, it returns the result so far with the context's error.
func Run(ctx context.Context, l *Log, o Options) (*Result, error) {
	r := &run{Log: l, options: o, informed: informedEstimator{joints: len(l.Config.Model.Joints)}}
	commander, planner, err := node.NewController(l.Config, func(e mpc.Estimator) mpc.Estimator {
		r.informed.Estimator = e
		return &r.informed
	})
	if err != nil {
		return nil, err
	}
	defer planner.Close()
	r.commander, r.planning = commander, newPlanning(planner, r.Config.Planner.Period)
	err = l.walk(o.Span, func(logged *node.Tick, at time.Duration) error {
		if r.at = at; o.Progress != nil {
			o.Progress(at)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		r.step(logged)
		return r.planAfter(logged)
	})
	return r.conclude(), err
}

func (r *run) step(logged *node.Tick) {
	r.input = *logged.Input
	if r.own != nil {
		r.catchUp(logged)
	}
	r.receivePlans(logged)
	if r.informed.applied, r.informed.differed = logged.Applied, false; logged.Applied == nil {
		r.informed.applied = logged.Command
	}
	t := &r.tick
	*t = node.Tick{Number: t.Number + 1, Time: logged.Time, Input: &r.input, Plan: r.inForce.number}
	if r.commander.Tick(t.Time, &r.input, r.inForce.policy, &r.command) {
		t.Command = &r.command
	}
	if r.informed.differed {
		t.Applied = &r.informed.told
	}
	t.Describe(r.commander)
	if w := r.options.Recorder; w != nil {
		w.Pace()
		w.Tick(t)
	}
	if !r.inSpan() {
		return
	}
	r.compare(logged)
	if w := r.options.Viewer; w != nil && r.showsLog() {
		w.Tick(logged)
	} else if w != nil {
		w.Tick(t)
	}
}

func (r *run) inSpan() bool   { return r.at >= r.options.Span.From }
func (r *run) showsLog() bool { return r.own != nil && !r.changed }

// catchUp makes up for the requests and orders of ticks that a recording lacks, from what the next says of them.
func (r *run) catchUp(logged *node.Tick) {
	if missing := logged.Number != r.logged+1; missing && r.logged == 0 {
		r.catchingUp, r.tally.startsLate = true, true
	} else if missing {
		r.catchingUp = true
		r.result.Gaps = append(r.result.Gaps, Gap{r.at.Seconds(), int64(logged.Number - r.logged - 1), logged.Time})
	}
	in, ours, theirs := &r.input, r.commander.Status().Mode, logged.Status.Mode
	if r.logged = logged.Number; !r.catchingUp || in.Request != mpc.NoRequest {
		return
	}
	switch {
	case theirs == mpc.EmergencyStop:
		in.Request = mpc.StopAndLatch
	case ours == mpc.EmergencyStop:
		in.Request = mpc.Reset
		return // another request may have to follow
	case !theirs.Active():
		in.Request = mpc.Stop
	default:
		in.Request, in.Gait = mpc.Start, logged.Steering.Gait
		if logged.HasAim && r.own.Goal != nil {
			in.Goal, in.HasGoal = *r.own.Goal, true
		} else if !in.HasTwist && logged.Steering.Twist != (mpc.Twist{}) {
			in.Twist, in.HasTwist = logged.Steering.Twist, true
		}
	}
	r.catchingUp = false
}

// informedEstimator is told the commands that the robot got, in the place of those of the replay.
type informedEstimator struct {
	mpc.Estimator
	joints   int
	applied  *mpc.Command // nil if the log has none for this tick
	told     mpc.Command
	differed bool
}

func (e *informedEstimator) Commanded(from time.Duration, command *mpc.Command) {
	if e.told = *command; e.applied != nil {
		e.overlay(&e.told.Position, &e.applied.Position)
		e.overlay(&e.told.Velocity, &e.applied.Velocity)
		e.overlay(&e.told.Torque, &e.applied.Torque)
		e.overlay(&e.told.Friction, &e.applied.Friction)
	}
	e.Estimator.Commanded(from, &e.told)
}

func (e *informedEstimator) overlay(ours, theirs *estimator.Vector) {
	for j, x := range theirs[:e.joints] {
		if x != ours[j] && !math.IsNaN(x) {
			ours[j], e.differed = x, true
		}
	}
}
