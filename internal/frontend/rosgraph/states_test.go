package rosgraph

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/transport/ros1/msg"
)

// sweeping returns a message of joints that all move at 1 rad/s, and are at zero at time zero.
func sweeping(at time.Duration, velocities bool, names ...string) *msg.JointState {
	m := &msg.JointState{Name: names, Position: slices.Repeat([]float64{at.Seconds()}, len(names))}
	if velocities {
		m.Velocity = slices.Repeat([]float64{1}, len(names))
	}
	return m
}

func TestSplitStatesMakeOneMeasurementOfOneTime(t *testing.T) {
	const period, messages = 2 * time.Millisecond, 20
	c := loadPicker(t, pickerURDF("", ""))
	for name, split := range map[string]struct {
		lag        time.Duration // of the second publisher's stamps
		velocities bool
		want       int
	}{
		"equal stamps":      {0, true, messages},
		"near stamps":       {50 * time.Microsecond, false, messages},
		"in turn":           {period / 2, true, 2 * messages},
		"one period behind": {-period, true, messages},
	} {
		s, count := newJointStates(c), 0
		for i := range messages + 3 {
			for publisher, names := range [][]string{pickerArm[:1], pickerArm[1:]} {
				at := time.Second + time.Duration(i)*period + time.Duration(publisher)*split.lag
				state, m := sweeping(at, split.velocities, names...), new(estimator.Measurement)
				if s.sort(state) != robotState || !s.merge(state, at, m) || i < 3 {
					continue
				}
				count++
				for j := range pickerArm {
					if !(math.Abs(m.Position[j]-m.Time.Seconds()) < 1e-9) || m.HasVelocity != split.velocities {
						t.Fatalf("%s: at %v the joints are %v", name, m.Time, m.Position[:len(pickerArm)])
					}
				}
			}
		}
		if count != split.want {
			t.Errorf("%s: %d measurements, want %d", name, count, split.want)
		}
	}
}

func TestAPublisherThatFallsSilentLeavesItsJointsUnknown(t *testing.T) {
	c := loadPicker(t, pickerURDF("", ""))
	s, m := newJointStates(c), new(estimator.Measurement)
	take := func(at time.Duration, names ...string) {
		state := sweeping(at, true, names...)
		s.sort(state)
		s.merge(state, at, m)
	}
	take(time.Second, "table")
	take(time.Second+c.Command.StateTimeout, pickerArm[1:]...)
	extrapolated := m.Position[tableJoint]
	take(time.Second+c.Command.StateTimeout+time.Millisecond, pickerArm[1:]...)
	if math.IsNaN(extrapolated) || !math.IsNaN(m.Position[tableJoint]) || m.Position[elbowJoint] != m.Time.Seconds() || s.lacking(m) != "table" {
		t.Errorf("the turntable was at %v, and then the joints are %v", extrapolated, m.Position[:len(pickerArm)])
	}
}

func TestAMissingJointIsPassedOnAsNaNAndLoggedOnce(t *testing.T) {
	for _, spoil := range []func(*msg.JointState){
		func(m *msg.JointState) { m.Name[6] = "wrist3" },
		func(m *msg.JointState) { m.Position[6] = math.NaN() },
	} {
		d, log := offline(t)
		state := alphabetical()
		d.takeState(state)
		spoil(state)
		for range 2 {
			time.Sleep(time.Millisecond)
			d.takeState(state)
		}
		if m, _ := d.measurements.Latest(); !math.IsNaN(m.Position[5]) || m.Position[4] != 5 || strings.Count(log.String(), "wrist_3_joint") != 1 {
			t.Errorf("passed on: %v; logged: %s", m.Position[:6], log)
		}
	}
}

func TestCommandsLeaveOutTheJointsThatTheRobotDoesNotReport(t *testing.T) {
	d, _ := offline(t)
	c := loadPicker(t, pickerURDF("", ""))
	d.order, d.states, d.command = newJointOrder(c.JointNames()), newJointStates(c), newJointState(c.JointNames())
	d.takeState(sweeping(0, true, "left"))
	d.takeState(sweeping(0, true, "right", "wrist", "elbow", "shoulder", "table"))
	command := &estimator.Command{Torque: estimator.Vector{1, 2, 3, 4, 5, 6}}
	allocations := testing.AllocsPerRun(5, func() { d.compose(0, command) })
	if m := &d.command; allocations != 0 || !slices.Equal(m.Name, append(pickerArm[:4:4], "right")) || !slices.Equal(m.Effort, []float64{1, 2, 3, 4, 6}) {
		t.Errorf("%v allocations for %+v", allocations, m)
	}
}
