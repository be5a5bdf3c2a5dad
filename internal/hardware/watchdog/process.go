// Package watchdog stops a robot from a process of its own when the controller is killed or frozen.
//
// The controller holds a Process, and sends a byte over it with each command. The watchdog halts the robot when
// those stop coming or their socket is closed, however that happens: a controller that ends in good order hands
// its robot back in the same way.
package watchdog

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// What the controller says.
const (
	beat  = 'b' // a command was sent
	last  = 'l' // the same, by a controller that is about to end
	yield = 'y' // no more will be: halt the robot at once
	rest  = 'r' // it has heard of a halt, and has sent nothing since
)

// State is what the watchdog says of itself.
type State byte

// The states.
const (
	Unready State = 'u' // it cannot reach the robot
	Ready   State = 'y'
	Halting State = 'h' // it has taken the robot over
	Gone    State = 'g'
)

// The watchdog finds its end of the socket at this file descriptor.
const inherited = 3

// Process is the controller's end. It belongs to the command loop, and never blocks or allocates until Close.
type Process struct {
	socket int
	state  State
	ended  chan struct{}
	buf    [16]byte
}

// Start starts a command that calls Watch.
func Start(watchdog *exec.Cmd) (*Process, error) {
	syscall.ForkLock.RLock()
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err == nil {
		unix.CloseOnExec(ends[0])
		unix.CloseOnExec(ends[1])
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, fmt.Errorf("cannot start the watchdog: %w", err)
	}
	far := os.NewFile(uintptr(ends[1]), "watchdogProcess")
	defer far.Close()
	watchdog.ExtraFiles = []*os.File{far}
	// In a session of its own, neither the terminal's Ctrl-Z nor roslaunch's signal to the group reaches it.
	watchdog.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err = unix.SetNonblock(ends[0], true); err == nil {
		err = watchdog.Start()
	}
	if err != nil {
		unix.Close(ends[0])
		return nil, fmt.Errorf("cannot start the watchdog: %w", err)
	}
	l := &Process{socket: ends[0], state: Unready, ended: make(chan struct{})}
	go func() {
		_ = watchdog.Wait() // it logs its own errors
		close(l.ended)
	}()
	return l, nil
}

// State returns the watchdog's state, but Halting if it has been so at any time since the last call.
// The controller must then send no more commands, and call Rest.
func (l *Process) State() State {
	n, err := unix.Read(l.socket, l.buf[:])
	if n == 0 || errors.Is(err, unix.ECONNRESET) {
		l.state = Gone
	}
	halted := false
	for _, b := range l.buf[:max(n, 0)] {
		l.state, halted = State(b), halted || State(b) == Halting
	}
	if halted {
		return Halting
	}
	return l.state
}

// Beat says that a command was sent, and that another must follow; if the controller is ending, it is no fault
// that none does. It reports whether the watchdog is listening.
func (l *Process) Beat(ending bool) bool {
	if ending {
		return l.say(last)
	}
	return l.say(beat)
}

// Yield asks the watchdog to halt the robot at once, and to hand it back.
func (l *Process) Yield() { l.say(yield) }

// Rest acknowledges a halt. Until then the watchdog ignores beats, which may have been sent before it.
func (l *Process) Rest() { l.say(rest) }

func (l *Process) say(word byte) bool {
	l.buf[0] = word
	n, _ := unix.Write(l.socket, l.buf[:1])
	return n == 1
}

// Close closes the socket, and reports whether the watchdog finished with the robot in the time allowed.
func (l *Process) Close(patience time.Duration) bool {
	unix.Close(l.socket)
	select {
	case <-l.ended:
		return true
	case <-time.After(patience):
		return false
	}
}
