package rt

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"
)

var (
	ordinary = unix.SchedAttr{Policy: unix.SCHED_NORMAL}
	favoured = unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 1}
)

// threads returns the process's, in the order in which they were started.
func threads() (ids []int) {
	folder, err := os.Open("/proc/self/task")
	if err != nil {
		return nil
	}
	defer folder.Close()
	names, _ := folder.Readdirnames(-1) // those that were read will do
	for _, name := range names {
		if id, err := strconv.Atoi(name); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}

// monitor returns the thread of Go's runtime that preempts goroutines. It is the first that the runtime starts.
func monitor() (id int, found bool) {
	if ids := threads(); len(ids) > 1 {
		return ids[1], true
	}
	return 0, false
}

var raising sync.Mutex

// raiseMonitor gives that thread at least a loop's priority. It briefly locks each goroutine that is in a system call,
// and one that wakes meanwhile spins until it is let go. A loop that outranked it would spin for as long as the
// kernel took to move it to another CPU: up to 190 ms were measured under load.
func raiseMonitor(to *unix.SchedAttr) {
	raising.Lock()
	defer raising.Unlock()
	if id, found := monitor(); found {
		if has, err := unix.SchedGetAttr(id, 0); err == nil && has.Priority < to.Priority {
			_ = unix.SchedSetAttr(id, to, 0) // the loop was granted the same
		}
	}
}

// Favour gives the process's ordinary threads the lowest real-time priority, until resume is called. Go preempts
// even a locked loop every 10 ms and needs such a thread to wake it, so the loop is no more punctual than they are.
// Work that takes long should then be done in the Background.
//
// It does nothing on a single CPU. There, a loop that woke while the collector was scanning its stack would spin
// for ever, and only an ordinary thread is in the end given time by the kernel.
func Favour() (resume func(), err error) {
	if runtime.NumCPU() == 1 {
		return func() {}, nil
	}
	if err = reschedule(&ordinary, &favoured); err != nil {
		err = noPriority(err)
	}
	return func() { _ = reschedule(&favoured, &ordinary) }, err // lowering needs no right
}

// reschedule moves all threads from one policy to another, with those that they start meanwhile.
func reschedule(from, to *unix.SchedAttr) error {
	for moved := true; moved; {
		moved = false
		for _, id := range threads() {
			did, err := move(id, from, to)
			if err != nil && !errors.Is(err, unix.ESRCH) {
				return err
			}
			moved = moved || did
		}
	}
	return nil
}

// move changes a thread's policy if it is the given one, and keeps its niceness. Id 0 is the caller.
func move(id int, from, to *unix.SchedAttr) (moved bool, err error) {
	has, err := unix.SchedGetAttr(id, 0)
	if err != nil || has.Policy != from.Policy || has.Priority != from.Priority {
		return false, err
	}
	attr := *to
	if twentyLess, err := unix.Getpriority(unix.PRIO_PROCESS, id); err == nil {
		attr.Nice = int32(20 - twentyLess)
	}
	err = unix.SchedSetAttr(id, &attr, 0)
	return err == nil, err
}

// Background does work at ordinary priority, in a process that has been favoured.
func Background(work func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if moved, _ := move(0, &favoured, &ordinary); moved {
		defer move(0, &ordinary, &favoured) //nolint:errcheck // it had that priority before
	}
	work()
}

func noPriority(err error) error {
	return fmt.Errorf("no real-time priority (%w): allow it with `rtprio 99` in /etc/security/limits.conf, or CAP_SYS_NICE", err)
}
