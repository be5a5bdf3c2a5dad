package node

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"mpcnode/rt"
)

// RealTime runs the command loop and the planner on a thread each until the robot or the context ends
// the run. A real-time setting that this machine refuses is logged, and the run goes on without it.
func (n *Node) RealTime(ctx context.Context, robot Driver) *Stats {
	var (
		settings     = n.config.Realtime
		planDue      = rt.NewBell()
		stop         atomic.Bool
		ready, loops sync.WaitGroup
		refusals     [3]error
	)
	rt.Reserve(2)
	if settings.LockMemory {
		refusals[0] = rt.LockMemory()
	}
	ready.Add(1)
	loops.Go(func() {
		refusals[1] = settings.Planner.Enter()
		budget := &wallBudget{iterations: n.config.Planner.Iterations, time: n.config.Planner.Budget}
		ready.Done()
		for !stop.Load() {
			if planDue.Wait(rt.Now()+time.Second) && !stop.Load() {
				n.planInTime(budget)
			}
		}
	})
	ready.Wait()
	var before, after heap
	loops.Go(func() {
		refusals[2] = settings.Command.Enter()
		n.warnOnce(refusals[:])
		before = n.settleHeap()
		for now, more := n.receive(ctx, robot); more; now, more = n.receive(ctx, robot) {
			if n.tick(now, robot) {
				planDue.Ring()
			}
		}
		after = readHeap()
		stop.Store(true)
		planDue.Ring()
	})
	for !stop.Load() {
		rt.SleepUntil(rt.Now() + logPeriod)
		n.logEvents()
	}
	loops.Wait()
	return n.finish(before, after)
}

func (n *Node) planInTime(budget *wallBudget) {
	budget.start = rt.Now()
	sound, took := n.plan(budget)
	if sound {
		n.policies.Publish()
	}
	if took > n.config.Planner.Period {
		n.stats.LatePlans++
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
