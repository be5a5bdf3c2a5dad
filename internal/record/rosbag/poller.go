package rosbag

import (
	"sync"
	"time"

	"mpcnode/rt"
)

const pollPeriod = 20 * time.Millisecond

// poller calls a function under its lock, every pollPeriod. It waits in the system and not in Go's scheduler,
// where timers, channels and contended locks allocate now and then.
type poller struct {
	sync.Mutex
	poll func()
	quit bell
	done sync.WaitGroup
}

type bell interface {
	Ring()
	Wait(deadline time.Duration) (rung bool)
}

// newBell is replaced by tests whose time is not the system's.
var newBell = func() bell { return rt.NewBell() }

func (p *poller) start(poll func()) {
	p.poll, p.quit = poll, newBell()
	p.done.Go(func() {
		for !p.quit.Wait(rt.Now() + pollPeriod) {
			p.pollNow()
		}
	})
}

// pollNow may be called from any goroutine that can wait.
func (p *poller) pollNow() {
	for !p.TryLock() {
		rt.SleepUntil(rt.Now() + time.Millisecond)
	}
	defer p.Unlock()
	p.poll()
}

func (p *poller) stop() {
	p.quit.Ring()
	p.done.Wait()
}
