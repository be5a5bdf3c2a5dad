package node

import (
	"context"
	"time"

	"mpcnode/mpc"
	"mpcnode/rt"
)

// Lockstep runs both halves on the calling goroutine, as fast as it can, until the robot or the context
// ends the run. Each plan gets all its iterations and arrives after planDelay on the robot's clock, so
// the run does not depend on this machine's speed or load.
func (n *Node) Lockstep(ctx context.Context, robot Driver, planDelay time.Duration) *Stats {
	var (
		budget               mpc.Budget = mpc.Iterations(n.config.Planner.Iterations)
		busy, sound          bool
		arrival, last, ticks time.Duration
	)
	n.elapsed = func() time.Duration { return ticks * n.config.Sim.Period }
	n.told.planDelay = planDelay
	rt.Reserve(1)
	before := n.settleHeap()
	for {
		now, more := n.receive(ctx, robot)
		if !more {
			return n.finish(before, readHeap())
		}
		n.paceObservers()
		if ticks > 0 && now <= last { // a clock that stands or jumps back does not make a plan take longer
			arrival += now - last - n.config.Sim.Period
		}
		last = now
		ticks++
		if busy && now >= arrival {
			busy = false
			if sound {
				n.policies.Publish()
			}
		}
		n.tick(now, robot)
		if !busy && n.planDue() {
			sound, _ = n.plan(budget)
			n.tellCheckpointers()
			busy, arrival = true, now+planDelay+n.stall
			if planDelay+n.stall > n.config.Planner.Period {
				n.stats.LatePlans++
			}
		}
		n.logEvents()
	}
}
