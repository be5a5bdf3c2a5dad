package ros1

import (
	"context"
	"sync/atomic"
	"time"

	"mpcnode/internal/transport/ros1/msg"
)

// Clock tells ROS time: the wall's, the latest on /clock, or a steady one.
type Clock struct {
	now       atomic.Int64
	simulated bool
	origin    time.Time    // of a steady clock
	stepped   atomic.Int64 // by StepWall
}

// NewSteadyClock returns a clock that starts at the wall's time, and does not follow when that is set, as by NTP.
func NewSteadyClock() *Clock { return &Clock{origin: time.Now()} }

// Clock waits for the master, reads /use_sim_time and, if that is true, follows /clock.
// Once it has succeeded, later calls return the same clock.
func (n *Node) Clock(ctx context.Context) (*Clock, error) {
	if c := n.clock.Load(); c != nil {
		return c, nil
	}
	if err := n.WaitForMaster(ctx); err != nil {
		return nil, err
	}
	simulated, err := ParamOr(ctx, n, "/use_sim_time", false)
	if err != nil {
		return nil, err
	}
	n.clockMu.Lock()
	defer n.clockMu.Unlock()
	if c := n.clock.Load(); c != nil {
		return c, nil
	}
	c := &Clock{simulated: simulated}
	if simulated {
		if _, err := Subscribe(n, "/clock", c.set); err != nil {
			return nil, err
		}
	}
	n.clock.Store(c)
	return c, nil
}

func (c *Clock) set(m *msg.Clock) { c.now.Store(int64(m.Clock)) }

// Simulated reports whether time comes from /clock.
func (c *Clock) Simulated() bool { return c.simulated }

// Now never blocks or allocates. Simulated time is 0 until the first message, and can pause or jump back.
func (c *Clock) Now() msg.Time {
	if c.Simulated() {
		return msg.Time(c.now.Load())
	}
	if !c.origin.IsZero() {
		return msg.TimeOf(c.origin).Add(time.Since(c.origin))
	}
	return msg.TimeOf(time.Now()).Add(time.Duration(c.stepped.Load()))
}

// Stamp returns a time on this clock as other nodes know it. It differs only for a steady clock whose wall has been set.
func (c *Clock) Stamp(t time.Duration) msg.Time {
	if c.origin.IsZero() {
		return msg.Time(t)
	}
	now := time.Now()
	step := msg.TimeOf(now).Sub(msg.TimeOf(c.origin)) - now.Sub(c.origin) + time.Duration(c.stepped.Load())
	return msg.Time(t + step.Round(time.Millisecond)) // the two clocks are not read at one instant
}

// StepWall acts as if the wall clock had been set forwards or back. It is for tests, which cannot set the machine's.
func (c *Clock) StepWall(by time.Duration) { c.stepped.Add(int64(by)) }
