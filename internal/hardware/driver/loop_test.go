//go:build linux

package driver_test

import (
	"context"
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/internal/hardware/driver"
	"mpcnode/internal/hardware/emulator"
	"mpcnode/internal/hardware/go2"
	"mpcnode/internal/hardware/roscontrol"
	"mpcnode/internal/hardware/urros1"
	"mpcnode/internal/hardware/urros2"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/sim"
)

var plants = map[string]func(*emulator.Emulator) (emulator.Machine, error){
	"ur5-ros1": urros1.NewPlant, "ur5-gazebo": roscontrol.NewPlant, "ur5e-ros2": urros2.NewPlant, "go2-real": go2.NewPlant,
}

func (s *site) join(name string) *ros1.Node {
	settings, err := ros1.ParseConfig(name, nil, s.Getenv)
	must(s.t, err)
	ros, err := ros1.NewNode(settings)
	must(s.t, err)
	s.t.Cleanup(ros.Close)
	return ros
}

// background runs a function until the test ends.
func background(t testing.TB, run func(context.Context)) {
	var running sync.WaitGroup
	ctx, cancel := context.WithCancel(context.Background())
	running.Go(func() { run(ctx) })
	t.Cleanup(func() {
		cancel()
		running.Wait()
	})
}

// plantOnly returns a site that leaves this process's DDS participant to a node.
func plantOnly(t *testing.T, name string) *site {
	s := (&site{Master: rostest.StartMaster(t), t: t, name: name}).load(name, "driver.network=lo", "realtime.lock_memory=false")
	s.plant, s.ros = s.launch("plant"), s.join("observer")
	return s
}

// runHere runs the whole node in this process, and starts it.
func (s *site) runHere(clock *ros1.Clock, log zerolog.Logger) {
	controller, err := node.New(s.config, false, log)
	must(s.t, err)
	guard := exec.Command(program(s.t), "watchdog", s.name, "--set", "driver={network: lo, watchdog: 0.5}")
	guard.Env = s.Env()
	robot, err := driver.New(s.t.Context(), s.config, s.join("mpcnode"), clock, controller, guard, log)
	must(s.t, err)
	s.t.Cleanup(robot.Close)
	background(s.t, func(ctx context.Context) { controller.RealTime(ctx, robot) })
	s.await("the start", func() bool { return s.call("start").Success })
}

func controlsWithoutAllocating(t *testing.T, name string) {
	s := plantOnly(t, name)
	s.runHere(new(ros1.Clock), zerolog.Nop())

	// The runtime fills its pools at first, and a peer may still be connecting: one quiet spell shows that none is needed.
	var before, after runtime.MemStats
	for range 20 {
		runtime.ReadMemStats(&before)
		time.Sleep(500 * time.Millisecond)
		if runtime.ReadMemStats(&after); after.Mallocs == before.Mallocs {
			if r := s.call("stop"); r.Message != "stopped: stop requested" {
				t.Errorf("it was not in control: %s", r.Message)
			}
			return
		}
	}
	t.Errorf("still %d allocations in half a second", after.Mallocs-before.Mallocs)
}

func TestControlDoesNotAllocate(t *testing.T) {
	t.Run("ur5-ros1", func(t *testing.T) { controlsWithoutAllocating(t, "ur5-ros1") })
	t.Run("ur5-gazebo", func(t *testing.T) { long(t); controlsWithoutAllocating(t, "ur5-gazebo") })
}

// timed notes when a machine sends each state.
type timed struct {
	emulator.Machine
	site *site
}

func (m timed) Publish(reading *sim.Reading, stamp msg.Time) {
	m.site.note(func(x *seen) { x.sent = time.Now() })
	m.Machine.Publish(reading, stamp)
}

// The loop is from a plant's state, before it is encoded, to the command that answers it, decoded. The node's part of
// that is as it logs it. It is the program, in control and with its watchdog.
func BenchmarkStateToCommand(b *testing.B) {
	for _, name := range []string{"ur5-ros1", "ur5-gazebo", "ur5e-ros2", "go2-real"} {
		b.Run(name, func(b *testing.B) {
			s := newSite(b, name)
			simulator, err := s.config.NewSimulator()
			must(b, err)
			r := &emulator.Emulator{Config: s.config, Simulator: simulator, ROS: s.join("mpcnode_plant"), DDS: s.dds}
			machine, err := plants[name](r)
			must(b, err)
			background(b, func(ctx context.Context) { _ = r.Run(ctx, timed{machine, s}, false) }) // then no command comes
			s.node = s.launch("run")
			s.start()
			answers := make(chan time.Duration, 1)
			s.note(func(x *seen) { x.answers = answers })
			var times []time.Duration
			for b.Loop() {
				times = append(times, <-answers)
			}
			slices.Sort(times)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(times[len(times)/2].Microseconds()), "loop-µs-p50")
			s.node.Signal(syscall.SIGINT)
			s.node.Expect("us_p99")
			var median, tail float64
			_, figures, _ := strings.Cut(s.node.Output(), "us_p50=")
			_, err = fmt.Sscanf(figures, "%f us_p99=%f", &median, &tail)
			must(b, err)
			b.ReportMetric(median, "node-µs-p50")
			b.ReportMetric(tail, "node-µs-p99")
		})
	}
}
