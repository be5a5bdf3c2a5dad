package replay

import (
	"errors"
	"math"
	"time"

	"mpcnode/internal/node"
	"mpcnode/internal/record/recording"
	"mpcnode/mpc"
)

// The checkpoint for a span lies so far before it. The first plans after one are the log's, whatever the settings.
const (
	shortestRunUp = 100 * time.Millisecond
	longestRunUp  = recording.CheckpointPeriod + 2*shortestRunUp
)

var errNoCheckpoint = errors.New("there is no checkpoint to start the span from")

// resumption is how a replay gets over the ticks that it has not run: from a checkpoint, or else cold.
type resumption struct {
	images   *recording.Images // nil for a foreign log
	restored uint64            // the number of the last tick whose checkpoint was taken up
	logged   uint64            // the number of the last tick that was run

	resumed    bool // a checkpoint has been taken up
	seeking    bool // ticks are passed over, up to the checkpoint for the span
	astray     bool // the state is not the recorded one, so the next checkpoint is taken up
	catchingUp bool // until then, the mode and the goal are made up
	distrusts  bool // a checkpoint seemed to fit and did not, so no more are taken up

	// The policies of the plans up to this one are taken from the log. It is allPlans until the planner is restored.
	borrowed uint64
}

const allPlans = math.MaxUint64

// plannerWaits reports whether the planner's checkpoint is still to come. It makes no plans meanwhile.
func (r *resumption) plannerWaits() bool { return r.borrowed == allPlans }

// seek reports whether the last tick is passed over on the way to the span.
func (r *run) seek() (passed bool, err error) {
	if !r.seeking {
		return false, nil
	}
	there, fits := r.own.Checkpoint(r.images)
	switch left := r.options.Span.From - r.at; {
	case left < shortestRunUp || there && !fits:
		if there && !fits {
			r.note("the checkpoints do not fit this controller, so it runs from the log's start")
		}
		r.seeking = false
		return true, errNoCheckpoint
	case left > longestRunUp || !there:
		return true, nil
	}
	r.seeking = false
	r.note("the controller starts from the checkpoint at %.3f s", r.at.Seconds())
	return false, nil
}

// resume notes the ticks that are missing before this one, and reports whether it has restored the state after it.
func (r *run) resume(logged *node.Tick) (resumed bool, err error) {
	if r.own == nil {
		return false, nil
	}
	first, missing := r.logged == 0, logged.Number != r.logged+1
	if missing && !first {
		r.result.Gaps = append(r.result.Gaps, Gap{r.at.Seconds(), int64(logged.Number - r.logged - 1), logged.Time})
	}
	if r.logged = logged.Number; missing {
		r.astray, r.catchingUp, r.borrowed = true, true, 0
	}
	there, fits := r.own.Checkpoint(r.images)
	if !r.astray || !fits || r.distrusts {
		r.tally.startsLate = r.tally.startsLate || first && missing
		r.tally.misfits = r.tally.misfits || r.astray && there
		return false, nil
	}
	r.astray, r.catchingUp, r.resumed, r.restored, r.borrowed = false, false, true, logged.Number, allPlans
	r.underWay, r.prepared, r.lead = nil, 0, 0
	return true, unusable(r.own.RestoreCommander(r.images))
}

// borrowPolicy puts a policy from the log in force, if the planner has not been able to make it.
func (r *run) borrowPolicy(logged *node.Tick, resumed bool) error {
	if !resumed && (logged.Plan == r.arrived || logged.Plan > r.borrowed || r.borrowed == 0) {
		return nil
	}
	restored, err := r.own.RestorePolicy(r.images, r.inForce.policy)
	if r.plan.Number = max(r.plan.Number, logged.Plan); restored {
		r.inForce.number, r.arrived = logged.Plan, logged.Plan
	} else {
		r.borrowed = 0 // the plan counts as missing
	}
	return unusable(err)
}

// restorePlanner takes up the checkpoint before a logged plan, if it is the one that is awaited.
func (r *run) restorePlanner(upcoming *node.Plan) error {
	if !r.plannerWaits() {
		return nil
	}
	after, err := r.own.RestorePlanner(r.images, r.restored)
	if after == 0 || err != nil {
		return unusable(err)
	}
	if r.borrowed, r.plan.Number = after, max(r.plan.Number, after); r.changed {
		return r.retune(upcoming.Tunings) // over the tunings in the checkpoint
	}
	return nil
}

// unusableError is that of a checkpoint which has the controller's layout, and yet no state that it can go on from.
type unusableError struct{ error }

func (e unusableError) Unwrap() error { return e.error }

func unusable(err error) error {
	if err != nil {
		return unusableError{err}
	}
	return nil
}

// stepOrStartCold takes a tick. A checkpoint that is unusable is damage, if it was made by this build with these
// settings. Otherwise its numbers may just have had another meaning, and a new controller goes on without it.
func (r *run) stepOrStartCold(logged *node.Tick) error {
	err := r.guardedStep(logged)
	if _, is := errors.AsType[unusableError](err); !is || !r.changed && r.own.Header.Program == r.options.Program {
		return err
	}
	before := r.planning
	if err := r.build(); err != nil {
		return err
	}
	before.planner.Close()
	r.upcoming, r.passed, r.plan.Number = before.upcoming, before.passed, before.plan.Number
	r.resumption = resumption{images: r.images, logged: logged.Number, astray: true, catchingUp: true, distrusts: true}
	r.tally.startsLate, r.tally.misfits, r.tally.tunings = true, true, ""
	return nil
}

// guardedStep turns a panic that a checkpoint may have caused into an error.
func (r *run) guardedStep(logged *node.Tick) (err error) {
	defer func() {
		if !r.resumed {
			return
		}
		if cause := recover(); cause != nil {
			err = unusable(r.own.Unsound(cause))
		}
	}()
	return r.step(logged)
}

// catchUp makes up for the requests and orders of ticks that a recording lacks, from what the next says of them.
func (r *run) catchUp(logged *node.Tick) {
	in, ours, theirs := &r.input, r.commander.Status().Mode, logged.Status.Mode
	switch {
	case in.Request != mpc.NoRequest:
		return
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
