package follow

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
)

// crane has a continuous joint, one with soft limits, one that mimics that, a finger, and a locked one.
func crane(t *testing.T) *config.Config {
	urdf := `<robot name="crane"><link name="base"/>`
	for _, j := range [][4]string{
		{"slew", "continuous", "base"},
		{"boom", "revolute", "slew", `<safety_controller soft_lower_limit="-0.5" soft_upper_limit="0.5"/>`},
		{"level", "revolute", "boom", `<mimic joint="boom" multiplier="-1"/>`},
		{"finger", "revolute", "level"},
		{"thumb", "revolute", "level"},
	} {
		urdf += `<link name="` + j[0] + `"><inertial><mass value="1"/><inertia ixx="0.1" iyy="0.1" izz="0.1"/></inertial></link>` +
			`<joint name="` + j[0] + `" type="` + j[1] + `"><parent link="` + j[2] + `"/><child link="` + j[0] + `"/>` +
			`<limit lower="-1" upper="1" effort="10" velocity="1"/>` + j[3] + `</joint>`
	}
	path := filepath.Join(t.TempDir(), "crane.urdf")
	if err := os.WriteFile(path, []byte(urdf+"</robot>"), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := config.Load(path, "robot.tool=level", "robot.locked=thumb")
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// everySecond returns a trajectory with a point at each second.
func everySecond(names string, points ...[]float64) *msg.JointTrajectory {
	m := &msg.JointTrajectory{JointNames: strings.Fields(names)}
	for i, positions := range points {
		m.Points = append(m.Points, msg.JointTrajectoryPoint{Positions: positions, TimeFromStart: time.Duration(i) * time.Second})
	}
	return m
}

func TestWhatATrajectoryMayNameAndReach(t *testing.T) {
	c := crane(t)
	for _, trial := range []struct {
		m       *msg.JointTrajectory
		refusal string
	}{
		{everySecond("slew boom", []float64{0, 0.9}, []float64{0, 0.5}), ""},
		{everySecond("slew boom", []float64{0, 0}, []float64{0, 0.6}), "point 1: boom is at 0.6, beyond its limits of -0.5 and 0.5"},
		{everySecond("slew boom level finger thumb", []float64{0, 0, 0, 0, 0.3}, []float64{0, 0.2, -0.2, 1, 0.3}), ""},
		{everySecond("slew boom level", []float64{0, 0.2, 0.2}), "point 0: level is at 0.2, but it mimics boom, which puts it at -0.2"},
		{everySecond("slew boom thumb", []float64{0, 0, 0}, []float64{0, 0, 0.3}), "point 1: it moves thumb, which is in robot.locked"},
		{everySecond("slew level finger", []float64{0, 0, 0}), "it lacks the joint boom"},
		{everySecond("slew boom boom", []float64{0, 0, 0}), "it names boom twice"},
	} {
		got := ""
		if _, refusal := convert(c, trial.m, now); refusal != nil {
			got = refusal.text
		}
		if got != trial.refusal {
			t.Errorf("%v: refused with %q, want %q", trial.m.JointNames, got, trial.refusal)
		}
	}
}

func TestAnglesThatWereNotWrappedKeepTheirTurns(t *testing.T) {
	c := crane(t)
	for _, trial := range []struct{ from, to, velocity, want float64 }{
		{3, -3, 0, 2*math.Pi - 3}, {3, -3, -6, -3}, {0, 7, 0, 7}, {0, math.Pi, 0, math.Pi}, {0, -math.Pi, 0, -math.Pi},
	} {
		m := everySecond("slew boom", []float64{trial.from, 0}, []float64{trial.to, 0})
		m.Points[0].Velocities, m.Points[1].Velocities = []float64{trial.velocity, 0}, []float64{trial.velocity, 0}
		if got := Decode(c, m, now).Points[1].Position[0]; math.Abs(got-trial.want) > 1e-12 {
			t.Errorf("%+v: it leads to %v", trial, got)
		}
	}
}

func TestTolerancesCountModuloATurnAndOnlyForNamedJoints(t *testing.T) {
	c := crane(t)
	trajectory := Decode(c, everySecond("slew boom", []float64{-3, 0}), now)
	trajectory.ID = 1
	p := &progress{time: time.Hour, outlook: mpc.Outlook{Trajectory: 1, Ended: true}}
	p.actual.position[0] = 4*math.Pi - 3
	p.actual.position[3], p.actual.velocity[3] = 0.5, 1 // the finger
	if state, why := newGoal(c.Model, new(msg.FollowGoal), trajectory).judge(c.Model, p); state != msg.GoalSucceeded {
		t.Errorf("state %d: %+v", state, why)
	}
}
