//go:build dds && linux

package driver_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sys/unix"

	"mpcnode/internal/hardware/driver"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/cdr"
	"mpcnode/internal/transport/dds/ros2"
	"mpcnode/internal/transport/dds/unitree"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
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
	}{{"motor_temperature", 92, 40, "too hot"}, {"battery", 8, 90, "flat"}} {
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

// A real Go2 that only stood has reported 78 °C.
func TestDDSGo2StandsOnWarmMotors(t *testing.T) {
	s := newSite(t, "go2-real")
	s.plant, s.node = s.launch("plant", "_motor_temperature:=78"), s.launch("run")
	s.start()
	s.stands()
	if strings.Contains(s.node.Output(), "hot") {
		t.Error("78 °C is warned of")
	}
	s.turn("motor_temperature", 84)
	s.node.Expect("getting hot")
	s.keepsStanding()
}

// keepsStanding watches the knees for a second.
func (s *site) keepsStanding() {
	s.t.Helper()
	from := knees(s.look())
	for range 100 {
		time.Sleep(10 * time.Millisecond)
		if now := knees(s.look()); math.Abs(now-from) > 0.1 {
			s.t.Fatalf("the knees went from %.2f to %.2f rad", from, now)
		}
	}
}

// Cyclone has threads of its own, in the controller and in its watchdog.
func TestDDSReceiversOutrankThePlanner(t *testing.T) {
	s := newSite(t, "ur5e-ros2").bringUp()
	s.start()
	if strings.Contains(s.node.Output(), "no real-time priority") {
		t.Skip("notice: needs real-time rights")
	}
	command := s.config.Realtime.Command.Priority
	for pid, want := range map[int]int{s.node.ID(): command, s.node.Children()[0]: command + 1} {
		names, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/comm", pid)) // the pattern is sound
		receivers := 0
		for _, path := range names {
			name, _ := os.ReadFile(path) // a thread may have ended
			if !strings.HasPrefix(string(name), "recv") && !strings.HasPrefix(string(name), "dq.user") {
				continue
			}
			receivers++
			id, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			has, err := unix.SchedGetAttr(id, 0)
			must(s.t, err)
			if has.Policy != unix.SCHED_FIFO || int(has.Priority) != want {
				s.t.Errorf("%q has the policy %d and the priority %d, want FIFO at %d", name, has.Policy, has.Priority, want)
			}
		}
		if receivers == 0 {
			s.t.Errorf("process %d has no thread of Cyclone's", pid)
		}
	}
}

// transcript is a log that can be read while it is written.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *transcript) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *transcript) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

func TestDDSGo2TrotsThroughStepsOfTheWallClock(t *testing.T) {
	s := plantOnly(t, "go2-real")
	clock, err := driver.Clock(t.Context(), s.config, s.ros)
	must(t, err)
	var forward, height, age atomic.Int64 // mm, mm and ns
	_, err = ros1.Subscribe(s.ros, "odom", func(m *msg.Odometry) {
		forward.Store(int64(1e3 * m.Pose.Position.X))
		height.Store(int64(1e3 * m.Pose.Position.Z))
		age.Store(int64(msg.TimeOf(time.Now()).Sub(m.Header.Stamp)))
	})
	must(t, err)
	said := new(transcript)
	s.runHere(clock, zerolog.New(said))
	s.turn("left_y", 1)
	s.await("the robot to trot", func() bool { return forward.Load() > 200 })
	wall := time.Duration(0)
	for _, step := range []time.Duration{-time.Hour, 2 * time.Hour} {
		wall += step
		clock.StepWall(step)
		from := forward.Load()
		s.await("the robot to trot on", func() bool { return forward.Load() > from+300 || height.Load() < 250 })
		if height.Load() < 250 || strings.Contains(said.String(), "clock") {
			t.Fatalf("a step of %v has brought the robot to %d mm:\n%s", step, height.Load(), said)
		}
		if late := time.Duration(age.Load()) + wall; late.Abs() > time.Minute {
			t.Errorf("the odometry's stamps are %v behind the wall clock", late)
		}
	}
}

func TestDDSASecondPublisherOfStatesIsNamedAndIgnored(t *testing.T) {
	for _, name := range []string{"ur5e-ros2", "go2-real"} {
		t.Run(name, func(t *testing.T) {
			var topic string
			var zeros cdr.Message
			s := newSite(t, name)
			if s.config.Model.Floating {
				long(t)
				topic, zeros = unitree.StateTopic, new(unitree.LowState)
			} else {
				topic, zeros = "rt/joint_states", (*ros2.JointState)(zeroState(s.config.JointNames()...))
			}
			s.bringUp().start()
			if s.config.Model.Floating {
				s.stands()
			}
			second, err := s.dds.Writer(topic, zeros, dds.Newest)
			must(t, err)
			s.ignoresSecond(fmt.Sprintf("(pid %d on", os.Getpid()), func() { _ = second.Write(zeros) })
		})
	}
}
