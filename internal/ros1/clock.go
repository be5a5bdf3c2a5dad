package ros1

import (
	"context"
	"sync/atomic"
	"time"

	"mpcnode/internal/ros1/msg"
)

// Clock tells ROS time: the wall's, or the latest on /clock.
type Clock struct {
	now       atomic.Int64
	simulated bool
}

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
	return msg.TimeOf(time.Now())
}
