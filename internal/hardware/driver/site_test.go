//go:build linux

package driver_test

import (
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
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/model/ik"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/ddstest"
	"mpcnode/internal/transport/dds/ros2"
	"mpcnode/internal/transport/dds/unitree"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
	"mpcnode/rt"
)

var (
	folder string // for what the tests share
	tags   string // of the program: those of the tests
)

func TestMain(m *testing.M) {
	ddstest.Isolate()
	var err error
	if folder, err = os.MkdirTemp("", "harness"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder)
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-tags", tags, "-o", folder, "mpcnode/cmd/mpcnode").CombinedOutput()
})

func program(t testing.TB) string {
	if output, err := build(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return filepath.Join(folder, "mpcnode")
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func long(t *testing.T) {
	if os.Getenv("MPCNODE_TEST_LONG") == "" {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
}

// site is a master, and an observer of what passes between a config's plant and its controller.
type site struct {
	*rostest.Master
	t           testing.TB
	name        string
	config      *config.Config
	ros         *ros1.Node
	dds         *dds.Participant
	plant, node *rostest.Process
	goals       *ros1.Publisher

	timesWatchdog bool

	mu   sync.Mutex
	seen seen
}

// seen has the joints in the model's order, or for a Go2 in its own.
type seen struct {
	q, v     [12]float64
	fastest  float64
	commands int
	largest  float64   // of the numbers in an arm's commands
	halted   time.Time // when the watchdog's first command came

	sent    time.Time // when a state left that has had no answer, if the plant says
	answers chan time.Duration
}

func (s seen) speed() float64 { return max(slices.Max(s.v[:]), -slices.Min(s.v[:])) }

func (s *site) look() seen {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.seen
}

func (s *site) note(change func(*seen)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.seen)
	s.seen.fastest = max(s.seen.fastest, s.seen.speed())
}

func newSite(t testing.TB, name string) *site {
	s := &site{Master: rostest.StartMaster(t), t: t, name: name}
	s.load(name).witness()
	return s
}

func (s *site) load(name string, overrides ...string) *site {
	var err error
	s.config, err = config.Load(name, overrides...)
	if must(s.t, err); s.config.Driver.OverDDS() {
		if ddstest.Require(s.t); tags == "" {
			s.t.Skip("notice: needs -tags dds")
		}
	}
	return s
}

func (s *site) witness(args ...string) {
	t, d := s.t, &s.config.Driver
	settings, err := ros1.ParseConfig("observer", args, s.Getenv)
	must(t, err)
	s.ros, err = ros1.NewNode(settings)
	must(t, err)
	t.Cleanup(s.ros.Close)
	s.goals, err = s.ros.Advertise("goal_pose", new(msg.PoseStamped), ros1.PublisherOptions{})
	must(t, err)
	if d.OverDDS() {
		// A real robot has a computer of its own, so the observer does not wait behind a controller that is being torn down.
		s.dds, err = dds.Open(dds.Options{Network: "lo", Thread: rt.Thread{Priority: 90}})
		must(t, err)
		t.Cleanup(s.dds.Close)
	}
	switch d.Interface {
	case config.Unitree:
		must(t, dds.Subscribe(s.dds, unitree.StateTopic, dds.Newest, s.takeLowState))
		must(t, dds.Subscribe(s.dds, unitree.CommandTopic, dds.Newest, func(m *unitree.LowCmd) { s.takeCommand(m.Motors[1].Kd > 0 && m.Motors[1].Q == 0) }))
	case config.URROS2:
		must(t, dds.Subscribe(s.dds, "rt/joint_states", dds.Newest, func(m *ros2.JointState) { s.takeState((*msg.JointState)(m)) }))
		must(t, dds.Subscribe(s.dds, "rt/"+d.Controller+"/commands", dds.Newest, func(m *ros2.Float64MultiArray) { s.takeArray((*msg.Float64MultiArray)(m)) }))
	default:
		_, err = ros1.Subscribe(s.ros, "joint_states", s.takeState)
		must(t, err)
		if d.Controller != "" {
			_, err = ros1.SubscribeUrgent(s.ros, s.config.Realtime.Command, d.Controller+"/command", s.takeArray)
			must(t, err)
		}
	}
}

// A test marks the joint states that it publishes itself with this frame.
const notThePlant = "test"

func (s *site) takeState(m *msg.JointState) {
	if m.Header.FrameID == notThePlant {
		return
	}
	s.note(func(x *seen) {
		for i, name := range m.Name {
			j := s.config.Model.JointIndex(name)
			x.q[j], x.v[j] = m.Position[i], m.Velocity[i]
		}
	})
}

func (s *site) takeLowState(m *unitree.LowState) {
	s.note(func(x *seen) {
		for i := range x.q {
			x.q[i], x.v[i] = float64(m.Motors[i].Q), float64(m.Motors[i].Dq)
		}
	})
}

func (s *site) takeArray(m *msg.Float64MultiArray) {
	s.note(func(x *seen) { x.largest = max(x.largest, slices.Max(m.Data), -slices.Min(m.Data)) })
	s.takeCommand(len(m.Dim) > 0 && m.Dim[0].Label == connection.HaltLabel)
}

func (s *site) takeCommand(halts bool) {
	now := time.Now()
	s.note(func(x *seen) {
		if x.commands++; halts && x.halted.IsZero() {
			x.halted = now
		}
		if !x.sent.IsZero() && len(x.answers) < cap(x.answers) {
			x.answers <- now.Sub(x.sent)
		}
		x.sent = time.Time{}
	})
}

// launch starts the program, and shows what it said if the test fails.
func (s *site) launch(command string, args ...string) *rostest.Process {
	if s.config.Driver.OverDDS() {
		args = append(args, "--set", "driver.network=lo")
	}
	if !s.timesWatchdog { // on a crowded machine it would rightly stop a controller that stalls
		args = append(args, "--set", "driver.watchdog=0.5")
	}
	p := s.Launch(program(s.t), append([]string{command, s.name}, args...)...)
	s.t.Cleanup(func() {
		// A watchdog outlives its controller, but not for long.
		children := p.Children()
		p.Kill()
		for _, pid := range children {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
		if s.t.Failed() {
			s.t.Logf("%s said:\n%s", command, p.Output())
		}
	})
	p.Expect("ready")
	return p
}

// timed leaves the watchdog as the config has it.
func (s *site) timed() *site {
	s.timesWatchdog = true
	return s
}

// bringUp starts the plant and the node.
func (s *site) bringUp(nodeArgs ...string) *site {
	s.plant, s.node = s.launch("plant"), s.launch("run", nodeArgs...)
	return s
}

func (s *site) call(name string) (response msg.TriggerResponse) {
	s.t.Helper()
	s.await("the service "+name, func() bool {
		return s.ros.Call(s.t.Context(), "mpcnode/"+name, new(msg.TriggerRequest), &response) == nil
	})
	return response
}

func (s *site) start() {
	s.t.Helper()
	before, response := strings.Count(s.node.Output(), "plan are fresh"), s.call("start")
	for try := 0; !response.Success; try++ { // a loaded machine is slow to connect
		if response = s.call("start"); try == 5 {
			s.t.Fatalf("start: %s", response.Message)
		}
	}
	s.await("the controller to run", func() bool { return strings.Count(s.node.Output(), "plan are fresh") > before })
}

func (s *site) refused(why string) {
	s.t.Helper()
	before, r := s.look().commands, s.call("start")
	for try := 0; strings.Contains(r.Message, "no state") && try < 5; try++ { // as in start
		r = s.call("start")
	}
	if r.Success || !strings.Contains(r.Message, why) {
		s.t.Errorf("start answered %+v, want a refusal for %q", r, why)
	}
	if after := s.look().commands; after != before && !strings.Contains(why, "another") {
		s.t.Errorf("%d commands were sent", after-before)
	}
}

func (s *site) await(what string, holds func() bool) {
	s.t.Helper()
	rostest.Eventually(s.t, what, holds)
}

// turn sets one of the plant's knobs.
func (s *site) turn(knob string, value any) { s.Call("setParam", "/mpcnode_plant/"+knob, value) }

// settle waits until something has held for a while.
func (s *site) settle(what string, holds func(seen) bool) {
	s.t.Helper()
	since := time.Now()
	s.await(what, func() bool {
		if !holds(s.look()) {
			since = time.Now()
		}
		return time.Since(since) > 200*time.Millisecond
	})
}

func (s *site) goal(q ...float64) *msg.PoseStamped {
	pose := ik.New(s.config.Model, s.config.Tool, 0).Pose(q)
	p, o := pose.Position, pose.Rotation.Quat()
	return &msg.PoseStamped{Pose: msg.Pose{
		Position: msg.Vector3{X: p[0], Y: p[1], Z: p[2]}, Orientation: msg.Quaternion{X: o[0], Y: o[1], Z: o[2], W: o[3]},
	}}
}

func (s *site) send(q ...float64) {
	s.await("the node to take goals", func() bool { return s.goals.Subscribers() > 0 })
	must(s.t, s.goals.Publish(s.goal(q...)))
}

// arrive waits for the tool to rest within 1 mm and 0.01 rad of a configuration's pose.
func (s *site) arrive(q ...float64) {
	s.t.Helper()
	tool := ik.New(s.config.Model, s.config.Tool, 0)
	goal, miss := tool.Pose(q), ik.Miss{}
	defer func() {
		s.t.Logf("%s: the tool is %.3f mm and %.4f rad from its goal", s.name, 1e3*miss.Distance, miss.Angle)
	}()
	s.settle("the arm to reach its goal", func(x seen) bool {
		miss = ik.Between(tool.Pose(x.q[:6]), goal)
		return miss.Distance < 1e-3 && miss.Angle < 0.01 && x.speed() < 0.05
	})
}

// swing sets the arm off on a long move, and returns when it is well under way.
func (s *site) swing() {
	pan := s.look().q[0]
	s.send(pan-math.Copysign(2.2, pan), -1.3, 1.4, -1.6, -1.5, 0.3)
	s.await("the arm to move", func() bool { x := s.look(); return x.speed() > 0.2 && math.Abs(x.q[0]-pan) > 0.3 })
}

// fell sends the controller a signal, and logs how long the watchdog's first command took.
func (s *site) fell(signal syscall.Signal) {
	s.t.Helper()
	if !s.look().halted.IsZero() {
		s.t.Fatal("the watchdog has acted without cause")
	}
	sent := time.Now()
	s.node.Signal(signal)
	s.await("a stopping command", func() bool { return !s.look().halted.IsZero() })
	took := s.look().halted.Sub(sent)
	s.t.Logf("%s: a stopping command %.1f ms after the controller was %v", s.name, 1e3*took.Seconds(), signal)
}

// forgetHalt readies the observer for the next.
func (s *site) forgetHalt() { s.note(func(x *seen) { x.halted = time.Time{} }) }
