package ros1

import (
	"testing"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
)

func TestClockFollowsUseSimTime(t *testing.T) {
	t.Parallel()
	m := rostest.StartMaster(t)
	simulator, n := startNode(t, m, "simulator"), startNode(t, m, "n")
	before := msg.TimeOf(time.Now())
	wall, err := simulator.Clock(t.Context())
	check(t, err)
	if wall.Simulated() || wall.Now() < before {
		t.Errorf("wall time is %d, after %d", wall.Now(), before)
	}

	m.Call("setParam", "/use_sim_time", true)
	clock, err := n.Clock(t.Context())
	check(t, err)
	if !clock.Simulated() || clock.Now() != 0 {
		t.Errorf("before any message the time is %d", clock.Now())
	}
	p := simulator.advertise("/clock", &msg.Clock{}, PublisherOptions{})
	awaitSubscribers(t, p, 1)
	for _, now := range []msg.Time{5e9 + 1, 2e9} {
		check(t, p.Publish(&msg.Clock{Clock: now}))
		rostest.Eventually(t, "the time on /clock", func() bool { return clock.Now() == now })
	}

	stamps := make(chan msg.Time, 1)
	n.Log(msg.LogInfo, "stamped")
	_, err = Subscribe(simulator.Node, "/rosout", func(m *msg.Log) { stamps <- m.Header.Stamp })
	check(t, err)
	expect(t, stamps, 2e9)
}
