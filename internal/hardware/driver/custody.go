package driver

import (
	"context"
	"sync"
	"time"

	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/hardware/watchdog"
	"mpcnode/mpc"
	"mpcnode/rt"
)

const (
	// A robot that has been switched to is handed back if its first command has not come in this time.
	startGrace = 500 * time.Millisecond
	// A robot that comes back after this long may have restarted, and is not ours to command.
	longestSilence = time.Second
)

// custody is the command loop's record of a maker's robot. From before its controllers are switched until they have
// been switched back, either the loop keeps the watchdog armed or the watchdog has the robot.
type custody struct {
	held       bool // the robot has yet to be handed back
	commanding bool
	graceEnds  time.Duration // on rt.Now
	deaf       bool          // the watchdog has stopped reading

	// Without a watchdog, another goroutine is asked to hand the robot back.
	orphaned chan struct{}
	finish   func()
}

// heed acts on the watchdog's state, and lets go of a robot that cannot be commanded.
func (h *Driver) heed(now time.Duration, in *mpc.Input) {
	c, before := &h.custody, h.seen.watchdog
	h.seen.watchdog = h.watchdogProcess.State()
	if c.deaf {
		h.seen.watchdog = watchdog.Gone
	}
	h.seen.armed = false
	switch {
	case h.seen.watchdog == watchdog.Halting:
		in.Refusal = "the watchdog has stopped the robot"
		if before != watchdog.Halting {
			h.watchdogProcess.Rest()
		}
		h.stopCommanding()
		c.held = false
		return
	case h.seen.watchdog == watchdog.Gone && before == watchdog.Halting: // it may not have finished
		c.held = true
	case h.seen.watchdog == watchdog.Gone && in.Request == mpc.NoRequest:
		in.Request = mpc.Stop // which is safer than letting go
	}
	if in.Refusal == "" && c.commanding && now-in.Measurement.Time > longestSilence {
		in.Refusal = "the robot has fallen silent"
	}
	switching := h.followSwitch()
	if in.Refusal != "" {
		h.stopCommanding()
		c.graceEnds = 0
	}
	switch {
	case c.commanding:
		c.held = true
		c.graceEnds = 0
		h.seen.armed = true
	case switching || c.held && rt.Now() < c.graceEnds:
		h.beat()
		h.seen.armed = true
	case c.held:
		h.yield()
	}
}

// followSwitch takes note of the gate's switch of controllers, and reports whether that is still going on.
func (h *Driver) followSwitch() bool {
	c, stage := &h.custody, h.gate.stage.Load()
	if stage == noSwitch {
		return false
	}
	c.held = true
	if stage == switching {
		return true
	}
	c.graceEnds = 0
	if stage == switched {
		c.graceEnds = rt.Now() + startGrace
	}
	h.gate.stage.CompareAndSwap(stage, noSwitch)
	return false
}

func (h *Driver) beat() { h.custody.deaf = !h.watchdogProcess.Beat(h.ctx.Err() != nil) }

func (h *Driver) stopCommanding() {
	if c := &h.custody; c.commanding {
		h.robot.LetGo()
		c.commanding = false
		c.held = true
	}
}

// yield has the robot handed back.
func (h *Driver) yield() {
	h.custody.held = false
	if h.seen.watchdog != watchdog.Gone {
		h.watchdogProcess.Yield()
		return
	}
	select {
	case h.custody.orphaned <- struct{}{}:
	default: // it has been asked for already
	}
}

// standIn starts the goroutine that hands the robot back if the watchdog has died.
func (h *Driver) standIn() {
	robot, ok := h.robot.(connection.Switcher)
	if !ok {
		return
	}
	var running sync.WaitGroup
	orphaned := make(chan struct{}, 1)
	ctx, cancel := context.WithCancel(context.Background())
	running.Go(func() {
		for range orphaned {
			if err := robot.HandBack(ctx); err != nil {
				h.log.Error().Err(err).Msg("the robot could not be handed back")
			}
		}
	})
	h.custody.orphaned = orphaned
	h.custody.finish = func() {
		cancel()
		close(orphaned)
		running.Wait()
	}
}

// endCustody does at the node's end what a watchdog that has died cannot.
func (h *Driver) endCustody() {
	if h.seen.watchdog == watchdog.Gone {
		h.stopCommanding()
		if h.custody.held {
			h.yield()
		}
	}
	if h.custody.finish != nil {
		h.custody.finish()
	}
}
