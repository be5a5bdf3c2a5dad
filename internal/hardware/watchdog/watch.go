package watchdog

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sys/unix"
)

// Robot is what a watchdog guards.
type Robot interface {
	// Listening reports whether a command would reach the robot.
	Listening() bool
	// Halt stops the robot, and returns when it can be left alone. The context ends when the controller has gone.
	Halt(controller context.Context, cause Cause)
}

// Cause is why a robot is halted.
type Cause string

// The causes.
const (
	Silent  Cause = "the controller has fallen silent"
	Ended   Cause = "the controller has ended"
	Yielded Cause = "the controller has let go"
)

// Silence is counted in waits of this length that ran out, not by the clock. If the whole machine stalls, the
// controller then gets its turn before it is judged.
const glance = 5 * time.Millisecond

// Watch guards a robot, in a process that Start started, until the controller has gone.
func Watch(robot Robot, timeout time.Duration) error {
	if _, err := unix.GetsockoptInt(inherited, unix.SOL_SOCKET, unix.SO_TYPE); err != nil {
		return errors.New("the watchdog is started by `mpcnode run`, not by hand")
	}
	controller, gone := context.WithCancel(context.Background())
	defer gone()
	go WhenDropped(controller, gone)
	w := watcher{state: Unready}
	for w.listen() {
		if w.armed && (w.silence >= timeout || w.cause == Yielded) {
			w.tell(Halting)
			w.armed, w.overruled = false, true
			robot.Halt(controller, w.cause)
		}
		if robot.Listening() {
			w.tell(Ready)
		} else {
			w.tell(Unready)
		}
	}
	if w.armed {
		gone()
		robot.Halt(controller, Ended)
	}
	return nil
}

// WhenDropped calls a function if the controller goes before the context ends.
func WhenDropped(ctx context.Context, call func()) {
	poll := []unix.PollFd{{Fd: inherited}} // a hang-up is reported without being asked for
	for ctx.Err() == nil {
		if n, _ := unix.Poll(poll, 50); n > 0 {
			call()
			return
		}
	}
}

type watcher struct {
	state     State
	armed     bool
	overruled bool // the controller has yet to learn of a halt, and its beats are stale
	silence   time.Duration
	cause     Cause // of that
	buf       [512]byte
	poll      [1]unix.PollFd
}

// listen waits briefly for the controller, and reports whether it is still there.
func (w *watcher) listen() bool {
	w.poll[0] = unix.PollFd{Fd: inherited, Events: unix.POLLIN}
	if n, err := unix.Poll(w.poll[:], int(glance.Milliseconds())); n <= 0 {
		if err == nil {
			w.silence += glance
		}
		return true
	}
	n, err := unix.Read(inherited, w.buf[:])
	for _, word := range w.buf[:max(n, 0)] {
		w.overruled = w.overruled && word != rest
		w.armed = word != rest && !w.overruled
		w.silence = 0
		switch word {
		case last:
			w.cause = Ended
		case yield:
			w.cause = Yielded
		default:
			w.cause = Silent
		}
	}
	return n > 0 || errors.Is(err, unix.EINTR)
}

func (w *watcher) tell(state State) {
	if state != w.state {
		w.state, w.buf[0] = state, byte(state)
		_, _ = unix.Write(inherited, w.buf[:1]) // listen finds out if the controller has gone
	}
}
