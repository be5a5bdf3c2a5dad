//go:build linux

package driver_test

import (
	"strings"
	"syscall"
	"testing"
	"time"
)

// activeController returns the one that has the plant's joints, or nothing.
func (s *site) activeController() string {
	said := s.plant.Output()
	i := strings.LastIndex(said, `active="`)
	if i < 0 {
		return ""
	}
	name, _, _ := strings.Cut(said[i+len(`active="`):], `"`)
	return name
}

func (s *site) awaitController(name string) {
	s.t.Helper()
	s.await("the plant to have the controller "+name, func() bool { return s.activeController() == name })
}

// interrupt sets the arm off, and turns a knob of the pendant that stops it.
func (s *site) interrupt(knob string, value any) {
	s.t.Helper()
	s.start()
	s.swing()
	idle := strings.Count(s.node.Output(), "idle")
	s.turn(knob, value)
	s.await("the node to go idle", func() bool { return strings.Count(s.node.Output(), "idle") > idle })
	s.settle("the arm to stop", func(x seen) bool { return x.speed() < 0.03 })
}

// resume turns a knob that lets the robot go on, and checks that it does not move, and which controller gets it.
func (s *site) resume(knob string, value any, controller string) {
	s.t.Helper()
	from := s.look()
	s.turn(knob, value)
	s.holdsStill(from, 0.005)
	s.awaitController(controller)
}

const scaledROS1, scaledROS2 = "scaled_pos_joint_traj_controller", "scaled_joint_trajectory_controller"

func TestUR5IsHandedBackAfterAStopOnThePendant(t *testing.T) {
	s := newSite(t, "ur5-ros1").bringUp()
	s.interrupt("program_running", false)
	s.resume("program_running", true, scaledROS1)
	long(t)
	s.interrupt("program_paused", true)
	s.resume("program_paused", false, scaledROS1)
	s.interrupt("program_running", false)
	s.node.Signal(syscall.SIGINT)
	s.node.Expect("after Play, switch from joint_group_vel_controller")
	s.node.Wait()
	s.resume("program_running", true, "joint_group_vel_controller")
}

// isNotSwitchedTo starts a node whose controller listens but is not loaded, as after a crash of its spawner.
func isNotSwitchedTo(t *testing.T, name, topic, holder string) {
	s := newSite(t, name)
	s.plant = s.launch("plant")
	s.node = s.launch("run", "--set", "driver.controller=missing", "missing/"+topic+":="+s.config.Driver.Controller+"/"+topic)
	from := s.atRest()
	s.await("a refusal that names the controller", func() bool {
		answer := s.call("start")
		if answer.Success {
			t.Fatal("the start has succeeded")
		}
		return strings.Contains(answer.Message, "missing")
	})
	s.holdsStill(from, 0.005)
	if strings.Contains(s.plant.Output(), "switched") {
		s.awaitController(holder)
	}
}

func TestASwitchToAControllerThatDoesNotExistFails(t *testing.T) {
	isNotSwitchedTo(t, "ur5-ros1", "command", scaledROS1)
}

func TestDDSASwitchToAControllerThatDoesNotExistFails(t *testing.T) {
	long(t)
	isNotSwitchedTo(t, "ur5e-ros2", "commands", scaledROS2)
}

// The plant's masses are 5% off its own model's, so a floating arm drifts by 0.06 rad or more in a second.
func TestDDSUR5eNeverFloats(t *testing.T) {
	cases := []struct {
		name string
		act  func(*site)
	}{
		{"a pause", func(s *site) {
			s.interrupt("program_paused", true)
			s.resume("program_paused", false, scaledROS2)
		}},
		{"a stop, a move from the pendant and Play", func(s *site) {
			s.interrupt("program_running", false)
			from := s.look().q[0]
			s.turn("jog", 0.5)
			s.await("the arm to be moved", func() bool { return s.look().q[0] > from+0.3 })
			s.turn("jog", 0)
			s.settle("the arm to stop", func(x seen) bool { return x.speed() < 0.03 })
			s.resume("program_running", true, scaledROS2)
		}},
		{"a stop, an exit and Play", func(s *site) {
			s.interrupt("program_running", false)
			s.node.Signal(syscall.SIGINT)
			s.node.Wait()
			s.resume("program_running", true, "forward_velocity_controller")
			s.node = s.launch("run")
			s.start()
			s.awaitController("forward_effort_controller")
		}},
		{"a protective stop", func(s *site) {
			s.interrupt("safety_mode", 3)
			s.resume("safety_mode", 1, scaledROS2)
		}},
		{"the speed slider at zero", func(s *site) {
			s.interrupt("speed_slider", 0)
			s.resume("speed_slider", 1, scaledROS2)
		}},
		{"an exit, a stop and Play", func(s *site) {
			s.start()
			s.leave()
			s.turn("program_running", false)
			s.awaitController("")
			s.resume("program_running", true, scaledROS2)
		}},
		{"a kill, a stop and Play", func(s *site) {
			s.start()
			s.swing()
			from := s.look()
			s.node.Signal(syscall.SIGKILL)
			s.stays(from)
			s.turn("program_running", false)
			s.await("the program to stop", func() bool { return !strings.Contains(s.activeController(), "trajectory") })
			s.resume("program_running", true, scaledROS2)
		}},
		{"a kill while the controller manager is stuck, and Play", func(s *site) {
			s.start()
			s.turn("manager_stuck", true)
			s.holdsStill(s.look(), 0.005)
			s.node.Signal(syscall.SIGKILL)
			s.plant.Expect("the program has ended")
			s.awaitController("")
			s.resume("program_running", 1, "forward_effort_controller") // under the watchdog's torques
			s.resume("manager_stuck", false, scaledROS2)
		}},
		{"the watchdog's death and an exit", func(s *site) {
			s.start()
			must(s.t, syscall.Kill(s.node.Children()[0], syscall.SIGKILL))
			s.node.Expect("stop requested")
			s.node.Signal(syscall.SIGINT)
			s.node.Wait()
			s.resume("program_running", true, scaledROS2)
		}},
		{"the watchdog's death and a pause", func(s *site) {
			s.start()
			must(s.t, syscall.Kill(s.node.Children()[0], syscall.SIGKILL))
			s.node.Expect("stop requested")
			s.turn("program_paused", true)
			s.node.Expect("idle")
			time.Sleep(200 * time.Millisecond) // nobody resumes sooner
			s.resume("program_paused", false, scaledROS2)
		}},
	}
	for i, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if i > 1 {
				long(t)
			}
			c.act(newSite(t, "ur5e-ros2").bringUp())
		})
	}
}

func TestDDSUR5eIsSwitchedOnEachReleaseOfItsDriver(t *testing.T) {
	for _, release := range []struct{ distro, controller string }{{"humble", scaledROS2}, {"rolling", "joint_trajectory_controller"}} {
		t.Run(release.distro, func(t *testing.T) {
			s := newSite(t, "ur5e-ros2")
			s.plant = s.launch("plant", "_distro:="+release.distro, "--set", "driver.replaces="+release.controller)
			s.node = s.launch("run")
			s.start()
			s.send(nearby...)
			s.arrive(nearby...)
			s.leave()
			s.resume("program_running", true, release.controller)
		})
	}
}
