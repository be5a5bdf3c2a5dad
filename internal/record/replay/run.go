package replay

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/record/recording"
	"mpcnode/mpc"
)

// Options say how to replay a log.
type Options struct {
	// Span is what is compared, counted and viewed. Each tick depends on all before it, so the
	// controller runs from a checkpoint before the span, or else from the log's start.
	Span Span
	// Inspect, unless it is nil, picks the first plan from that time on, to be traced.
	Inspect *time.Duration
	// Program names this build.
	Program string
	// Recorder, unless it is nil, is told all of the replay. Viewer is told its span; of a recording with its own
	// settings, that is what was recorded, so that it shows what happened even where the replay is not exact.
	Recorder, Viewer node.Observer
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
	resumption

	input   mpc.Input
	command mpc.Command
	tick    node.Tick
	at      time.Duration // of the tick, since the first

	result Result
	tally  tally
}

// Run replays a log. If the context ends it early, it returns the result so far with the context's error.
func Run(ctx context.Context, l *Log, o Options) (result *Result, err error) {
	r := &run{Log: l, options: o, informed: informedEstimator{joints: len(l.Config.Model.Joints)}}
	if err := r.build(); err != nil {
		return nil, err
	}
	defer func() { r.planner.Close() }()
	r.seeking = l.own != nil && o.Span.From > longestRunUp
	visit := func(logged *node.Tick, at time.Duration) error {
		if r.at = at; o.Progress != nil {
			o.Progress(at)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return r.stepOrStartCold(logged)
	}
	if err = l.walk(o.Span, visit); errors.Is(err, errNoCheckpoint) {
		if err = l.rewind(); err == nil {
			err = l.walk(o.Span, visit)
		}
	}
	return r.conclude(), err
}

// build makes a controller that has not yet run.
func (r *run) build() (err error) {
	commander, planner, err := node.NewController(r.Config, func(e mpc.Estimator) mpc.Estimator {
		r.informed.Estimator = e
		return &r.informed
	})
	if err != nil {
		return err
	}
	if r.own != nil {
		if r.images, err = recording.NewImages(commander, planner); err != nil {
			planner.Close()
			return err
		}
	}
	r.commander, r.planning = commander, newPlanning(planner, r.Config.Planner.Period)
	if k, ok := r.options.Recorder.(node.Checkpointer); ok {
		k.Meet(commander, planner)
	}
	return nil
}

func (r *run) step(logged *node.Tick) error {
	if passed, err := r.seek(); passed {
		return err
	}
	r.input = *logged.Input
	resumed, err := r.resume(logged)
	if err == nil {
		err = r.borrowPolicy(logged, resumed)
	}
	if err != nil {
		return err
	}
	r.receivePlans(logged)
	t := &r.tick
	*t = node.Tick{Number: t.Number + 1, Time: logged.Time, Input: &r.input, Plan: r.inForce.number, Policy: r.inForce.policy}
	if r.own != nil {
		t.Number = logged.Number
	}
	if resumed {
		t.Command, t.Applied = logged.Command, logged.Applied
	} else {
		r.answer(logged)
	}
	t.Describe(r.commander)
	r.tell(logged, resumed)
	return r.planAfter(logged)
}

// answer has the Commander take the tick.
func (r *run) answer(logged *node.Tick) {
	if r.catchingUp {
		r.catchUp(logged)
	}
	t := &r.tick
	if r.commander.Tick(t.Time, &r.input, t.Policy, &r.command) {
		t.Command = &r.command
		t.Applied = r.informed.inform(t.Command, cmp.Or(logged.Applied, logged.Command))
	}
}

func (r *run) tell(logged *node.Tick, resumed bool) {
	if w := r.options.Recorder; w != nil {
		w.Pace()
		w.Tick(&r.tick)
	}
	if !r.inSpan() {
		return
	}
	if r.countTick(); !resumed {
		r.compare(logged)
	}
	if w := r.options.Viewer; w != nil && r.showsLog() {
		w.Tick(logged)
	} else if w != nil {
		w.Tick(&r.tick)
	}
}

func (r *run) inSpan() bool   { return r.at >= r.options.Span.From }
func (r *run) showsLog() bool { return r.own != nil && !r.changed }

// informedEstimator is told the commands that the robot got, in the place of those of the replay. The Commander tells
// its estimator of a command before it adapts that to the drives, so the call is held back until both forms are known.
type informedEstimator struct {
	mpc.Estimator
	joints int
	from   time.Duration
	told   mpc.Command // in the Commander's own form
	got    mpc.Command // as the robot got it
}

// Unwrap implements checkpoint.Wrapper.
func (e *informedEstimator) Unwrap() any { return e.Estimator }

func (e *informedEstimator) Commanded(from time.Duration, command *mpc.Command) {
	e.from = from
	e.told = *command
}

// inform passes on the last command, changed by as much as the logged one differs from what was sent in the replay.
// It returns the command that the robot got, or nil if that is the same. The logged one may be nil.
func (e *informedEstimator) inform(sent, logged *mpc.Command) (got *mpc.Command) {
	e.got = *sent
	overlay := func(told, ours, theirs *estimator.Vector) {
		for j, x := range theirs[:e.joints] {
			if x != ours[j] && !math.IsNaN(x) {
				told[j] = x + (told[j] - ours[j])
				ours[j] = x
				got = &e.got
			}
		}
	}
	if logged != nil {
		overlay(&e.told.Position, &e.got.Position, &logged.Position)
		overlay(&e.told.Velocity, &e.got.Velocity, &logged.Velocity)
		overlay(&e.told.Torque, &e.got.Torque, &logged.Torque)
		overlay(&e.told.Friction, &e.got.Friction, &logged.Friction)
	}
	e.Estimator.Commanded(e.from, &e.told)
	return got
}
