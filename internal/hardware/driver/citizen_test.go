//go:build linux

package driver_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/robots"
)

func (s *site) says(want, tool string, args ...string) {
	s.t.Helper()
	if got := s.Run(tool, args...); !strings.Contains(got, want) {
		s.t.Errorf("%s %v lacks %q:\n%s", tool, args, want, got)
	}
}

// install puts the ROS package where the site's tools find it.
func (s *site) install() {
	packages := s.t.TempDir()
	s.Run(program(s.t), "install-ros", filepath.Join(packages, "mpcnode"))
	s.Setenv("ROS_PACKAGE_PATH", packages)
}

func TestTheNodeUnderRosrunAndDebiansTools(t *testing.T) {
	s := newSite(t, "ur5")
	s.install()
	s.plant = s.launch("plant")
	s.node = s.Launch(testenv.Program(t, "rosrun", "rosbash"), "mpcnode", "mpcnode", "_config:=ur5", "_arm/speed:=0.1")
	s.start()

	s.swing()
	if fastest := s.look().fastest; fastest > 0.11*math.Pi {
		t.Errorf("%.2f rad/s under the parameter of the command line", fastest)
	}
	s.Call("setParam", "/mpcnode/arm/speed", 7)
	s.node.Expect("a parameter is ignored")
	s.Run("rosparam", "set", "/mpcnode/arm/speed", "0.4")
	s.node.Expect("tuned")
	s.send(nearby...)
	s.arrive(nearby...)
	if fastest := s.look().fastest; fastest < 0.3*math.Pi || fastest > 0.44*math.Pi {
		t.Errorf("%.2f rad/s after the change", fastest)
	}

	if os.Getenv("MPCNODE_TEST_LONG") != "" {
		s.says("/mpcnode/follow_joint_trajectory/status", "rosnode", "info", "/mpcnode")
		s.says("xmlrpc reply", "rosnode", "ping", "-c", "1", "/mpcnode")
		s.says("std_srvs/Trigger", "rosservice", "info", "/mpcnode/start")
		s.says("success: True", "rosservice", "call", "/mpcnode/start")
		s.says("frame_id: \"base_link\"", "rostopic", "echo", "-n", "1", "/mpcnode/path")
		s.Launch("rostopic", "hz", "/joint_commands").Expect("average rate")
		bag := filepath.Join(t.TempDir(), "graph.bag")
		s.Run("rosbag", "record", "--duration=1", "-O", bag, "/joint_commands", "/mpcnode/plan", "/mpcnode/follow_joint_trajectory/status")
		s.says("actionlib_msgs/GoalStatusArray", "rosbag", "info", bag)
		defer s.Launch("rostopic", "pub", "/joint_trajectory", "trajectory_msgs/JointTrajectory", fmt.Sprintf(
			"{joint_names: [%s], points: [{positions: [0, -1.5, 1.5, -1.5, -1.5, 0], time_from_start: {secs: 1}}]}",
			strings.Join(s.config.JointNames(), ", "))).Kill()
		s.arrive(0, -1.5, 1.5, -1.5, -1.5, 0)
	}
	s.swing()
	from := s.look()
	s.Run("rosnode", "kill", "/mpcnode")
	if status := s.node.Wait(); status != 0 {
		t.Errorf("exit status %d:\n%s", status, s.node.Output())
	}
	if x := s.look(); x.speed() > 0.05 {
		t.Errorf("the arm was left moving at %.2f rad/s, from %.2f", x.speed(), from.speed())
	}
}

func TestRoslaunch(t *testing.T) {
	for _, launch := range [][]string{
		{"go2_sim.launch"}, {"ur5_sim.launch"}, {"ur5_gazebo.launch", "plant:=true"}, {"ur5_ros1.launch", "plant:=true"},
		{"ur5e_ros2.launch", "plant:=true", "network:=lo"}, {"go2_real.launch", "plant:=true", "network:=lo"},
	} {
		t.Run(launch[0], func(t *testing.T) {
			name := strings.NewReplacer("_sim", "", "_", "-", ".launch", "").Replace(launch[0])
			if name != "go2" {
				long(t)
			}
			s := newSite(t, name)
			s.install()
			s.Call("setParam", "/run_id", "test") // as roscore does
			s.node = s.Launch("roslaunch", append([]string{"--wait", "--skip-log-check", "mpcnode"}, launch...)...)
			if len(launch) > 1 {
				s.start()
			}
			if s.node.Expect("running"); name == "go2" {
				s.settle("the robot to stand", func(x seen) bool { return math.Abs(x.q[2]+1.6) < 0.15 })
			}
			s.node.Signal(syscall.SIGINT)
			if s.node.Wait(); !strings.Contains(s.node.Output(), "finished") {
				t.Errorf("the node did not end in good order:\n%s", s.node.Output())
			}
		})
	}
}

func TestAnActionlibClient(t *testing.T) {
	for _, name := range []string{"ur5-ros1", "ur5"} {
		t.Run(name, func(t *testing.T) {
			if name == "ur5" {
				long(t)
			}
			testenv.Python(t, "actionlib", "python3-actionlib")
			action := msg.Define("control_msgs/FollowJointTrajectoryAction", `FollowJointTrajectoryActionGoal action_goal
				FollowJointTrajectoryActionResult action_result; FollowJointTrajectoryActionFeedback action_feedback`,
				new(msg.FollowGoal).Type(), new(msg.FollowResult).Type(), new(msg.FollowFeedback).Type())
			definition := filepath.Join(t.TempDir(), "action.msg")
			must(t, os.WriteFile(definition, []byte(action.Definition), 0o600))
			s := newSite(t, name).bringUp()
			s.start()
			client := s.Python("testdata/follow.py", definition)
			client.Expect("stop it now")
			if s.call("stop"); client.Wait() != 0 {
				t.Error(client.Output())
			}
		})
	}
}

func TestARoscppPeer(t *testing.T) {
	long(t)
	flags, err := exec.CommandContext(t.Context(), "pkg-config", "--cflags", "--libs", "roscpp", "std_srvs", "sensor_msgs").Output()
	if err != nil {
		t.Skip("notice: needs Debian's pkg-config, g++, libroscpp-dev, libstd-srvs-dev and libsensor-msgs-dev")
	}
	s, peer := newSite(t, "ur5"), filepath.Join(t.TempDir(), "peer")
	compiler := exec.CommandContext(t.Context(), "g++", append([]string{"-o", peer, "testdata/peer.cpp"}, strings.Fields(string(flags))...)...)
	if output, err := compiler.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	s.bringUp().says("6 efforts, the first for shoulder_pan_joint", peer)
}

// Each has a namespace, and one its description and a remapped topic. The master goes away under both.
func TestTwoRobotsOnOneMaster(t *testing.T) {
	left := &site{Master: rostest.StartMaster(t), t: t, name: "ur5-ros1"}
	right := &site{Master: left.Master, t: t, name: "ur5"}
	remap := "joint_states:=/elsewhere/states"
	left.load("ur5-ros1").witness("__ns:=left")
	right.load("ur5", "robot.model=ur5e").witness("__ns:=right", remap)
	left.Call("setParam", "/right/robot_description", string(robots.Descriptions()["ur5e"]))
	left.plant, left.node = left.launch("plant", "__ns:=left"), left.launch("run", "__ns:=left")
	right.plant = right.launch("plant", "__ns:=right", remap, "--set", "robot.model=ur5e")
	right.node = right.launch("run", "__ns:=right", remap, "_use_robot_description:=true")
	right.node.Expect(`robot="ur5e"`)
	left.start()
	right.start()
	for _, s := range []*site{left, right} {
		s.await("the node to take goals", func() bool { return s.goals.Subscribers() > 0 })
	}
	left.Stop()
	other := []float64{-0.3, -1.7, 1.6, -1.4, -1.7, 0}
	left.send(nearby...)
	right.send(other...)
	left.arrive(nearby...)
	right.arrive(other...)
}

func TestTheNodeNeedsOnlyARobotDescription(t *testing.T) {
	s := newSite(t, "ur5")
	s.Call("setParam", "/robot_description", string(robots.Descriptions()["ur5e"]))
	s.Launch(program(t), "__name:=arm").Expect(`robot="ur5e"`)
}

func TestThePlanIsShownAsAPath(t *testing.T) {
	long(t)
	s := newSite(t, "ur5").bringUp("_autostart:=true")
	ends := make(chan msg.Vector3, 1)
	_, err := ros1.Subscribe(s.ros, "mpcnode/path", func(m *msg.Path) {
		if len(ends) == 0 {
			ends <- m.Poses[len(m.Poses)-1].Pose.Position
		}
	})
	must(t, err)
	select {
	case got := <-ends:
		if want := s.goal(s.config.Home...).Pose.Position; math.Abs(got.X-want.X)+math.Abs(got.Y-want.Y)+math.Abs(got.Z-want.Z) > 0.01 {
			t.Errorf("the path ends at %v, want %v", got, want)
		}
	case <-time.After(rostest.Timeout):
		t.Fatal("no path came")
	}
}

func TestInstallLeavesAnotherFolderAlone(t *testing.T) {
	s, folder := newSite(t, "ur5"), t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "package.xml"), []byte("<name>theirs</name>"), 0o600))
	if p := s.Launch(program(t), "install-ros", folder); p.Wait() != 2 || !strings.Contains(p.Output(), "holds something else") {
		t.Error(p.Output())
	}
}
