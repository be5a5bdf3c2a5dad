//go:build linux

package app

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/ik"
	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/spatial"
)

func build(t *testing.T, env ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mpcnode")
	compiler := exec.CommandContext(t.Context(), "go", "build", "-o", path, "mpcnode/cmd/mpcnode")
	compiler.Env = append(os.Environ(), env...)
	if output, err := compiler.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", env, err, output)
	}
	return path
}

func TestBuildsWithoutCgoForOtherMachines(t *testing.T) {
	if os.Getenv("MPCNODE_TEST_LONG") == "" {
		t.Skip("notice: compiles the standard library four times; set MPCNODE_TEST_LONG=1")
	}
	for _, system := range []string{"linux", "darwin"} {
		for _, processor := range []string{"amd64", "arm64"} {
			build(t, "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
		}
	}
}

// graph is a master with an observer on it, which follows the arm's joint states and counts the commands.
type graph struct {
	*rostest.Master
	t      *testing.T
	config *config.Config
	tool   *ik.Solver

	mu       sync.Mutex
	q, v     []float64
	fastest  float64
	commands int
}

func newGraph(t *testing.T, simTime bool) *graph {
	c, err := config.Load("ur5")
	must(t, err)
	g := &graph{Master: rostest.StartMaster(t), t: t, config: c, tool: ik.New(c.Model, c.Tool, 0), q: make([]float64, 6), v: make([]float64, 6)}
	observer := g.witness(simTime, "observer")
	_, err = ros1.Subscribe(observer, "joint_states", func(m *msg.JointState) {
		g.mu.Lock()
		defer g.mu.Unlock()
		for j, name := range c.JointNames() {
			i := slices.Index(m.Name, name)
			g.q[j], g.v[j], g.fastest = m.Position[i], m.Velocity[i], max(g.fastest, math.Abs(m.Velocity[i]))
		}
	})
	must(t, err)
	_, err = ros1.Subscribe(observer, "joint_commands", func(*msg.JointState) {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.commands++
	})
	must(t, err)
	return g
}

// observer sets the graph's clock, and joins it.
func (g *graph) witness(simTime bool, name string) *ros1.Node {
	g.Call("setParam", "/use_sim_time", simTime)
	settings, err := ros1.ParseConfig(name, nil, g.Getenv)
	must(g.t, err)
	observer, err := ros1.NewNode(settings)
	must(g.t, err)
	g.t.Cleanup(observer.Close)
	return observer
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (g *graph) look() (tool spatial.Pose, speed float64, commands int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.tool.Pose(g.q), max(slices.Max(g.v), -slices.Min(g.v)), g.commands
}

// send publishes a goal with rostopic, which latches it until the process is killed.
func (g *graph) send(goal spatial.Pose) *rostest.Process {
	p, o := goal.Position, goal.Rotation.Quat()
	return g.Launch("rostopic", "pub", "/goal_pose", "geometry_msgs/PoseStamped", fmt.Sprintf(
		"{header: {frame_id: base_link}, pose: {position: {x: %f, y: %f, z: %f}, orientation: {x: %f, y: %f, z: %f, w: %f}}}",
		p[0], p[1], p[2], o[0], o[1], o[2], o[3]))
}

func (g *graph) reach(q ...float64) {
	g.t.Helper()
	goal := ik.New(g.config.Model, g.config.Tool, 0).Pose(q)
	defer g.send(goal).Kill()
	settled := 0
	rostest.Eventually(g.t, "the arm to settle within 1 mm and 0.01 rad of its goal", func() bool {
		tool, speed, _ := g.look()
		if miss := ik.Between(tool, goal); miss.Distance < 1e-3 && miss.Angle < 0.01 && speed < 0.05 {
			settled++
		} else {
			settled = 0
		}
		return settled > 10
	})
}

func (g *graph) trigger(name, want string) {
	g.t.Helper()
	if got := g.Run("rosservice", "call", "/mpcnode/"+name); !strings.Contains(got, want) {
		g.t.Errorf("%s answered %q, want %q", name, got, want)
	}
}

func (g *graph) echo(topic string, want ...string) {
	g.t.Helper()
	got := g.Run("rostopic", "echo", "-n", "1", topic)
	for _, text := range want {
		if !strings.Contains(got, text) {
			g.t.Errorf("%s lacks %q:\n%.2000s", topic, text, got)
		}
	}
}

func stop(t *testing.T, p *rostest.Process) {
	t.Helper()
	p.Signal(syscall.SIGINT)
	if status := p.Wait(); status != 0 {
		t.Errorf("exit status %d:\n%s", status, p.Output())
	}
}

func TestOverROS(t *testing.T) {
	testenv.Python(t, "rosmaster", "python3-rosmaster")
	program := build(t)
	for _, simTime := range []bool{false, true} {
		t.Run(fmt.Sprintf("bundled plant, sim time %v", simTime), func(t *testing.T) { withBundledPlant(t, program, simTime) })
		t.Run(fmt.Sprintf("rospy plant, sim time %v", simTime), func(t *testing.T) { withPythonPlant(t, program, simTime) })
	}
	t.Run("renamed joints", func(t *testing.T) { withARenamedJoint(t, program) })
	t.Run("obstacle", func(t *testing.T) { roundAnObstacle(t, program) })
	t.Run("rospy tracker", func(t *testing.T) { withAPythonTracker(t, program) })
	t.Run("modes", func(t *testing.T) { throughTheModes(t, program) })
}

func withBundledPlant(t *testing.T, program string, simTime bool) {
	g := newGraph(t, simTime)
	controller := g.Launch(program, "_config:=ur5", "_autostart:=true") // as rosrun starts it
	if simTime {
		controller.Expect("/joint_states, /clock") // it says what it is waiting for
	}
	plant := g.Launch(program, "plant", "ur5")
	controller.Expect("running")
	g.reach(1, -1, 1.2, -2, -1, 0.5)
	g.echo("/joint_commands", "shoulder_pan_joint", "effort: [")
	stop(t, controller)
	stop(t, plant)
	t.Log(controller.Output())
}

func withPythonPlant(t *testing.T, program string, simTime bool) {
	testenv.Python(t, "numpy", "python3-numpy")
	g := newGraph(t, simTime)
	g.Python("testdata/plant.py", "../robots/descriptions/ur5.urdf", "125", "0.3", "-1.2", "1.4", "-1", "-1.3", "0.2")
	controller := g.Launch(program, "run", "ur5", "_autostart:=true")
	controller.Expect("running")
	g.reach(-1, -2, 0.8, -2, 0.7, 1.5)
	stop(t, controller)
	g.mu.Lock()
	defer g.mu.Unlock()
	if simTime && g.fastest > 3.15 { // on wall time the host's stalls would decide this
		t.Errorf("a joint reached %v rad/s", g.fastest)
	}
	t.Logf("fastest joint %.2f rad/s\n%s", g.fastest, controller.Output())
}

// A relay renames a joint for 0.15 s of a move. The arm must slow down, and then finish the move.
func withARenamedJoint(t *testing.T, program string) {
	g := newGraph(t, true)
	relay := g.witness(true, "relay")
	relayed, err := relay.Advertise("relayed", new(msg.JointState), ros1.PublisherOptions{})
	must(t, err)
	from, speeds := msg.Time(0), make(chan float64, 1)
	_, err = ros1.Subscribe(relay, "joint_states", func(m *msg.JointState) {
		if from == 0 && m.Velocity[0] > 0.6 {
			from = m.Header.Stamp
		}
		if state := *m; from != 0 && m.Header.Stamp.Sub(from) < 150*time.Millisecond {
			state.Name = append([]string{"pan"}, m.Name[1:]...)
			m = &state
		} else if from != 0 && len(speeds) == 0 {
			speeds <- m.Velocity[0]
		}
		_ = relayed.Publish(m)
	})
	must(t, err)
	g.Launch(program, "plant", "ur5")
	controller := g.Launch(program, "run", "ur5", "_autostart:=true", "joint_states:=relayed", "--stops", "none")
	controller.Expect("running")
	g.reach(1.5, -1, 1.2, -2, -1, 0.5)
	controller.Expect("a joint is missing")
	if speed := <-speeds; speed > 0.5 {
		t.Errorf("the joint still moved at %v rad/s", speed)
	}
}

func throughTheModes(t *testing.T, program string) {
	g := newGraph(t, true)
	g.Launch(program, "plant", "ur5")
	controller := g.Launch(program, "run", "ur5", "--set", "arm.speed=0.3")
	g.AwaitService("/mpcnode/reset")
	far := spatial.Translation(spatial.Vec3{-2, -0.5, 0.5})
	early := g.send(far)
	controller.Expect("a goal is ignored")
	early.Kill()
	if _, _, commands := g.look(); commands != 0 {
		t.Fatalf("%d commands before the start", commands)
	}
	g.trigger("estop", "success: True")
	g.trigger("start", "success: False")
	g.trigger("reset", "success: True")
	g.trigger("start", "success: True")
	controller.Expect("running")
	astray := g.Launch("rostopic", "pub", "/goal_pose", "geometry_msgs/PoseStamped", "{header: {frame_id: map}, pose: {orientation: {w: 1}}}")
	controller.Expect("is not a fixed link")
	astray.Kill()
	g.echo("/mpcnode/plan", "wrist_3_joint", "time_from_start")
	if tool, _, _ := g.look(); ik.Between(tool, g.tool.Pose(g.config.Home)).Distance > 0.005 {
		t.Errorf("the start, or a goal in an unknown frame, moved the tool to %v", tool.Position)
	}

	defer g.send(far).Kill()
	controller.Expect("the goal is unreachable")
	g.echo("/diagnostics", "unreachable")
	g.trigger("stop", "stopped")
	g.trigger("start", "success: True")

	// A signal in mid-motion: the arm must be at rest by the time the node has gone.
	defer g.send(spatial.Translation(spatial.Vec3{2, 1, 0.5})).Kill()
	rostest.Eventually(t, "the arm to move", func() bool { _, speed, _ := g.look(); return speed > 0.8 })
	stop(t, controller)
	time.Sleep(20 * time.Millisecond)
	if _, speed, _ := g.look(); speed > 0.05 {
		t.Errorf("the node left the arm moving at %v rad/s", speed)
	}
}
