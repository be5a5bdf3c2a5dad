package node

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"mpcnode/config"
	"mpcnode/rt"
)

const (
	// After a late plan the planner rests for this share of the time that it took. At real-time priority it would
	// otherwise starve the threads that receive measurements, and the kernel would halt it and the command loop alike.
	plannerRest = 0.15
	// At the end of a run, a planner that hangs is given up after this long.
	longestPlan = time.Second
)

// RealTime runs the command loop and the planner on a thread each until the robot or the context ends
// the run. A real-time setting that this machine refuses is logged, and the run goes on without it.
func (n *Node) RealTime(ctx context.Context, robot Driver) *Stats {
	var (
		settings      = n.config.Realtime
		work          = rt.NewBell()
		stop          atomic.Bool
		entered       = make(chan error, 2)
		planned       = make(chan struct{})
		before, after heap
	)
	rt.Reserve(2)
	resume, refused := Prepare(&settings)
	defer resume()
	go func() {
		defer close(planned)
		budget := &wallBudget{iterations: n.config.Planner.Iterations, time: n.config.Planner.Budget}
		entered <- settings.Planner.Enter()
		for !stop.Load() {
			if work.Wait(rt.Now()+time.Second) && !stop.Load() && n.planDue() {
				n.planInTime(budget, &stop)
			}
		}
	}()
	refusals := []error{refused, <-entered}
	warned := make(chan struct{})
	go func() {
		entered <- settings.Command.Enter()
		<-warned // which makes garbage
		before = n.settleHeap()
		for now, more := n.receive(ctx, robot); more; now, more = n.receive(ctx, robot) {
			if n.tick(now, robot) {
				work.Ring()
			}
		}
		after = readHeap()
		stop.Store(true)
		work.Ring()
	}()
	n.warnOnce(append(refusals, <-entered))
	close(warned)
	for !stop.Load() {
		rt.SleepUntil(rt.Now() + logPeriod)
		n.logEvents()
	}
	select {
	case <-planned:
	case <-time.After(longestPlan):
		n.log.Warn().Msg("the planner hangs, and is left behind")
	}
	return n.finish(before, after)
}

// Prepare puts off collections and asks for what the settings want of the whole process, until resume is called.
// An error names each refusal, with its remedy.
func Prepare(settings *config.Realtime) (resume func(), err error) {
	collect, yield := rt.PutOffCollections(), func() {}
	if settings.Command.Priority > 0 {
		yield, err = rt.Favour()
	}
	if settings.LockMemory {
		err = errors.Join(err, rt.LockMemory())
	}
	return func() { yield(); collect() }, err
}

func (n *Node) planInTime(budget *wallBudget, stop *atomic.Bool) {
	budget.start = rt.Now() - n.early.took
	sound, took := n.plan(budget)
	for end := rt.Now() + n.stall; n.stall > 0 && rt.Now() < end && !stop.Load(); {
		rt.SleepUntil(min(end, rt.Now()+logPeriod))
	}
	if sound {
		n.policies.Publish()
	}
	n.tellCheckpointers()
	if took+n.stall > n.config.Planner.Period {
		n.stats.LatePlans++
	}
	// One that was merely kept from its CPU has no reason to rest for long.
	if period := n.config.Planner.Period; float64(took) > (1-plannerRest)*float64(period) {
		rt.SleepUntil(rt.Now() + min(time.Duration(plannerRest*float64(took)), period))
	}
}

func (n *Node) warnOnce(refusals []error) {
	said := map[string]bool{}
	for _, err := range refusals {
		if err == nil {
			continue
		}
		for line := range strings.SplitSeq(err.Error(), "\n") {
			if !said[line] {
				n.log.Warn().Msg(line)
			}
			said[line] = true
		}
	}
}

// wallBudget allows one iteration always, and another if it would end in time at the pace so far.
type wallBudget struct {
	iterations  int
	start, time time.Duration
}

func (b *wallBudget) Allows(done int) bool {
	if done == 0 || done >= b.iterations {
		return done == 0
	}
	spent := rt.Now() - b.start
	return spent+spent/time.Duration(done) <= b.time
}
