package emulator

import (
	"slices"
	"sync"

	"github.com/rs/zerolog"
)

// Controllers plays the controller manager of ros_control or ros2_control, and the controller_stopper of UR's drivers.
// All its controllers claim the same joints, so at most one is active. Any goroutine may call its methods.
type Controllers struct {
	// Loaded are the controllers that exist. NeedsProgram refuses to activate one while the robot's program is stopped.
	Loaded       []string
	NeedsProgram bool
	Log          zerolog.Logger

	mu          sync.Mutex
	active      string
	activations int
	stopped     bool     // the program
	interrupted []string // what was active when it stopped
}

// Active returns the controller that has the joints, if one has, and a number that changes with each activation.
func (c *Controllers) Active() (name string, activation int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.active, c.activations
}

// Switch answers switch_controller. Unless it is strict, it skips a controller that does not exist or is already
// as it should be.
func (c *Controllers) Switch(start, stop []string, strict bool) (ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.change(start, stop, strict)
}

func (c *Controllers) change(start, stop []string, strict bool) (ok bool) {
	active, started := c.active, false
	for _, name := range stop {
		if name == active {
			active = ""
		} else if strict {
			return false
		}
	}
	for _, name := range start {
		switch {
		case name == active || !slices.Contains(c.Loaded, name):
			if strict {
				return false
			}
		case active != "" || c.NeedsProgram && c.stopped:
			return false
		default:
			active, started = name, true
		}
	}
	if started {
		c.activations++
	}
	c.active = active
	c.Log.Info().Strs("start", start).Strs("stop", stop).Str("active", active).Msg("switched controllers")
	return true
}

// SetProgram deactivates the active controller when the robot's program stops, and tries to activate the same one
// when it is played again.
func (c *Controllers) SetProgram(running bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stopped == !running {
		return
	}
	c.stopped = !running
	switch {
	case running && c.interrupted != nil:
		c.change(c.interrupted, nil, true)
		c.interrupted = nil
	case !running && c.active != "":
		c.interrupted = []string{c.active}
		c.change(nil, c.interrupted, true)
	}
}
