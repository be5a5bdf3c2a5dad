package rosgraph

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/rt"
	"mpcnode/spatial"
)

// offline returns a driver on wall time that is joined to no graph, and its log.
func offline(t *testing.T) (*ROS, *strings.Builder) {
	c, err := config.Load("ur5")
	if err != nil {
		t.Fatal(err)
	}
	text := new(strings.Builder)
	return &ROS{
		config: c, clock: new(ros1.Clock), order: newJointOrder(c.JointNames()), complaint: once{log: zerolog.New(text)},
		measurements: rt.NewBuffer[estimator.Measurement](), goals: rt.NewBuffer[mpc.Goal](), arrived: rt.NewBell(), states: newJointStates(c),
	}, text
}

func alphabetical() *msg.JointState {
	return &msg.JointState{
		Name:     strings.Fields("elbow_joint finger shoulder_lift_joint shoulder_pan_joint wrist_1_joint wrist_2_joint wrist_3_joint"),
		Position: []float64{3, 99, 2, 1, 4, 5, 6},
	}
}

func TestJointsAreMatchedByNameWithoutAllocating(t *testing.T) {
	d, _ := offline(t)
	state, in := alphabetical(), new(mpc.Input)
	allocations := testing.AllocsPerRun(10, func() {
		d.takeState(state)
		d.Next(in)
	})
	if m := &in.Measurement; allocations != 0 || !in.HasMeasurement || m.HasVelocity || m.Position != (estimator.Vector{1, 2, 3, 4, 5, 6}) {
		t.Errorf("%v allocations, and positions %v", allocations, m.Position[:7])
	}
}

func TestUnusableJointStatesAreDroppedAndLoggedOnce(t *testing.T) {
	for want, spoil := range map[string]func(*msg.JointState){
		"too few": func(m *msg.JointState) { m.Position = m.Position[:6] },
		"none of": func(m *msg.JointState) { m.Name = nil },
	} {
		d, log := offline(t)
		state := alphabetical()
		spoil(state)
		d.takeState(state)
		d.takeState(state)
		if _, fresh := d.measurements.Latest(); fresh || strings.Count(log.String(), want) != 1 {
			t.Errorf("%s: passed on: %v; logged: %s", want, fresh, log)
		}
	}
}

func TestAStampIsBelievedOnlyIfItIsOfOurClock(t *testing.T) {
	d, _ := offline(t)
	for _, c := range []struct {
		age      time.Duration
		believed bool
	}{{time.Hour, false}, {-time.Hour, false}, {-50 * time.Millisecond, false}, {5 * time.Millisecond, true}, {time.Hour, true}} {
		stamp := d.clock.Now().Add(-c.age)
		if believed := d.sampled(stamp) == time.Duration(stamp); believed != c.believed {
			t.Errorf("a stamp %v old: believed %v", c.age, believed)
		}
	}
}

func TestGoalsAreCheckedAndPutInTheWorld(t *testing.T) {
	d, _ := offline(t)
	goal := func(frame string, x, w float64) (spatial.Pose, error) {
		return goalPose(d.config, &msg.PoseStamped{
			Header: msg.Header{FrameID: frame}, Pose: msg.Pose{Position: msg.Vector3{X: x}, Orientation: msg.Quaternion{W: w}},
		})
	}
	for frame, want := range map[string]float64{"": 0.5, "/base_link": 0.5, "base": -0.5} {
		if pose, err := goal(frame, 0.5, -3); err != nil || math.Abs(pose.Position[0]-want) > 1e-9 || math.Abs(pose.Rotation[2][2]-1) > 1e-9 {
			t.Errorf("in %q: %v, %v", frame, pose, err)
		}
	}
	for _, bad := range []struct {
		frame string
		x, w  float64
	}{{"map", 0, 1}, {"tool0", 0, 1}, {"", math.NaN(), 1}, {"", 1e300, 1}, {"", 0, 0}, {"", 0, math.NaN()}, {"", 0, math.Inf(1)}} {
		if _, err := goal(bad.frame, bad.x, bad.w); err == nil {
			t.Errorf("%v was accepted", bad)
		}
	}
}
