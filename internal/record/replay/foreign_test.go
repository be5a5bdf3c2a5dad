package replay

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/scenario"
	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
)

// renamed copies only some topics of a bag, under other names.
func renamed(t *testing.T, path string, names map[string]string) string {
	return rewrite(t, path, func(m *rosbag.Message, _ time.Duration) []string { return strings.Fields(names[m.Connection.Name]) })
}

// near checks that the topics alone give nearly the same commands, by the measure of a replay without the orders.
func near(t *testing.T, r, unordered *Result) {
	t.Helper()
	differs(t, unordered, "does not say when")
	if r.MaxDifference == nil || r.Difference != nil && r.TorqueRMS > unordered.TorqueRMS/5 {
		t.Errorf("%+v; without the orders, %+v", r.Difference, unordered.Difference)
	}
}

func TestForeignBagOfAnArm(t *testing.T) {
	path, ur5 := reach(t), Source{Config: "ur5"}
	usual := renamed(t, path, map[string]string{"/joint_states": "/a/joint_states", "/joint_commands": "/a/joint_commands", "/goal_pose": "/a/goal_pose"})
	r := replay(t, usual, ur5, Options{})
	near(t, r, replay(t, usual, Source{Config: "ur5", Topics: map[string]string{goals: leftOut}}, Options{}))

	two := renamed(t, path, map[string]string{"/joint_states": "/left /right", "/goal_pose": "/target"})
	for says, s := range map[string]Source{
		"add --config":                     {},
		"--topic joint_states=TOPIC":       ur5,
		`lacks "FL_hip_joint"`:             {Config: "go2"},
		`there is no topic "/middle"`:      {Config: "ur5", Topics: map[string]string{states: "/middle"}},
		"choose from joint_commands, join": {Config: "ur5", Topics: map[string]string{imus: "/left"}},
	} {
		if _, err := Open(two, s); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("want %q, got %v", says, err)
		}
	}
	r = replay(t, two, Source{Config: "ur5", Topics: map[string]string{states: "right"}}, Options{})
	if r.Ticks != 300 || r.MaxDifference != nil || r.FinalMode != "running" || !mentions(r.Notes, "--topic goal_pose=TOPIC") {
		t.Errorf("%+v", r)
	}

	// Every third state is overtaken by the next on its way to the recorder.
	overtaken := rewrite(t, usual, func(m *rosbag.Message, at time.Duration) []string {
		if m.Connection.Name == "/a/joint_states" && at%(6*ms) == 0 {
			m.Time += msg.Time(3 * ms)
		}
		return []string{m.Connection.Name}
	})
	if a, b := export(t, usual, ur5), export(t, overtaken, ur5); !slices.EqualFunc(a, b, slices.Equal) {
		t.Error("stamps out of order change what is read")
	}
}

func TestForeignBagWithAnObstacle(t *testing.T) {
	c := load(t, "ur5-obstacle", "scenario.steps=[{do: reach, duration: 3, position: [0.3, 0.52, 0.3], rpy: [3.1416, 0, -0.6]}]")
	path := renamed(t, simulate(t, c, scenario.Options{Duration: 300 * ms}), map[string]string{
		"/joint_states": "/joint_states", "/joint_commands": "/joint_commands", "/goal_pose": "/goal_pose", "/ball": "/tracker/odom",
	})
	blind := replay(t, path, Source{Config: "ur5-obstacle"}, Options{})
	if !mentions(blind.Notes, "--topic ball=TOPIC") || !mentions(blind.Notes, "no reports") {
		t.Errorf("%q", blind.Notes)
	}
	near(t, replay(t, path, Source{Config: "ur5-obstacle", Topics: map[string]string{"ball": "/tracker/odom"}}, Options{}), blind)
}

func TestForeignBagWithATrajectory(t *testing.T) {
	c := load(t, "ur5")
	far, still := slices.Clone(c.Home), make([]float64, len(c.Home))
	far[0]++
	arm := &script{disturb: func(tick int, in *mpc.Input) (time.Duration, bool) {
		now := time.Duration(tick) * 2 * ms
		if in.Measurement.Time = now; tick == 20 {
			in.Goal, in.HasGoal = mpc.Goal{Trajectory: &mpc.Trajectory{ID: 1, Points: []mpc.Waypoint{{Time: time.Second, Position: far, Velocity: still}}}}, true
		}
		return now, tick < 150
	}}
	copy(arm.command.Position[:], c.Home)
	path := record(t, c, func(w node.Observer) {
		n, err := node.New(c, true, zerolog.Nop())
		must(t, err)
		n.Tell(w)
		n.Lockstep(t.Context(), arm, c.Sim.PlanDelay)
	})
	near(t, replay(t, path, Source{Config: "ur5", Topics: map[string]string{states: states}}, Options{}),
		replay(t, path, Source{Config: "ur5", Topics: map[string]string{trajectories: leftOut}}, Options{}))
}

func TestForeignBagOfALeggedRobot(t *testing.T) {
	// With a longer delay the first two states are both stamped 0, and a real one is then taken for a repeat.
	path := simulate(t, load(t, "go2-trot", "sim.sensor_delay=0.001", "scenario.steps=[{do: move, gait: trot, velocity: [0.3, 0, 0], duration: 1}]"), scenario.Options{Duration: 300 * ms})
	all := Source{Config: "go2", Topics: map[string]string{states: states}}
	near(t, replay(t, path, all, Options{}), replay(t, path, Source{Config: "go2", Topics: map[string]string{twists: leftOut}}, Options{}))
	r := replay(t, renamed(t, path, map[string]string{"/joint_states": "/js"}), Source{Config: "go2"}, Options{})
	if r.FinalMode != "running" || !mentions(r.Notes, "no IMU") || !mentions(r.Notes, `"/js" is taken`) {
		t.Errorf("%+v", r)
	}

	table := filepath.Join(t.TempDir(), "run.csv")
	must(t, os.WriteFile(table, exported(t, path, Source{}), 0o600))
	before, after := export(t, path, Source{}), export(t, table, Source{Config: "go2"})
	for column, title := range before[0] {
		sensor := !strings.Contains(title, "_des_") && !strings.HasPrefix(title, "est_") && !strings.HasPrefix(title, "cmd_") && title != "mode" && title != "cause"
		if a, b := before[100][column], after[100][column]; sensor && a != b {
			t.Errorf("%s is %s, and %s when the export is read", title, a, b)
		}
	}
}

func TestLegsInTheAir(t *testing.T) {
	r := replay(t, testenv.Shared(t, "logs/go2_legs_in_air.csv"), Source{Config: "go2"}, Options{})
	if r.Ticks != 1200 || r.Plans < 1000 || r.MaxDifference != nil || !mentions(r.Notes, "no IMU") || !mentions(r.Notes, "no joint velocities") {
		t.Errorf("%+v", r)
	}
}

func exported(t *testing.T, path string, s Source) []byte {
	t.Helper()
	l, err := Open(path, s)
	must(t, err)
	defer l.Close()
	var out bytes.Buffer
	_, err = Export(t.Context(), l, Span{}, &out)
	must(t, err)
	return out.Bytes()
}

func export(t *testing.T, path string, s Source) [][]string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(exported(t, path, s))).ReadAll()
	must(t, err)
	return rows
}

func TestARecordingNeedsNoFileAndNamesStayText(t *testing.T) {
	urdf := filepath.Join(t.TempDir(), "odd.urdf")
	odd := strings.NewReplacer("elbow_joint", "=1+1", "wrist_1_joint", "&lt;script&gt;,&quot;")
	must(t, os.WriteFile(urdf, []byte(odd.Replace(string(robots.Descriptions()["ur5"]))), 0o600))
	path := simulate(t, load(t, urdf), scenario.Options{Duration: 100 * ms})
	must(t, os.Remove(urdf))
	exact(t, replay(t, path, Source{}, Options{}))
	titles := export(t, path, Source{})[0]
	if !slices.Contains(titles, "q_=1+1") || !slices.Contains(titles, `tau_des_<script>,"`) {
		t.Errorf("%q", titles)
	}
}
