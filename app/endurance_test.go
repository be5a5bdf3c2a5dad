//go:build linux

package app

import (
	"fmt"
	"math"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
)

// resident returns the megabytes that a process has in memory.
func resident(t *testing.T, pid int) float64 {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid))
	must(t, err)
	var size, pages int
	_, err = fmt.Sscan(string(text), &size, &pages)
	must(t, err)
	return float64(pages*os.Getpagesize()) / 1e6
}

// The Go2 trots in circles against the plant, on the wall clock, for as long as MPCNODE_ENDURANCE says.
func TestEnduranceOverROS(t *testing.T) {
	length, err := time.ParseDuration(os.Getenv("MPCNODE_ENDURANCE"))
	if err != nil {
		t.Skip("notice: run make endurance")
	}
	program, g := build(t), &graph{Master: rostest.StartMaster(t), t: t}
	observer := g.witness(false, "observer")
	var readings, tipped, turning atomic.Int64
	_, err = ros1.Subscribe(observer, "imu", func(m *msg.Imu) {
		if readings.Add(1); math.Hypot(m.Orientation.X, m.Orientation.Y) > 0.2 {
			tipped.Add(1)
		} else if m.AngularVelocity.Z > 0.1 {
			turning.Add(1)
		}
	})
	must(t, err)
	twist := &msg.Twist{Linear: msg.Vector3{X: 0.5}, Angular: msg.Vector3{Z: 0.4}}
	twists, err := observer.Advertise("cmd_vel", twist, ros1.PublisherOptions{})
	must(t, err)
	g.Launch(program, "plant", "go2")
	controller := g.Launch(program, "run", "go2", "_autostart:=true", "--stops", t.TempDir())
	controller.Expect("running")

	first := resident(t, controller.ID())
	for end := time.Now().Add(length); time.Now().Before(end) && tipped.Load() == 0; time.Sleep(50 * time.Millisecond) {
		must(t, twists.Publish(twist))
	}
	last, turned := resident(t, controller.ID()), float64(turning.Load())/float64(readings.Load())
	stop(t, controller)
	t.Logf("memory went from %.1f to %.1f MB; it turned for %.1f%% of the time\n%s", first, last, 100*turned, controller.Output())
	if tipped.Load() > 0 || turned < 0.9 || last > 1.02*first || !strings.Contains(controller.Output(), "gc_cycles=0") {
		t.Errorf("want a trot with flat memory and no collection; tipped in %d readings", tipped.Load())
	}
}
