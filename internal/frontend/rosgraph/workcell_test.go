package rosgraph

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/frontend/follow"
	"mpcnode/internal/model/ik"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/sim"
)

// pickerURDF returns an arm on a turntable, with two sliding fingers. The arguments go inside its shoulder and its wrist.
func pickerURDF(shoulder, wrist string) string {
	var text strings.Builder
	add := func(name, kind, parent, origin, axis string, mass float64, limit, more string) {
		fmt.Fprintf(&text, `<link name="%s_link"><inertial><origin xyz="%g 0 0"/><mass value="%g"/>`, name, mass/15, mass)
		fmt.Fprintf(&text, `<inertia ixx="%[1]g" iyy="%[1]g" izz="%[1]g"/></inertial></link>`, 0.005*mass*mass)
		fmt.Fprintf(&text, `<joint name="%s" type="%s"><parent link="%s_link"/><child link="%[1]s_link"/>`, name, kind, parent)
		fmt.Fprintf(&text, `<origin xyz="%s"/><axis xyz="%s"/><limit %s/>%s</joint>`+"\n", origin, axis, limit, more)
	}
	const hinge, slide = `lower="-2" upper="2" effort="50" velocity="2.5"`, `lower="0" upper="0.05" effort="30" velocity="0.15"`
	add("table", "continuous", "base", "0 0 0.2", "0 0 1", 2.5, `effort="50" velocity="2.5"`, "")
	add("shoulder", "revolute", "table", "0 0 0.1", "0 1 0", 2, hinge, shoulder)
	add("elbow", "revolute", "shoulder", "0.3 0 0", "0 1 0", 1.5, hinge, "")
	add("wrist", "revolute", "elbow", "0.25 0 0", "0 1 0", 1.2, hinge, wrist)
	add("left", "prismatic", "wrist", "0.15 0 0", "0 1 0", 0.04, slide, "")
	add("right", "prismatic", "wrist", "0.15 0 0", "0 -1 0", 0.04, slide, "")
	return `<robot name="picker"><link name="base_link"/><link name="tcp"/>` + text.String() +
		`<joint name="mount" type="fixed"><parent link="wrist_link"/><child link="tcp"/><origin xyz="0.2 0 0"/></joint></robot>`
}

// The picker's joints.
const (
	tableJoint = iota
	shoulderJoint
	elbowJoint
	wristJoint
	leftFinger
	rightFinger
)

var pickerArm = []string{"table", "shoulder", "elbow", "wrist"}

func loadPicker(t *testing.T, urdf string, set ...string) *config.Config {
	t.Helper()
	path := filepath.Join(t.TempDir(), "picker.urdf")
	if err := os.WriteFile(path, []byte(urdf), 0o600); err != nil {
		t.Fatal(err)
	}
	usual := []string{"sim.command_delay=0", "command.delay=0", "robot.home={shoulder: -0.5, elbow: 0.9, left: 0, right: 0.05}"}
	c, err := config.Load(path, append(usual, set...)...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// workcell runs the controller in lockstep on the messages of a simulated robot, and keeps that robot's true motion.
type workcell struct {
	config *config.Config
	length time.Duration
	// publish returns the messages of a reading. By default there is one, with all joints.
	publish func(now time.Duration, r *sim.Reading) []*msg.JointState
	// mechanics may change the torques of each step of the simulator.
	mechanics func(now float64, q, v, torque []float64)
	goals     map[time.Duration]mpc.Goal
	stopAt    time.Duration

	t          *testing.T
	simulator  *sim.Simulator
	decoder    *Decoder
	controller *node.Node
	now        time.Duration
	command    *mpc.Command
	motion     [][]float64   // the true configuration at each tick
	commands   []mpc.Command // one for each tick, from the first that had one
	outages    int           // ticks that were not running, after the first that was
	ran        bool
}

func (w *workcell) run(t *testing.T) {
	t.Helper()
	var err error
	if w.simulator, err = w.config.NewSimulator(); err != nil {
		t.Fatal(err)
	}
	defer w.simulator.Close()
	if w.controller, err = node.New(w.config, true, zerolog.Nop()); err != nil {
		t.Fatal(err)
	}
	w.t, w.decoder = t, NewDecoder(w.config)
	w.controller.Lockstep(t.Context(), w, w.config.Sim.PlanDelay)
}

func (w *workcell) Next(in *mpc.Input) (now time.Duration, more bool) {
	w.now += w.config.Sim.Period
	for w.simulator.Time() < w.now.Seconds()-w.config.Sim.Step/2 {
		w.step()
	}
	q, _ := w.simulator.State()
	w.motion = append(w.motion, slices.Clone(q))
	running := w.controller.Status().Mode == mpc.Running
	if w.ran && !running {
		w.outages++
	}
	w.ran = w.ran || running
	reading := w.simulator.Read()
	states := []*msg.JointState{w.state(reading, w.config.JointNames()...)}
	if w.publish != nil {
		states = w.publish(w.now, reading)
	}
	for _, state := range states {
		measured, _ := w.decoder.State(state, time.Duration(state.Header.Stamp), &in.Measurement)
		in.HasMeasurement = in.HasMeasurement || measured
	}
	in.Goal, in.HasGoal = w.goals[w.now]
	if w.now == w.stopAt {
		in.Request = mpc.Stop
	}
	return w.now, w.now < w.length
}

func (w *workcell) step() {
	if w.command != nil {
		q, v := w.simulator.State()
		torque := slices.Clone(w.command.Torque[:len(q)])
		if w.mechanics != nil {
			w.mechanics(w.simulator.Time(), q, v, torque)
		}
		if err := w.simulator.Command(sim.Command{Torque: torque}); err != nil {
			w.t.Fatal(err)
		}
	}
	if err := w.simulator.Step(); err != nil {
		w.t.Fatal(err)
	}
}

func (w *workcell) Send(_ time.Duration, command *mpc.Command) {
	w.commands = append(w.commands, *command)
	w.command = &w.commands[len(w.commands)-1]
}

// state returns a message with some of the joints of a reading.
func (w *workcell) state(r *sim.Reading, names ...string) *msg.JointState {
	m := &msg.JointState{Header: msg.Header{Stamp: msg.Time(math.Round(r.Time * 1e9))}, Name: names}
	for _, name := range names {
		j := w.config.Model.JointIndex(name)
		m.Position = append(m.Position, r.Position[j])
		m.Velocity = append(m.Velocity, r.Velocity[j])
	}
	return m
}

// toolAt returns the goal of having the tool where a configuration of the first joints puts it.
func (w *workcell) toolAt(arm ...float64) mpc.Goal {
	q := make([]float64, len(w.config.Home))
	copy(q, arm)
	data := robots.NewData(w.config.Model)
	_ = data.SetState(q, make([]float64, len(q))) // the sizes are the model's
	return mpc.Goal{Pose: data.Pose(w.config.Tool)}
}

// trajectory returns the goal of a message whose rows have a time in s, and then the positions.
func (w *workcell) trajectory(t *testing.T, names []string, rows ...[]float64) mpc.Goal {
	t.Helper()
	m := &msg.JointTrajectory{JointNames: names}
	for _, row := range rows {
		m.Points = append(m.Points, msg.JointTrajectoryPoint{TimeFromStart: time.Duration(row[0] * 1e9), Positions: row[1:]})
	}
	trajectory := follow.Decode(w.config, m, 0)
	if trajectory == nil {
		t.Fatal("the trajectory is refused")
	}
	trajectory.ID = 1
	return mpc.Goal{Trajectory: trajectory}
}

// span returns the least and the greatest value that a function of the true configuration had.
func (w *workcell) span(of func(q []float64) float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, q := range w.motion {
		least, greatest = min(least, of(q)), max(greatest, of(q))
	}
	return least, greatest
}

func (w *workcell) expectWithin(t *testing.T, joint int, lower, upper float64) {
	t.Helper()
	if least, greatest := w.span(func(q []float64) float64 { return q[joint] }); least < lower || greatest > upper {
		t.Errorf("%s went from %.5f to %.5f, want within %.5f to %.5f", w.config.Model.Joints[joint].Name, least, greatest, lower, upper)
	}
}

// expectEnd checks where the first joints were at the end.
func (w *workcell) expectEnd(t *testing.T, want ...float64) {
	t.Helper()
	last := w.motion[len(w.motion)-1]
	for j := range want {
		if math.Abs(last[j]-want[j]) > 0.002 {
			t.Errorf("the joints ended at %.4f, want %.4f", last, want)
			return
		}
	}
}

// expectReached checks that the tool ended at a goal, and that the controller ran all the while.
func (w *workcell) expectReached(t *testing.T, goal mpc.Goal) {
	t.Helper()
	miss := ik.Between(w.simulator.Pose(w.config.Tool), goal.Pose)
	if miss.Distance > 1e-3 || miss.Angle > 0.005 || !w.ran || w.outages > 0 {
		t.Errorf("the tool is %.2f mm and %.4f rad off; %d ticks were not running: %v", 1e3*miss.Distance, miss.Angle, w.outages, w.controller.Status())
	}
	t.Logf("%.3f mm", 1e3*miss.Distance)
}
