package node

import (
	"math"
	"time"

	"mpcnode/mpc"
)

// The log is written this often in real time, by a goroutine that may block.
const logPeriod = 20 * time.Millisecond

// event is what the command loop tells of itself whenever that changes.
type event struct {
	time         time.Duration
	status       mpc.Status
	outlook      mpc.Outlook
	ignoredGoals int
	warning      string // the Commander's latest
}

// report queues an event if the tick has changed anything.
func (n *Node) report(now time.Duration, policy *mpc.Policy) {
	e := n.reported
	e.status = n.commander.Status()
	if e.status.Mode == mpc.Running {
		e.outlook = policy.Outlook
	}
	if n.input.HasGoal && !e.status.Mode.Active() {
		e.ignoredGoals++
	}
	if warnings := n.commander.Warnings(); n.warned < len(warnings) { // one at each tick
		e.warning = warnings[n.warned]
		n.warned++
	}
	n.watch.clockOffset.Store(int64(n.commander.ClockOffset()))
	if e != n.reported {
		e.time = now
		n.reported = e
		n.events.Push(e)
		n.watch.showEvent(e)
	}
}

// logEvents logs what the two loops have queued.
func (n *Node) logEvents() {
	for err, ok := n.failures.Pop(); ok; err, ok = n.failures.Pop() {
		n.log.Warn().Err(err).Msg("a plan failed; the next starts afresh")
	}
	for e, ok := n.events.Pop(); ok; e, ok = n.events.Pop() {
		at := rounded(e.time.Seconds())
		if e.warning != n.logged.warning {
			n.log.Warn().Float64("t", at).Msg(e.warning)
		}
		if e.status != n.logged.status {
			line := n.log.Info
			if e.status.Alarming() {
				line = n.log.Warn
			}
			line().Str("cause", e.status.Cause).Float64("t", at).Msg(e.status.Mode.String())
		}
		// Of a stream of goals that are all out of reach, the first is enough.
		if o, last := e.outlook, n.logged.outlook; o.Unreachable && (!last.Unreachable || o != last && e.time-n.logged.time > time.Second) {
			n.log.Warn().Float64("distance_m", rounded(o.Distance)).Float64("angle_rad", rounded(o.Angle)).Float64("t", at).
				Msg("the goal is unreachable; going to the nearest pose")
		}
		if waiting := e.outlook.Waiting; waiting && !n.logged.outlook.Waiting {
			n.log.Warn().Float64("t", at).Msg("an obstacle is not being reported; the arm waits for it")
		} else if !waiting && n.logged.outlook.Waiting {
			n.log.Info().Float64("t", at).Msg("all obstacles are being reported")
		}
		if e.ignoredGoals != n.logged.ignoredGoals && (n.logged.ignoredGoals == 0 || e.time-n.logged.time > time.Second) {
			n.log.Warn().Str("mode", e.status.Mode.String()).Msg("a goal is ignored: start the controller first")
		}
		n.logged = e
	}
}

func rounded(x float64) float64 { return math.Round(x*1e3) / 1e3 }
