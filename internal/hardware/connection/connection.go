// Package connection says what the controller and its watchdog need of a maker's interface, and holds what the
// interfaces share.
package connection

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/frontend/rosgraph"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/rt"
)

// Robot is a robot behind its maker's interface. Opening one sends it nothing.
type Robot interface {
	// Read adds what the robot says of itself to a tick's input. Send passes on that tick's command, and LetGo one
	// that does no harm if it is held for ever. They belong to the command loop, and do not block or allocate.
	Read(in *mpc.Input)
	Send(*Output)
	LetGo()

	// Listening reports whether a command would reach the robot.
	Listening() bool
	// Claim makes sure that nothing else commands the robot, or says why it cannot be had.
	Claim(context.Context) error
	// Halt is the watchdog's. It stops the robot, starting at once, and leaves it safe without a controller.
	// Once the context has ended, it waits for nothing that the robot's safety does not need.
	Halt(context.Context) error
}

// Output is a tick's command, with what it was based on.
type Output struct {
	*mpc.Command
	// Estimate is the state for which the command's feedback was computed: that at the time when it acts.
	// Stale says that it is only a guess.
	Estimate *estimator.State
	Stale    bool
	// Config has the latest tunings.
	Config *config.Config
}

// Switcher is a Robot whose driver has controllers, of which ours must be active only while it is commanded.
type Switcher interface {
	// Switch activates ours. It follows Claim, when the watchdog is ready to undo it.
	Switch(context.Context) error
	// HandBack undoes that. If the robot's program is stopped, it waits until that is played or the context ends.
	HandBack(context.Context) error
}

// Objector is a Robot that has reasons of its own not to be started.
type Objector interface {
	Objection() error
}

// Setting is what a Robot is opened with.
type Setting struct {
	Config *config.Config
	ROS    *ros1.Node
	DDS    *dds.Participant // if the config is OverDDS
	// Inputs carries measurements to the command loop.
	Inputs *rosgraph.ROS
	// Ask makes a request of the controller, and waits for the answer. It is nil in the watchdog.
	Ask func(mpc.Request) (success bool, message string)
	Log zerolog.Logger
}

// Readers is the most topics that come at the robot's rate. Each has a thread, which needs a slot in Go's scheduler.
const Readers = 3

// CallTimeout is how long one of a robot's services may take.
const CallTimeout = 3 * time.Second

// HaltLabel marks the layout of a std_msgs/Float64MultiArray from the watchdog. Robots ignore it.
const HaltLabel = "watchdog"

// Rivals counts the commands that others send to the robot.
type Rivals struct{ heard atomic.Uint64 }

// Hear notes one.
func (r *Rivals) Hear() { r.heard.Add(1) }

// Quiet listens for longer than any commander pauses, and reports whether there was none.
func (r *Rivals) Quiet(ctx context.Context) bool {
	before := r.heard.Load()
	return Pause(ctx, 300*time.Millisecond) && r.heard.Load() == before
}

// Pause waits, and reports whether the context outlasted that.
func Pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// Call returns a context for one call of a robot's service. A call is never abandoned sooner, since its effect
// would then be unknown.
func Call() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.Background(), CallTimeout)
}

// Array returns the message that carries a value for each joint.
func (s *Setting) Array(values []float64) msg.Float64MultiArray {
	m, n := msg.Float64MultiArray{Data: values}, uint32(len(values))
	if s.Ask == nil {
		m.Dim = []msg.MultiArrayDimension{{Label: HaltLabel, Size: n, Stride: n}}
	}
	return m
}

// Listening reports whether the robot reads a writer's topic. The controller reads it too, to hear of Rivals.
func (s *Setting) Listening(commands *dds.Writer) bool {
	if s.Ask == nil {
		return commands.Readers() > 1
	}
	return commands.Readers() > 0
}

// Repeat sends a command at once, and again for some time, in case one is lost or overtaken.
func Repeat(send func(), period, duration time.Duration) {
	for range duration / period {
		send()
		rt.SleepUntil(rt.Now() + period)
	}
}
