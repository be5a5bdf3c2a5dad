//go:build linux

package driver_test

import (
	"math"
	"strings"
	"syscall"
	"testing"
	"time"
)

var nearby = []float64{0.4, -1.3, 1.3, -1.9, -1.2, 0.4}

// stays checks that an arm comes to rest near where it was, and does not creep.
func (s *site) stays(from seen) {
	s.t.Helper()
	s.settle("the arm to stop", func(x seen) bool { return x.speed() < 0.03 })
	stopped := s.look()
	time.Sleep(300 * time.Millisecond)
	for j, q := range s.look().q {
		if math.Abs(q-stopped.q[j]) > 0.005 || math.Abs(q-from.q[j]) > 0.5 {
			s.t.Errorf("joint %d went from %.3f to %.3f, and on to %.3f", j, from.q[j], stopped.q[j], q)
		}
	}
}

// anArmsDay has an arm reach a goal, and then lose its controller in mid-motion, in both ways.
func anArmsDay(t *testing.T, name string) {
	s := newSite(t, name).timed().bringUp("--set", "arm.speed=0.4")
	if time.Sleep(200 * time.Millisecond); s.look().commands != 0 {
		t.Fatal("commands were sent before the start")
	}
	s.start()
	s.send(nearby...)
	s.arrive(nearby...)

	s.swing()
	from := s.look()
	s.fell(syscall.SIGSTOP)
	s.node.Expect("the watchdog has stopped the robot")
	s.node.Signal(syscall.SIGCONT)
	s.node.Expect("idle")
	s.stays(from) // the controller that wakes does not go on
	s.turn("program_running", true)
	s.forgetHalt()
	s.start()

	s.swing()
	from = s.look()
	s.fell(syscall.SIGKILL)
	s.stays(from)
}

func TestUR5ThroughItsROS1Driver(t *testing.T) { anArmsDay(t, "ur5-ros1") }
func TestUR5InGazebo(t *testing.T)             { anArmsDay(t, "ur5-gazebo") }

func TestGazeboOnItsOwnClockStartsByItselfAndIsHandedBack(t *testing.T) {
	long(t)
	s := newSite(t, "ur5-gazebo")
	s.Call("setParam", "/use_sim_time", true)
	s.bringUp("_autostart:=true").node.Expect("running")
	s.send(nearby...)
	s.arrive(nearby...)
	s.leave()
	s.plant.Expect("start=[\"eff_joint_traj_controller\"]")
	s.arrive(nearby...)
}

// leave ends the node in good order.
func (s *site) leave() {
	s.t.Helper()
	s.node.Signal(syscall.SIGINT)
	if status := s.node.Wait(); status != 0 || !strings.Contains(s.node.Output(), "the controller has ended") {
		s.t.Errorf("exit status %d", status)
	}
}

func obeysThePendant(t *testing.T, name string) {
	s := newSite(t, name)
	s.plant, s.node = s.launch("plant", "_speed_slider:=0.5"), s.launch("run", "_autostart:=true")
	s.node.Expect("never starts by itself")
	s.start()
	s.swing()
	if full, fastest := s.config.Arm.Speed*math.Pi, s.look().fastest; fastest > 0.55*full {
		t.Errorf("at half speed a joint reached %.2f of %.2f rad/s", fastest, full)
	}
	from := s.look()
	s.turn("safety_mode", 3)
	s.node.Expect("idle")
	s.stays(from)
	s.refused("protective stop")
	s.turn("program_running", false)
	s.turn("safety_mode", 1)
	s.refused("program is not running")
	s.turn("program_running", true)
	s.stays(from) // it does not go on by itself
	s.start()
	s.stays(from) // nor does its goal outlive the stop
	s.turn("speed_slider", 1)
	s.send(nearby...)
	s.arrive(nearby...)
	s.leave()
	s.arrive(nearby...)
}

func TestUR5ObeysItsPendant(t *testing.T) {
	long(t)
	obeysThePendant(t, "ur5-ros1")
}

func dryRun(t *testing.T, name string) {
	s := newSite(t, name).bringUp("--dry-run")
	s.node.Expect("running")
	s.node.Expect("the robot could be started")
	if !s.config.Model.Floating {
		s.send(nearby...)
	}
	time.Sleep(500 * time.Millisecond)
	s.node.Signal(syscall.SIGINT)
	status := s.node.Wait()
	if said := s.plant.Output(); status != 0 || s.look().commands != 0 || strings.Contains(said, "switched") || strings.Contains(said, "released") {
		t.Errorf("exit status %d after %d commands", status, s.look().commands)
	}
	if said := s.node.Output(); !strings.Contains(said, "failed_plans=0") || strings.Contains(said, " plans=0") {
		t.Error("it did not plan")
	}
}

func TestADryRunSendsNothing(t *testing.T) { dryRun(t, "ur5-ros1") }

func TestARobotWhoseWatchdogDiesIsStopped(t *testing.T) {
	long(t)
	s := newSite(t, "ur5-ros1").bringUp()
	s.start()
	s.swing()
	from := s.look()
	must(t, syscall.Kill(s.node.Children()[0], syscall.SIGKILL))
	s.stays(from)
	if r := s.call("start"); r.Success || !strings.Contains(r.Message, "watchdog has died") {
		t.Errorf("start answered %+v", r)
	}
}

func TestWithoutDDSTheProgramSaysHowToGetIt(t *testing.T) {
	if tags != "" {
		t.Skip("notice: this build has DDS")
	}
	p := newSite(t, "ur5").Launch(program(t), "run", "go2-real")
	if status := p.Wait(); status != 2 || !strings.Contains(p.Output(), "-tags dds") {
		t.Errorf("exit status %d:\n%s", status, p.Output())
	}
}

func TestARobotThatRestartsIsClaimedAgain(t *testing.T) {
	long(t)
	s := newSite(t, "ur5-gazebo").bringUp()
	s.start()
	s.plant.Kill()
	s.node.Expect("the robot has fallen silent")
	s.plant = s.launch("plant")
	s.start()
	s.send(nearby...)
	s.arrive(nearby...)
}
