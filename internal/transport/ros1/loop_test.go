package ros1

import (
	"math"
	"net/http"
	"runtime"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/rt"
)

func twelveJoints() *msg.JointState {
	m := &msg.JointState{Position: make([]float64, 12), Velocity: make([]float64, 12), Effort: make([]float64, 12)}
	for i := range 12 {
		m.Name = append(m.Name, "leg_joint_"+strconv.Itoa(i))
	}
	return m
}

// closeLoop joins a plant to a controller whose loop has a thread of its own. The function that it
// returns sends a state, and gives the time until the plant has the command.
func closeLoop(t testing.TB, m *rostest.Master) func() time.Duration {
	plant, controller := startNode(t, m, "plant"), startNode(t, m, "controller")
	state, command := twelveJoints(), twelveJoints()
	states := plant.advertise("joint_states", state, PublisherOptions{})
	commands := controller.advertise("joint_commands", command, PublisherOptions{})

	sensed, commanded := rt.NewBell(), rt.NewBell()
	var arrival atomic.Int64
	_, err := Subscribe(controller.Node, "joint_states", func(*msg.JointState) { sensed.Ring() })
	check(t, err)
	_, err = Subscribe(plant.Node, "joint_commands", func(*msg.JointState) {
		arrival.Store(int64(rt.Now()))
		commanded.Ring()
	})
	check(t, err)
	controller.workers.Go(func() {
		runtime.LockOSThread()
		for controller.ctx.Err() == nil {
			if sensed.Wait(rt.Now()+50*time.Millisecond) && commands.Publish(command) != nil {
				t.Error("a command was dropped")
			}
		}
	})
	awaitSubscribers(t, states, 1)
	awaitSubscribers(t, commands, 1)
	return func() time.Duration {
		start := rt.Now()
		if states.Publish(state) != nil || !commanded.Wait(start+rostest.Timeout) {
			t.Fatal("no command came")
		}
		return time.Duration(arrival.Load()) - start
	}
}

// This counts for the whole process, so it must not run in parallel with other tests.
func TestSteadyStateMakesNoGarbage(t *testing.T) {
	m := rostest.StartMaster(t)
	window := masterPoll + 100*time.Millisecond
	response, err := http.Get(m.URI)
	check(t, err)
	response.Body.Close()
	if !response.ProtoAtLeast(1, 1) {
		t.Log("notice: this master closes each connection, so only the time between its polls is checked")
		window = masterPoll / 4
	}
	exchange, logger := closeLoop(t, m), startNode(t, m, "logger")
	clock, err := logger.Clock(t.Context())
	check(t, err)

	// The runtime allocates now and then, for a new thread or a cache. Garbage of ours would be in every window.
	least := uint64(math.MaxUint64)
	for try := 0; try < 10 && least > 0; try++ {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for end := clock.Now().Add(window); clock.Now() < end; rt.SleepUntil(rt.Now() + time.Millisecond) {
			exchange()
			logger.Log(msg.LogInfo, "tick")
		}
		runtime.ReadMemStats(&after)
		least = min(least, after.Mallocs-before.Mallocs)
	}
	if least > 0 {
		t.Errorf("at least %d allocations in %v, want 0", least, window)
	}
}

func TestPublishDoesNotAllocate(t *testing.T) {
	state := twelveJoints()
	n := loneNode(t, "n")
	p := n.advertise("/t", state, PublisherOptions{})
	for range directOutlets + 1 {
		n.connect(wildcard("/t")) // which never reads
	}
	awaitSubscribers(t, p, directOutlets+1)
	if allocations := testing.AllocsPerRun(5000, func() { check(t, p.Publish(state)) }); allocations != 0 {
		t.Errorf("Publish allocates %v times per call, want 0", allocations)
	}
}

// The states come at 1 kHz, so every thread has gone to sleep in between, as on a robot.
// The time includes the plant's own sending and receiving.
func BenchmarkStateToCommand(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rt.Reserve(2)
	exchange := closeLoop(b, rostest.StartMaster(b))
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var latency rt.Histogram
	ticker := rt.NewTicker(time.Millisecond)
	b.ReportAllocs()
	for b.Loop() {
		ticker.Wait()
		latency.Add(exchange())
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(latency.Quantile(0.5).Seconds()*1e6, "µs-p50")
	b.ReportMetric(latency.Quantile(0.99).Seconds()*1e6, "µs-p99")
}
