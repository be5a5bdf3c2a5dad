package replay

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
)

// withJaw returns the path of a config for a UR5 that has a jaw.
func withJaw(t *testing.T) string {
	jaw := `<link name="jaw"><inertial><mass value="0.1"/><inertia ixx="1e-4" iyy="1e-4" izz="1e-4"/></inertial></link>
		<joint name="jaw_joint" type="prismatic"><parent link="tool0"/><child link="jaw"/><limit lower="0" upper="0.05" effort="40" velocity="0.1"/></joint></robot>`
	folder := t.TempDir()
	urdf := strings.Replace(string(robots.Descriptions()["ur5"]), "</robot>", jaw, 1)
	must(t, os.WriteFile(filepath.Join(folder, "arm.urdf"), []byte(urdf), 0o600))
	must(t, os.WriteFile(filepath.Join(folder, "arm.yaml"), []byte("version: 1\nextends: ur5\nrobot: {model: arm.urdf}\n"), 0o600))
	return filepath.Join(folder, "arm.yaml")
}

func TestLogsMayLeaveOutTheFingers(t *testing.T) {
	arm, source := reach(t), Source{Config: withJaw(t)}
	bag := renamed(t, arm, map[string]string{"/joint_states": "/joint_states", "/joint_commands": "/joint_commands", "/goal_pose": "/goal_pose"})
	table := filepath.Join(t.TempDir(), "run.csv")
	must(t, os.WriteFile(table, exported(t, arm, Source{}), 0o600))
	for _, path := range []string{bag, table} {
		if r := replay(t, path, source, Options{}); r.Ticks != 300 || r.FinalMode != "running" || !mentions(r.Notes, "jaw_joint along with the arm's: they are taken as still") {
			t.Errorf("%+v", r)
		}
	}
}

func TestABagMayHaveTheFingersInMessagesOfTheirOwn(t *testing.T) {
	c, path := load(t, withJaw(t)), filepath.Join(t.TempDir(), "run.bag")
	w, err := rosbag.Create(path)
	must(t, err)
	for tick := range 100 {
		states := []*msg.JointState{{Name: c.JointNames()[:6], Position: c.Home[:6]}}
		if tick%10 == 0 {
			states = append(states, &msg.JointState{Name: []string{"jaw_joint"}, Position: []float64{0.0005 * float64(tick)}})
		}
		for _, state := range states {
			state.Header.Stamp = msg.Time(time.Second + time.Duration(tick)*2*ms)
			must(t, w.Write(rosbag.Topic{Name: "/joint_states", Type: state.Type()}, state.Header.Stamp, state))
		}
	}
	must(t, w.Close())
	if r := replay(t, path, Source{Config: withJaw(t)}, Options{}); r.Ticks != 100 || r.FinalMode != "running" || mentions(r.Notes, "left out") {
		t.Errorf("%+v", r)
	}
}

func TestARecordingWithUndrivenFingersIsExact(t *testing.T) {
	const jaw = 6
	c := load(t, withJaw(t))
	arm := &script{disturb: func(tick int, in *mpc.Input) (time.Duration, bool) {
		m := &in.Measurement
		m.Time, m.Unread, m.Position[jaw] = time.Duration(tick)*2*ms, 1<<jaw, math.Min(0.001*float64(tick), 0.05)
		return m.Time, tick < 150
	}}
	copy(arm.command.Position[:], c.Home)
	path := record(t, c, func(w node.Observer) {
		n, err := node.New(c, true, zerolog.Nop())
		must(t, err)
		n.Tell(w)
		n.Lockstep(t.Context(), arm, c.Sim.PlanDelay)
	})
	exact(t, replay(t, path, Source{}, Options{}))
}
