package node

import (
	"sync/atomic"
	"time"

	"mpcnode/mpc"
	"mpcnode/rt"
)

// RecentPlan is a recent plan on the robot's clock, and the counts up to it.
type RecentPlan struct {
	Segments                      [mpc.MaxSegments]mpc.Segment
	Length                        int
	Plans, LatePlans, FailedPlans int
	MedianPlanTime                time.Duration
}

// watch lets one slow goroutine look at the loops. A plan is large, so it is copied only when one is wanted.
type watch struct {
	wanted      atomic.Bool
	clockOffset atomic.Int64 // the Commander's
	plans       *rt.Buffer[RecentPlan]
	events      *rt.Buffer[event]
}

func newWatch() watch { return watch{plans: rt.NewBuffer[RecentPlan](), events: rt.NewBuffer[event]()} }

func (w *watch) showEvent(e event) {
	*w.events.Draft() = e
	w.events.Publish()
}

func (w *watch) showPlan(policy *mpc.Policy, stats *Stats) {
	if !w.wanted.Swap(false) {
		return
	}
	g := w.plans.Draft()
	g.Length = copy(g.Segments[:], policy.Segments[:policy.Length])
	offset := time.Duration(w.clockOffset.Load())
	for k := range g.Length {
		g.Segments[k].Start -= offset
		g.Segments[k].End -= offset
	}
	g.Plans, g.LatePlans, g.FailedPlans = int(stats.PlanTime.Count()), stats.LatePlans, stats.FailedPlans
	g.MedianPlanTime = stats.PlanTime.Quantile(0.5)
	w.plans.Publish()
}

// WatchPlan returns the first plan that followed the last call, and whether there was one. It holds
// still until the next call. Only one goroutine may watch.
func (n *Node) WatchPlan() (plan *RecentPlan, fresh bool) {
	defer n.watch.wanted.Store(true)
	return n.watch.plans.Latest()
}

// WatchStatus is Status and Outlook for the goroutine that watches.
func (n *Node) WatchStatus() (mpc.Status, mpc.Outlook) {
	e, _ := n.watch.events.Latest()
	return e.status, e.outlook
}

// WatchWarning returns the controller's latest warning, or nothing, to the goroutine that watches.
func (n *Node) WatchWarning() string {
	e, _ := n.watch.events.Latest()
	return e.warning
}
