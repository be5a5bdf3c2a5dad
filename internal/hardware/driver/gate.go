package driver

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/hardware/watchdog"
	"mpcnode/mpc"
	"mpcnode/rt"
)

const (
	// A robot is not claimed on an older measurement.
	oldestSight = 100 * time.Millisecond
	// A start waits this long for the robot's topics and the watchdog to connect, and looks this often.
	connecting, glance = 2 * time.Second, 20 * time.Millisecond
)

// sight is what the command loop last saw of a maker's robot.
type sight struct {
	mode      mpc.Mode
	refusal   string // the robot's
	objection string // the controller's, to a start
	armed     bool   // the watchdog would halt the robot if the controller went
	watchdog  watchdog.State
	measured  time.Duration // on rt.Now
}

// The stages of a switch.
const (
	noSwitch int32 = iota
	switching
	switched
	switchFailed
)

// gate stands between the requests, which may come from any goroutine, and a maker's robot.
type gate struct {
	claiming sync.Mutex // one start at a time; also guards the reading of sights
	sights   *rt.Buffer[sight]
	stage    atomic.Int32 // of a switch of controllers; the command loop resets it

	mu      sync.Mutex
	starts  context.Context // of those that were asked for since the last stop
	abandon context.CancelFunc
}

// pending returns a context that ends at the next request to stop.
func (h *Driver) pending() context.Context {
	g := &h.gate
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.starts == nil {
		g.starts, g.abandon = context.WithCancel(h.ctx)
	}
	return g.starts
}

// admit claims the robot before a start, which can take seconds. A stop in that time calls the start off.
func (h *Driver) admit(request mpc.Request) error {
	g := &h.gate
	if request == mpc.Start {
		return h.claim(h.pending())
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if request != mpc.Reset && g.starts != nil {
		g.abandon()
		g.starts = nil
	}
	return nil
}

var errCalledOff = errors.New("a stop has called the start off")

func (h *Driver) claim(ctx context.Context) error {
	h.gate.claiming.Lock()
	defer h.gate.claiming.Unlock()
	if h.watchdogProcess == nil {
		return nil
	}
	seen, _ := h.gate.sights.Latest()
	if err := h.unfit(); err != nil {
		return err
	}
	for giveUp := rt.Now() + connecting; h.objection(seen) != nil && rt.Now() < giveUp && connection.Pause(ctx, glance); {
		seen, _ = h.gate.sights.Latest()
	}
	if err := h.objection(seen); err != nil || seen.mode.Active() || seen.mode == mpc.EmergencyStop {
		return err
	}
	if ctx.Err() != nil {
		return errCalledOff
	}
	err := h.robot.Claim(ctx)
	if robot, ok := h.robot.(connection.Switcher); ok && err == nil {
		err = h.switchTo(ctx, robot)
	}
	if ctx.Err() != nil {
		return errCalledOff
	}
	return err
}

// switchTo arms the watchdog first, since the controller may be killed before its first command.
func (h *Driver) switchTo(ctx context.Context, robot connection.Switcher) error {
	g, outcome := &h.gate, switchFailed
	g.stage.Store(switching)
	defer func() { g.stage.Store(outcome) }()
	giveUp := rt.Now() + connecting
	for seen, _ := g.sights.Latest(); !seen.armed; seen, _ = g.sights.Latest() {
		if !connection.Pause(ctx, time.Millisecond) || rt.Now() > giveUp {
			return errors.New("the watchdog still has the robot")
		}
	}
	err := robot.Switch(ctx)
	if err == nil && ctx.Err() == nil {
		outcome = switched
	}
	return err
}

// objection says why the controller may not start, unless the controller itself will.
func (h *Driver) objection(seen *sight) error {
	switch {
	case seen.mode == mpc.EmergencyStop:
		return nil
	case seen.measured == 0 || rt.Now()-seen.measured > oldestSight:
		return errors.New("no state is coming from the robot")
	case seen.refusal != "":
		return errors.New(seen.refusal)
	case seen.objection != "":
		return errors.New(seen.objection)
	case !h.robot.Listening() && h.config.Driver.Controller != "":
		return fmt.Errorf("nothing listens to the commands: is the controller %s loaded?", h.config.Driver.Controller)
	case !h.robot.Listening():
		return errors.New("nothing listens to the commands")
	case seen.watchdog == watchdog.Gone:
		return errors.New("the watchdog has died: start the node again")
	case seen.watchdog == watchdog.Halting:
		return errors.New("the watchdog still has the robot")
	case seen.watchdog != watchdog.Ready:
		return errors.New("the watchdog cannot reach the robot")
	}
	return h.unfit()
}

func (h *Driver) unfit() error {
	if robot, ok := h.robot.(connection.Objector); ok {
		return robot.Objection()
	}
	return nil
}

// Autostart starts the controller as soon as the robot allows, unless it is told to stop first.
func (h *Driver) Autostart() {
	ctx := h.pending()
	go func() {
		for said := ""; ctx.Err() == nil; connection.Pause(ctx, 10*glance) {
			success, message := h.ask(mpc.Start)
			if success {
				return
			} else if message != said && ctx.Err() == nil {
				h.log.Info().Msg("waiting to start; " + message)
			}
			said = message
		}
	}()
}

// describe logs what would keep a dry run's robot from starting, whenever that changes.
func (h *Driver) describe() {
	go func() {
		for said := "?"; connection.Pause(h.ctx, 25*glance); {
			h.gate.claiming.Lock()
			latest, _ := h.gate.sights.Latest()
			seen, text := *latest, "the robot could be started"
			h.gate.claiming.Unlock()
			seen.watchdog = watchdog.Ready
			if err := h.objection(&seen); err != nil {
				text = err.Error()
			}
			if text != said {
				h.log.Info().Msg("dry run: " + text)
			}
			said = text
		}
	}()
}
