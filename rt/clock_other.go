//go:build !linux

package rt

import "time"

var origin = time.Now()

// Now returns the time on a clock that never jumps, from an arbitrary origin.
func Now() time.Duration { return time.Since(origin) }

// SleepUntil returns once Now has reached the deadline.
func SleepUntil(deadline time.Duration) { time.Sleep(deadline - Now()) }

// Bell wakes one waiting thread. Rings that come while it is awake count as one.
type Bell struct {
	rung  chan struct{}
	timer *time.Timer
}

// NewBell returns a bell that has not been rung.
func NewBell() *Bell { return &Bell{make(chan struct{}, 1), time.NewTimer(0)} }

// Ring wakes the waiter. It never blocks, and any goroutine may call it.
func (b *Bell) Ring() {
	select {
	case b.rung <- struct{}{}:
	default:
	}
}

// Wait sleeps until the bell is rung or Now reaches the deadline, and reports whether it was rung.
func (b *Bell) Wait(deadline time.Duration) bool {
	if len(b.rung) == 0 {
		b.timer.Reset(deadline - Now())
	} else {
		b.timer.Stop()
	}
	select {
	case <-b.rung:
		return true
	case <-b.timer.C:
		return false
	}
}
