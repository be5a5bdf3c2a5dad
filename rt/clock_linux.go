package rt

import (
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// time.Since reads CLOCK_MONOTONIC without a system call but hides its origin, so that is found once.
var origin, originOnClock = findOrigin()

func findOrigin() (best time.Time, onClock time.Duration) {
	narrowest := time.Hour
	for range 16 {
		var ts unix.Timespec
		before := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts) // cannot fail for this clock
		after := time.Now()
		if gap := after.Sub(before); gap < narrowest {
			narrowest, best, onClock = gap, before.Add(gap/2), time.Duration(ts.Nano())
		}
	}
	return best, onClock
}

// Now returns the time on a clock that never jumps, from an arbitrary origin.
func Now() time.Duration { return originOnClock + time.Since(origin) }

// SleepUntil returns once Now has reached the deadline.
func SleepUntil(deadline time.Duration) {
	ts := unix.NsecToTimespec(int64(deadline))
	for Now() < deadline {
		_ = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &ts, nil) // only interruptions fail it
	}
}

// Bell wakes one waiting thread. Rings that come while it is awake count as one.
type Bell struct{ state atomic.Uint32 }

const (
	silent = iota
	rung
	awaited
)

// Operations of futex(2) within one process.
const (
	futexWake      = 128 | 1
	futexWaitUntil = 128 | 9
	futexAnyWaker  = 1<<32 - 1
)

// NewBell returns a bell that has not been rung.
func NewBell() *Bell { return new(Bell) }

// Ring wakes the waiter. It never blocks, and any goroutine may call it.
func (b *Bell) Ring() {
	if b.state.Swap(rung) == awaited {
		_, _, _ = unix.RawSyscall(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&b.state)), futexWake, 1)
	}
}

// Wait sleeps until the bell is rung or Now reaches the deadline, and reports whether it was rung.
func (b *Bell) Wait(deadline time.Duration) bool {
	ts := unix.NsecToTimespec(int64(deadline))
	b.state.CompareAndSwap(silent, awaited)
	for b.state.Load() == awaited && Now() < deadline {
		// Not RawSyscall: the collector could not stop this thread while it sleeps.
		_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&b.state)), futexWaitUntil, awaited,
			uintptr(unsafe.Pointer(&ts)), 0, futexAnyWaker)
	}
	return b.state.Swap(silent) == rung
}
