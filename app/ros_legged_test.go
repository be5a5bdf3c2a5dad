//go:build linux

package app

import (
	"math"
	"os"
	"sync/atomic"
	"testing"

	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
)

func TestGo2OverROS(t *testing.T) {
	testenv.Python(t, "rosmaster", "python3-rosmaster")
	program := build(t)
	t.Run("sim time", func(t *testing.T) { driveGo2(t, program, true) })
	if os.Getenv("MPCNODE_TEST_LONG") != "" { // the host's stalls decide this one
		t.Run("wall time, no foot forces", func(t *testing.T) { driveGo2(t, program, false) })
	}
}

// driveGo2 steers the node with rostopic, under a plant that applies only the effort of its commands.
func driveGo2(t *testing.T, program string, simTime bool) {
	g := &graph{Master: rostest.StartMaster(t), t: t}
	observer := g.witness(simTime, "observer")
	var (
		odometry atomic.Pointer[msg.Odometry]
		tipped   atomic.Bool
	)
	_, err := ros1.Subscribe(observer, "odom", func(m *msg.Odometry) { odometry.Store(new(*m)) })
	must(t, err)
	_, err = ros1.Subscribe(observer, "imu", func(m *msg.Imu) {
		if math.Hypot(m.Orientation.X, m.Orientation.Y) > 0.2 {
			tipped.Store(true)
		}
	})
	must(t, err)
	await := func(what string, holds func(position, velocity msg.Vector3) bool) {
		t.Helper()
		times := 0
		rostest.Eventually(t, what, func() bool {
			if m := odometry.Load(); m != nil && holds(m.Pose.Position, m.Twist.Linear) {
				times++
			} else {
				times = 0
			}
			return times > 10
		})
	}
	standing := func(p, v msg.Vector3) bool { return p.Z > 0.28 && math.Hypot(v.X, v.Y) < 0.02 }

	plant := []string{"plant", "go2"}
	if !simTime {
		plant = append(plant, "--set", "sim.foot_forces=false")
	}
	g.Launch(program, plant...)
	controller := g.Launch(program, "run", "go2")
	await("odometry of a robot that lies", func(p, _ msg.Vector3) bool { return p.Z < 0.15 })
	g.trigger("start", "success: True")
	await("the robot to rise", standing)
	g.echo("/tf", `frame_id: "odom"`, `child_frame_id: "base"`)

	twists := g.Launch("rostopic", "pub", "-r", "20", "/cmd_vel", "geometry_msgs/Twist", "{linear: {x: 0.8}}")
	await("a trot at 0.8 m/s", func(_, v msg.Vector3) bool { return math.Abs(v.X-0.8) < 0.15 })
	gait := g.Launch("rostopic", "pub", "/gait", "std_msgs/String", "walk")
	controller.Expect("is clamped")
	await("a walk at its top speed", func(_, v msg.Vector3) bool { return math.Abs(v.X-0.5) < 0.15 })
	gait.Kill()
	twists.Kill()
	await("a stop when cmd_vel does", standing)

	here := odometry.Load().Pose.Position
	goals, err := observer.Advertise("goal_pose", new(msg.PoseStamped), ros1.PublisherOptions{Latch: true})
	must(t, err)
	must(t, goals.Publish(&msg.PoseStamped{
		Header: msg.Header{FrameID: "odom"},
		Pose:   msg.Pose{Position: msg.Vector3{X: here.X + 0.4, Y: here.Y + 0.2}, Orientation: msg.Quaternion{W: 1}},
	}))
	await("the goal", func(p, v msg.Vector3) bool { return standing(p, v) && math.Hypot(p.X-here.X-0.4, p.Y-here.Y-0.2) < 0.1 })

	stop(t, controller)
	if height := odometry.Load().Pose.Position.Z; height > 0.15 || tipped.Load() {
		t.Errorf("the node left the robot %.2f m high; tipped: %v", height, tipped.Load())
	}
	t.Log(controller.Output())
}
