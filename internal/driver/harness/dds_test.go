//go:build dds && linux

package harness_test

import (
	"context"
	"math"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/dds"
	"mpcnode/internal/dds/ros2"
	"mpcnode/internal/dds/unitree"
	"mpcnode/internal/ros1"
	"mpcnode/internal/ros1/msg"
)

func init() { tags = "dds" }

func TestDDSUR5e(t *testing.T) { anArmsDay(t, "ur5e-ros2") }

func TestDDSUR5eObeysItsPendant(t *testing.T) {
	long(t)
	obeysThePendant(t, "ur5e-ros2")
}

func TestDDSDryRunsSendNothing(t *testing.T) {
	for _, name := range []string{"ur5e-ros2", "go2-real"} {
		t.Run(name, func(t *testing.T) { dryRun(t, name) })
	}
}

func TestDDSUR5eNeedsNoROS1Master(t *testing.T) {
	s := newSite(t, "ur5e-ros2")
	s.Stop()
	s.bringUp()
	start, err := ros2.NewTrigger(s.dds, "/mpcnode/start")
	must(t, err)
	goals, err := s.dds.Writer("rt/goal_pose", new(ros2.PoseStamped), dds.Queued)
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	must(t, start.Call(ctx))
	s.await("the node to take goals", func() bool { return goals.Readers() > 0 })
	must(t, goals.Write((*ros2.PoseStamped)(s.goal(nearby...))))
	s.arrive(nearby...)
	s.leave()
	s.plant.Expect(`active="scaled_joint_trajectory_controller"`)
}

func TestDDSConfigsNameNoNetwork(t *testing.T) {
	s := newSite(t, "go2-real")
	for _, args := range [][]string{{"run", "go2-real"}, {"plant", "go2-real"}, {"run", "ur5e-ros2"}} {
		if p := s.Launch(program(t), args...); p.Wait() != 2 || !strings.Contains(p.Output(), "no network interface is named") {
			t.Errorf("%v: %s", args, p.Output())
		}
	}
}

// A Go2's knees tell whether it stands.
func knees(x seen) float64 { return (x.q[2] + x.q[5] + x.q[8] + x.q[11]) / 4 }

func (s *site) stands() {
	s.t.Helper()
	s.settle("the robot to stand", func(x seen) bool { return math.Abs(knees(x)+1.6) < 0.15 && x.speed() < 1 })
}

func (s *site) lies() {
	s.t.Helper()
	s.settle("the robot to lie still", func(x seen) bool { return math.Abs(knees(x)+1.6) > 0.4 && x.speed() < 0.5 })
}

// press holds a chord until the node says something.
func (s *site) press(chord unitree.Buttons, said string) {
	s.t.Helper()
	before := strings.Count(s.node.Output(), said)
	s.turn("buttons", int(chord))
	s.await("the node to say "+said, func() bool { return strings.Count(s.node.Output(), said) > before })
	s.turn("buttons", 0)
}

func TestDDSGo2(t *testing.T) {
	s := newSite(t, "go2-real").timed().bringUp()
	var forward, speed atomic.Int64 // mm and mm/s
	_, err := ros1.Subscribe(s.ros, "odom", func(m *msg.Odometry) {
		forward.Store(int64(1e3 * m.Pose.Position.X))
		speed.Store(int64(1e3 * m.Twist.Linear.X))
	})
	must(t, err)
	var planned atomic.Int64 // mm by which the plan's path starts ahead of the odometry
	_, err = ros1.Subscribe(s.ros, "mpcnode/path", func(m *msg.Path) {
		if len(m.Poses) > 0 {
			planned.Store(int64(1e3*m.Poses[0].Pose.Position.X) - forward.Load())
		}
	})
	must(t, err)
	s.await("odometry", func() bool { return speed.Load() != 0 })
	s.press(unitree.L1|unitree.R1|unitree.Start, "running")
	s.plant.Expect("released")
	s.stands()
	s.turn("left_y", 1)
	s.await("the robot to trot a metre", func() bool { return forward.Load() > 1000 })
	t.Logf("the stick asks for %v m/s, and the odometry has %d mm/s", s.config.Legged.Cruise, speed.Load())
	if ahead := planned.Load(); max(ahead, -ahead) > 300 {
		t.Errorf("the path starts %d mm from the robot", ahead)
	}

	s.fell(syscall.SIGSTOP)
	s.turn("left_y", 0)
	s.node.Expect("the watchdog has stopped the robot")
	s.node.Signal(syscall.SIGCONT)
	s.node.Expect("idle")
	s.lies()
	s.forgetHalt()
	s.start()
	s.stands()
	s.turn("left_y", 1)
	s.await("the robot to trot", func() bool { return speed.Load() > 300 })
	s.fell(syscall.SIGKILL)
	s.lies()
}

func TestDDSGo2Safeguards(t *testing.T) {
	s := newSite(t, "go2-real").bringUp("--set", "driver.go2={foot_scale: 2.5, foot_zero: [12, 3, 1, 16]}")
	rival, err := s.dds.Writer(unitree.CommandTopic, unitree.NewLowCmd(), dds.Newest)
	must(t, err)
	ctx, silence := context.WithCancel(t.Context())
	go func() {
		for command := unitree.NewLowCmd(); ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
			_ = rival.Write(command) // with no CRC
		}
	}()
	s.plant.Expect("CRC is wrong")
	s.refused("another program")
	silence()

	s.start()
	s.stands()
	s.press(unitree.L2|unitree.B, "emergency_stop")
	s.lies()
	if r := s.call("start"); r.Success {
		t.Errorf("the emergency stop does not latch: %+v", r)
	}
	if os.Getenv("MPCNODE_TEST_LONG") == "" {
		return
	}
	s.press(unitree.L1|unitree.R1|unitree.Select, "reset requested")
	for _, trouble := range []struct {
		knob      string
		bad, good int
		said      string
	}{{"motor_temperature", 85, 40, "too hot"}, {"battery", 8, 90, "flat"}} {
		s.start()
		s.stands()
		s.turn(trouble.knob, trouble.bad)
		s.node.Expect(trouble.said)
		s.lies()
		if r := s.call("start"); r.Success || !strings.Contains(r.Message, trouble.said) {
			t.Errorf("start answered %+v", r)
		}
		s.turn(trouble.knob, trouble.good)
		time.Sleep(200 * time.Millisecond) // for a state that says so to reach the node
	}
	s.start()
	s.stands()
	s.press(unitree.L2|unitree.A, "stop requested")
	s.lies()
	s.leave()
}

func TestDDSControlDoesNotAllocate(t *testing.T) {
	t.Run("ur5e-ros2", func(t *testing.T) { controlsWithoutAllocating(t, "ur5e-ros2") })
	t.Run("go2-real", func(t *testing.T) { long(t); controlsWithoutAllocating(t, "go2-real") })
}
