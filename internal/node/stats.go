package node

import (
	"io"
	"runtime"
	"runtime/debug"

	"github.com/rs/zerolog"

	"mpcnode/rt"
)

// Stats sum up a run.
type Stats struct {
	// PlanTime has the wall time of every plan, and FinishTime the part of it that came after its measurement.
	PlanTime, FinishTime rt.Histogram
	// LatePlans took longer than the plan period; FailedPlans were not fit to use.
	LatePlans, FailedPlans int
	// HeapAllocs and GCCycles are the whole process's, from the first tick to the last.
	HeapAllocs, GCCycles uint64
}

type heap struct{ allocs, cycles uint64 }

// readHeap stops the world for some microseconds, so it is for either end of a run.
func readHeap() heap {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return heap{m.Mallocs, uint64(m.NumGC)}
}

// settleHeap collects the garbage of setting up, which would otherwise be collected during control.
func (n *Node) settleHeap() heap {
	debug.FreeOSMemory() // unlike a plain collection, it leaves the scavenger no work either
	// A collection empties the logger's pool of events, and each scheduler slot keeps one to itself.
	quiet, spare := n.log.Output(io.Discard), make([]*zerolog.Event, 2*runtime.GOMAXPROCS(0))
	for i := range spare {
		spare[i] = quiet.Log()
	}
	for _, e := range spare {
		e.Send()
	}
	return readHeap()
}

func (n *Node) finish(before, after heap) *Stats {
	n.stats.HeapAllocs, n.stats.GCCycles = after.allocs-before.allocs, after.cycles-before.cycles
	n.finished.Store(true)
	n.planner.Close()
	n.logEvents()
	return &n.stats
}
