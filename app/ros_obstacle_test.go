//go:build linux

package app

import (
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/keepout"
	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/spatial"
)

// The ball stands on the straight way to the goal.
func roundAnObstacle(t *testing.T, program string) {
	g := newGraph(t, true)
	clearance := g.watchBall()
	g.Launch(program, "plant", "ur5-obstacle")
	g.Launch(program, "run", "ur5-obstacle", "_autostart:=true", "--stops", "none").Expect("running")
	g.reach(1, -1.57, 1.57, -1.57, -1.57, 0)
	clearance()
}

// watchBall follows the least clearance of the arm from the reported ball, and returns the function that judges it.
func (g *graph) watchBall() (judge func()) {
	c, err := config.Load("ur5-obstacle")
	must(g.t, err)
	space, err := keepout.New(c.Model, c.Base.Placement, c.Tool, c.Task.Constraints)
	must(g.t, err)
	gauge, least := space.NewGauge(), math.Inf(1)
	_, err = ros1.Subscribe(g.witness(true, "referee"), "ball", func(m *msg.Odometry) {
		g.mu.Lock()
		defer g.mu.Unlock()
		if p := m.Pose.Position; !math.IsNaN(p.X) && g.commands > 0 {
			gauge.Motions[0] = keepout.Motion{Pose: c.Base.Placement.Mul(spatial.Translation(spatial.Vec3{p.X, p.Y, p.Z})), Known: true}
			gauge.Place(g.q, 0)
			least = gauge.Least(least)
		}
	})
	must(g.t, err)
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		if g.t.Logf("%.1f mm beyond the margin", 1e3*least); least < -1e-3 || math.IsInf(least, 0) {
			g.t.Fail()
		}
	}
}

func withAPythonTracker(t *testing.T, program string) {
	if os.Getenv("MPCNODE_TEST_LONG") == "" {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	testenv.Python(t, "nav_msgs", "python3-nav-msgs")
	g := newGraph(t, true)
	clearance := g.watchBall()
	g.Launch(program, "plant", "ur5", "--set", "robot.home.shoulder_pan_joint=-1.2")
	controller := g.Launch(program, "run", "ur5-obstacle", "_autostart:=true", "--stops", "none")
	await := func(line string, times int) {
		t.Helper()
		rostest.Eventually(t, line, func() bool { return strings.Count(controller.Output(), line) >= times })
	}
	const lost, found = "the arm waits", "all obstacles are being reported"
	await(lost, 1)
	g.echo("/diagnostics", "obstacle")
	tracker := g.Python("testdata/tracker.py")
	await(found, 1)
	g.reach(1, -1.57, 1.57, -1.57, -1.57, 0)
	for i, fault := range []string{"nan", "frame", "stale"} {
		g.Call("setParam", "/tracker", fault)
		await(lost, i+2)
		g.Call("setParam", "/tracker", "")
		await(found, i+2)
	}
	controller.Expect("not finite")
	controller.Expect("not a fixed link")

	// With no tracker a goal moves nothing. It is reached once rostopic reports the ball.
	tracker.Kill()
	await(lost, 5)
	before, _, _ := g.look()
	goal := g.send(spatial.Translation(spatial.Vec3{0.3, -0.5, 0.3}))
	time.Sleep(3 * time.Second)
	goal.Kill()
	if after, _, _ := g.look(); after.Position.Sub(before.Position).Norm() > 2e-3 {
		t.Errorf("the tool went from %v to %v", before.Position, after.Position)
	}
	g.Launch("rostopic", "pub", "-r", "20", "/ball", "nav_msgs/Odometry", "{pose: {pose: {position: {x: 0.56, z: 0.4}}}}")
	await(found, 5)
	g.reach(-1.2, -1.57, 1.57, -1.57, -1.57, 0)
	clearance()
}
