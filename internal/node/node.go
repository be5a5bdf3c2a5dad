// Package node runs the two halves of the controller against a robot: in lockstep on one thread, or in
// real time on two. It is where the clock, the threads and the log meet the core.
package node

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/mpc"
	"mpcnode/mpc/arm"
	"mpcnode/mpc/legged"
	"mpcnode/rt"
)

// Driver is a robot as the command loop sees it. Its methods must not allocate.
type Driver interface {
	// Next waits for the next tick, adds what has arrived to the input, and returns the robot's time.
	// The robot's measurements pace the ticks, but Next returns within milliseconds even if it is
	// silent. It reports false when the run is over.
	Next(*mpc.Input) (now time.Duration, more bool)
	// Send passes on the command of this tick, without waiting.
	Send(now time.Duration, command *mpc.Command)
}

const (
	// A robot that has not come to rest in this much time is left with its last command.
	longestBraking = 6 * time.Second
	// One that has is commanded until its joints have been slower than settledSpeed, in rad/s, for this long:
	// legs that are let go still sag, and what a robot is left with should not hang on one message.
	lingering, settledSpeed = 30 * time.Millisecond, 0.3
)

// Node is one controller. It runs once.
type Node struct {
	config *config.Config
	log    zerolog.Logger

	// The command loop's own.
	commander *mpc.Commander
	input     mpc.Input
	command   mpc.Command
	cadence   Cadence
	asked     uint64 // for so many plans
	reported  event
	warned    int                  // so many of the commander's warnings have been reported
	giveUpAt  time.Duration        // by elapsed; set when the run is cancelled
	movedAt   time.Duration        // when the robot was last not settled, from then on
	elapsed   func() time.Duration // on a clock that never pauses or jumps

	// The planner's own.
	planner  *mpc.Planner
	stats    Stats
	answered uint64 // so many of those that were asked for
	early    preparation
	failing  bool
	stall    time.Duration // that was injected into the last plan

	logged event // the logger's own

	snapshots *rt.Buffer[numberedSnapshot]
	policies  *rt.Buffer[numberedPolicy]
	tunings   *rt.Buffer[*config.Config]
	tuned     atomic.Pointer[config.Config]
	events    *rt.Queue[event]
	failures  *rt.Queue[error]

	requests   atomic.Int32 // the mpc.Request that waits for a tick
	answers    *rt.Queue[mpc.Status]
	requesting sync.Mutex // one request at a time
	finished   atomic.Bool

	watch watch
	told  observerState
}

// New builds the controller that a config describes. With autostart, it starts as soon as it runs.
func New(c *config.Config, autostart bool, log zerolog.Logger) (*Node, error) {
	commander, planner, err := NewController(c, nil)
	if err != nil {
		return nil, fmt.Errorf("cannot make the planner: %w", err)
	}
	n := &Node{
		config:    c,
		log:       log,
		commander: commander,
		planner:   planner,
		cadence:   Cadence{Period: c.Planner.Period},
		elapsed:   rt.Now,
		snapshots: rt.NewBuffer[numberedSnapshot](),
		policies:  rt.NewBuffer[numberedPolicy](),
		tunings:   rt.NewBuffer[*config.Config](),
		events:    rt.NewQueue[event](1024),
		failures:  rt.NewQueue[error](64),
		answers:   rt.NewQueue[mpc.Status](1),
		watch:     newWatch(),
	}
	n.reported.status = n.commander.Status()
	n.logged = n.reported
	n.watch.showEvent(n.reported)
	if autostart {
		n.input.Request = mpc.Start
	}
	return n, nil
}

// NewController is the one place that knows which parts make up the controller for a kind of robot.
// A replay gives it a function to wrap the estimator.
func NewController(c *config.Config, wrap func(mpc.Estimator) mpc.Estimator) (*mpc.Commander, *mpc.Planner, error) {
	var (
		task     mpc.Task
		observer mpc.Estimator
		fallback mpc.Fallback
		errs     [3]error
	)
	task, errs[0] = c.NewTask()
	if c.Model.Floating {
		observer, errs[1] = estimator.NewLegged(c.Model, c.IMU, c.Feet, c.Estimator)
		fallback, errs[2] = legged.NewSink(c.Model, c.Feet, c.Home)
	} else {
		observer, fallback = estimator.NewArm(c.Model, c.Tool, c.Estimator), arm.NewBrake(c.Model, c.Tool, c.Arm)
	}
	if c.Driver.Interface == config.URROS1 || c.Driver.DryRun && !c.Model.Floating { // our torques move neither
		observer = estimator.NewServo(len(c.Model.Joints))
	}
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, nil, err
	}
	if wrap != nil {
		observer = wrap(observer)
	}
	planner, err := mpc.NewPlanner(task)
	settings := c.Command
	settings.Protect = settings.Protect && !c.Driver.DryRun
	commander := mpc.NewCommander(c.Model, observer, fallback, settings)
	if !c.Model.Floating {
		commander.UseTool(c.Model, c.Tool, c.Home)
	}
	return commander, planner, err
}

// Request asks for a change of mode, from any goroutine, and returns the status after the tick that took it.
func (n *Node) Request(request mpc.Request) mpc.Status {
	n.requesting.Lock()
	defer n.requesting.Unlock()
	n.requests.Store(int32(request))
	for !n.finished.Load() {
		if status, ok := n.answers.Pop(); ok {
			return status
		}
		time.Sleep(time.Millisecond)
	}
	return mpc.Status{Mode: mpc.Idle, Cause: "the node has shut down"}
}

// Status returns the mode after the last tick. It is for the Driver, and for others once the run is over.
func (n *Node) Status() mpc.Status { return n.reported.status }

// Outlook returns what the plan in force expects of its goal, to the same callers as Status.
func (n *Node) Outlook() mpc.Outlook { return n.reported.outlook }

// Estimate returns the state at the last tick, to the same callers as Status. Its time is zero until there is one.
func (n *Node) Estimate() *estimator.State { return n.commander.Estimate() }

// Stale reports whether the Estimate at the last command was only a guess, to the same callers as Status.
func (n *Node) Stale() bool { return n.commander.Stale() }

// ClockOffset returns how far the estimate's time is ahead of the robot's clock, to the same callers as Status.
func (n *Node) ClockOffset() time.Duration { return n.commander.ClockOffset() }

// Objection returns why a start would be refused, or nothing, to the same callers as Status.
func (n *Node) Objection() string { return n.commander.Objection() }

// Gait returns the gait that a legged robot is asked for, to the same callers as Status.
func (n *Node) Gait() mpc.Gait {
	if snapshot := n.commander.Snapshot(); snapshot != nil {
		return snapshot.Steering.Gait
	}
	return mpc.AnyGait
}

// receive waits for the next tick. Once the context is cancelled it stops the robot, and ends the run
// when that is at rest.
func (n *Node) receive(ctx context.Context, robot Driver) (now time.Duration, more bool) {
	switch {
	case n.giveUpAt == 0:
		if ctx.Err() != nil {
			n.giveUpAt, n.movedAt = n.elapsed()+longestBraking, n.elapsed()
		}
	case n.elapsed() > n.giveUpAt:
		return 0, false
	case !n.settled():
		n.movedAt = n.elapsed()
	case n.elapsed() > n.movedAt+lingering:
		return 0, false
	}
	return robot.Next(&n.input)
}

func (n *Node) settled() bool {
	last := n.commander.Snapshot()
	return n.commander.Resting() && (last == nil || last.Stale || linalg.MaxAbs(last.State.Velocity[:len(n.config.Home)]) < settledSpeed)
}

// tick answers the input with a command, leaves a snapshot for the planner, and reports whether that has work.
func (n *Node) tick(now time.Duration, robot Driver) (work bool) {
	request := mpc.Request(n.requests.Swap(int32(mpc.NoRequest)))
	switch {
	case request == mpc.StopAndLatch || n.input.Request == mpc.StopAndLatch: // nothing may take its place
		n.input.Request = mpc.StopAndLatch
	case n.giveUpAt != 0:
		n.input.Request, n.input.Gait = mpc.Stop, mpc.Lie
	case request != mpc.NoRequest:
		n.input.Request = request
	}
	policy, _ := n.policies.Latest()
	sent := n.commander.Tick(now, &n.input, &policy.Policy, &n.command)
	if sent {
		robot.Send(now, &n.command)
	}
	n.tellTick(now, policy, sent)
	n.report(now, &policy.Policy)
	if request != mpc.NoRequest {
		n.answers.Push(n.commander.Status())
	}
	n.input.HasMeasurement, n.input.HasGoal, n.input.Request = false, false, mpc.NoRequest
	n.input.HasTwist, n.input.Gait = false, mpc.AnyGait

	snapshot := n.commander.Snapshot()
	if snapshot == nil {
		return false
	}
	announced, due := n.cadence.Lead() > 0, n.cadence.Tick(now+n.commander.ClockOffset())
	if due {
		n.asked++
	}
	draft := n.snapshots.Draft()
	draft.Snapshot, draft.tick, draft.time = *snapshot, n.told.tick.Number, now
	draft.asked, draft.lead = n.asked, n.cadence.Lead()
	n.snapshots.Publish()
	return due || !announced && n.cadence.Lead() > 0
}

// preparation notes the first half of a plan.
type preparation struct {
	tick       uint64 // zero if there was none
	lead, took time.Duration
}

// planDue reports whether a plan has been asked for. If one has only been announced, it prepares that.
func (n *Node) planDue() bool {
	snapshot, _ := n.snapshots.Latest()
	if snapshot.asked != n.answered {
		return true
	}
	if snapshot.lead > 0 && n.early.tick == 0 {
		start := rt.Now()
		n.retune()
		n.planner.Prepare(&snapshot.Snapshot, snapshot.lead)
		n.early = preparation{snapshot.tick, snapshot.lead, rt.Now() - start}
	}
	return false
}

// plan writes a draft policy from the newest snapshot. It returns whether that is fit to publish, and
// the wall time that it took with its preparation.
func (n *Node) plan(budget mpc.Budget) (sound bool, took time.Duration) {
	start := rt.Now()
	snapshot, _ := n.snapshots.Latest()
	n.stall, n.answered = snapshot.Injected.Stall, snapshot.asked
	if n.early.tick == 0 {
		n.retune()
	}
	n.told.budget = notedBudget{Budget: budget}
	err := n.planner.Plan(&snapshot.Snapshot, &n.told.budget, &n.policies.Draft().Policy)
	took = rt.Now() - start
	n.stats.FinishTime.Add(took)
	took += n.early.took
	n.tellPlan(snapshot, took, err)
	n.early = preparation{}

	n.stats.PlanTime.Add(took)
	if err != nil {
		n.stats.FailedPlans++
		if !n.failing {
			n.failures.Push(err)
		}
	}
	if n.failing = err != nil; !n.failing {
		n.watch.showPlan(&n.policies.Draft().Policy, &n.stats)
	}
	return err == nil, took
}
