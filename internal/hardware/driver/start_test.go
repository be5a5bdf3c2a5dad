//go:build linux

package driver_test

import (
	"bytes"
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/robots"
)

// holdsStill checks that no joint moves by more than a tolerance in rad from where it was, for a second.
func (s *site) holdsStill(from seen, tolerance float64) {
	s.t.Helper()
	worst := 0.0
	for range 100 {
		time.Sleep(10 * time.Millisecond)
		for j, q := range s.look().q {
			worst = max(worst, math.Abs(q-from.q[j]))
		}
	}
	if worst > tolerance {
		s.t.Errorf("a joint moved by %.3f rad", worst)
	}
}

// atRest waits for the robot's states to show that, and returns them.
func (s *site) atRest() seen {
	s.t.Helper()
	s.settle("the robot to be at rest", func(x seen) bool { return x.q != [12]float64{} && x.speed() < 0.3 })
	return s.look()
}

// plantWithBaseAt starts a real UR whose first joint has the given angle.
func (s *site) plantWithBaseAt(angle string) seen {
	model := "ur5-cb3"
	if s.name == "ur5e-ros2" {
		model = "ur5e"
	}
	s.plant = s.launch("plant", "--set", "robot.model="+model, "--set", "robot.home.shoulder_pan_joint="+angle)
	return s.atRest()
}

func TestAURThatIsBeyondHalfATurnStartsWithoutMoving(t *testing.T) {
	for _, name := range []string{"ur5-ros1", "ur5-gazebo"} {
		t.Run(name, func(t *testing.T) {
			if name != "ur5-ros1" {
				long(t)
			}
			s := newSite(t, name)
			from := s.plantWithBaseAt("4.5")
			s.node = s.launch("run")
			s.start()
			s.holdsStill(from, 0.02)
		})
	}
}

// refusesToStart runs a node with a model whose range excludes a joint of the plant's, first dry.
func (s *site) refusesToStart(from seen, model, joint string) {
	cause := joint + " is well beyond the model's range"
	s.node = s.launch("run", "--set", "robot.model="+model, "--dry-run")
	s.node.Expect(cause)
	time.Sleep(600 * time.Millisecond) // for the dry run's first verdict
	if strings.Contains(s.node.Output(), "could be started") {
		s.t.Error("the dry run calls the robot fit to start")
	}
	s.node.Kill()

	s.node = s.launch("run", "--set", "robot.model="+model)
	s.node.Expect("ready")
	if s.name == "ur5" { // without a gate, a start waits for states and is refused only then
		s.await("a refusal", func() bool { return !s.call("start").Success })
	}
	s.refused(cause)
	s.holdsStill(from, 0.02)
	if said := s.plant.Output(); strings.Contains(said, "switched") || strings.Contains(said, "released") || s.look().commands > 0 {
		s.t.Error("the robot was claimed")
	}
}

func anArmBeyondItsRangeIsNotStarted(t *testing.T, name string) {
	s := newSite(t, name)
	s.refusesToStart(s.plantWithBaseAt("-4.2"), "ur5", "shoulder_pan_joint")
}

func TestAnArmBeyondItsRangeIsNotStarted(t *testing.T) {
	t.Run("ur5-ros1", func(t *testing.T) { anArmBeyondItsRangeIsNotStarted(t, "ur5-ros1") })
	t.Run("ur5", func(t *testing.T) { long(t); anArmBeyondItsRangeIsNotStarted(t, "ur5") })
}

func TestDDSRobotsBeyondTheirRangeAreNotStarted(t *testing.T) {
	long(t)
	t.Run("ur5e-ros2", func(t *testing.T) { anArmBeyondItsRangeIsNotStarted(t, "ur5e-ros2") })
	t.Run("go2-real", func(t *testing.T) {
		s, narrow := newSite(t, "go2-real"), filepath.Join(t.TempDir(), "narrow.urdf")
		must(t, os.WriteFile(narrow, bytes.Replace(robots.Descriptions()["go2"], []byte("-2.7227"), []byte("-2.3"), 1), 0o600))
		s.plant = s.launch("plant")
		s.refusesToStart(s.atRest(), narrow, "FL_calf_joint")
	})
}

func TestAnArmJustBeyondItsRangeCreepsBack(t *testing.T) {
	long(t)
	s := newSite(t, "ur5-ros1")
	s.plantWithBaseAt("3.24")
	s.node = s.launch("run", "--set", "robot.model=ur5")
	s.start()
	s.settle("the base to be within its range", func(x seen) bool { return x.q[0] < math.Pi && x.speed() < 0.02 })
	if x := s.look(); x.fastest > 0.2 || x.q[0] < math.Pi-0.05 {
		t.Errorf("it went to %.3f rad, at up to %.2f rad/s", x.q[0], x.fastest)
	}
}

// A robot that answers later than its config says falls behind the plan, so feedback adds to the planned speed.
func TestVelocitiesObeyTheSpeedSettingWithTheirFeedback(t *testing.T) {
	s := newSite(t, "ur5-ros1")
	s.plant, s.node = s.launch("plant", "--set", "sim.command_delay=0.06"), s.launch("run")
	s.start()
	for _, share := range []float64{s.config.Arm.Speed, 0.15} {
		if share != s.config.Arm.Speed {
			s.Call("setParam", "/mpcnode/arm/speed", share)
			s.node.Expect("tuned")
			s.call("stop")
			s.stays(s.look())
			s.start()
		}
		s.note(func(x *seen) { x.fastest, x.largest = 0, 0 })
		s.swing()
		time.Sleep(300 * time.Millisecond)
		x, limit := s.look(), share*math.Pi
		t.Logf("%.3f rad/s were sent and %.3f reached, of %.3f", x.largest, x.fastest, limit)
		if x.largest > limit+1e-9 || x.fastest > limit+0.03 || x.fastest < 0.9*limit {
			t.Error("the speed is not that of arm.speed")
		}
	}
}

// zeroState is what joint_state_publisher sends.
func zeroState(names ...string) *msg.JointState {
	return &msg.JointState{Header: msg.Header{FrameID: notThePlant}, Name: names, Position: make([]float64, len(names))}
}

// repeat calls a function at 20 Hz until the test ends.
func (s *site) repeat(call func()) {
	background(s.t, func(ctx context.Context) {
		for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			call()
		}
	})
}

// ignoresSecond has a second publisher send beside the plant, which the node controls.
func (s *site) ignoresSecond(name string, publish func()) {
	var shown atomic.Bool
	_, err := ros1.Subscribe(s.ros, "/diagnostics", func(m *msg.DiagnosticArray) {
		for _, v := range m.Status[0].Values {
			if v.Key == "second_publisher" && bytes.Contains(v.Value, []byte(name)) && m.Status[0].Level == msg.DiagnosticWarn {
				shown.Store(true)
			}
		}
	})
	must(s.t, err)
	from := s.atRest()
	s.repeat(publish)
	s.holdsStill(from, 0.02)
	s.await("the diagnostics to name the second publisher", shown.Load)
	s.holdsStill(from, 0.02)
	said := s.node.Output()
	_, warning, _ := strings.Cut(said, "ignored=")
	if strings.Count(said, "second publisher") != 1 || !strings.Contains(warning, name) {
		s.t.Errorf("want one warning that names %s", name)
	}
}

func TestASecondPublisherOfStatesIsNamedAndIgnored(t *testing.T) {
	s := newSite(t, "ur5-ros1").bringUp()
	s.start()
	publisher := func(node string, state *msg.JointState) func() {
		p, err := s.join(node).Advertise("joint_states", state, ros1.PublisherOptions{})
		must(t, err)
		return func() { _ = p.Publish(state) }
	}
	s.repeat(publisher("gripper", zeroState("finger_joint")))
	s.ignoresSecond("/joint_state_publisher", publisher("joint_state_publisher", zeroState(s.config.JointNames()...)))
}

func TestASecondPublisherOfAnIMUIsNamedAndIgnored(t *testing.T) {
	long(t)
	s := newSite(t, "go2").bringUp()
	s.start()
	s.settle("the robot to stand", func(x seen) bool { return math.Abs(x.q[2]+1.6) < 0.15 && x.speed() < 0.3 })
	onItsSide := &msg.Imu{Orientation: msg.Quaternion{X: math.Sqrt2 / 2, W: math.Sqrt2 / 2}, LinearAcceleration: msg.Vector3{Y: 9.8}}
	p, err := s.join("camera").Advertise("imu", onItsSide, ros1.PublisherOptions{})
	must(t, err)
	s.ignoresSecond("/camera", func() { _ = p.Publish(onItsSide) })
}
