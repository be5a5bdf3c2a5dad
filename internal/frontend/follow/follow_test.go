package follow

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
)

const now = msg.Time(1000 * time.Hour)

func sample(t *testing.T) (*config.Config, *msg.JointTrajectory) {
	c, err := config.Load("ur5")
	if err != nil {
		t.Fatal(err)
	}
	m := new(msg.JointTrajectory)
	for _, joint := range slices.Backward(c.Model.Joints) {
		m.JointNames = append(m.JointNames, joint.Name)
	}
	for i, pan := range []float64{0, 1, 2, 0} {
		m.Points = append(m.Points, msg.JointTrajectoryPoint{Positions: []float64{0, 0, 0, 0, 0, pan}, TimeFromStart: time.Duration(i) * time.Second})
	}
	return c, m
}

func TestPointsAreReorderedAndPassedWithoutOvershoot(t *testing.T) {
	arm, m := sample(t)
	got, refusal := convert(arm, m, now)
	if refusal != nil {
		t.Fatal(refusal.text)
	}
	for i, want := range [][2]float64{{0, 0}, {1, 1}, {2, 0}, {0, 0}} {
		if p := got.Points[i]; [2]float64{p.Position[0], p.Velocity[0]} != want {
			t.Errorf("point %d is %v, want %v", i, p, want)
		}
	}
}

func TestBadTrajectoriesAreRefusedWithTheirCause(t *testing.T) {
	for want, c := range map[string]struct {
		code  msg.FollowCode
		spoil func(*msg.JointTrajectory)
	}{
		"lacks the joint":   {msg.InvalidJoints, func(m *msg.JointTrajectory) { m.JointNames[0] = m.JointNames[1] }},
		"names 7 joints":    {msg.InvalidJoints, func(m *msg.JointTrajectory) { m.JointNames = append(m.JointNames, "finger") }},
		"ago":               {msg.OldHeaderTimestamp, func(m *msg.JointTrajectory) { m.Header.Stamp = 5 }},
		"starts in":         {msg.InvalidGoal, func(m *msg.JointTrajectory) { m.Header.Stamp = 2 * now }},
		"not after":         {msg.InvalidGoal, func(m *msg.JointTrajectory) { m.Points[2].TimeFromStart = time.Second }},
		"negative":          {msg.InvalidGoal, func(m *msg.JointTrajectory) { m.Points[0].TimeFromStart = -1 }},
		"0 positions":       {msg.InvalidGoal, func(m *msg.JointTrajectory) { m.Points[3].Positions = nil }},
		"1 velocities":      {msg.InvalidGoal, func(m *msg.JointTrajectory) { m.Points[3].Velocities = []float64{0} }},
		"not finite":        {msg.InvalidGoal, func(m *msg.JointTrajectory) { m.Points[1].Positions[2] = math.NaN() }},
		"beyond its limits": {msg.InvalidGoal, func(m *msg.JointTrajectory) { m.Points[1].Positions[2] = 90 }},
	} {
		arm, m := sample(t)
		c.spoil(m)
		if _, refusal := convert(arm, m, now); refusal == nil || refusal.code != c.code || !strings.Contains(refusal.text, want) {
			t.Errorf("%s: %+v", want, refusal)
		}
	}
}

func TestAGoalThatCannotEndIsAborted(t *testing.T) {
	for want, outlook := range map[string]mpc.Outlook{"blocked": {Trajectory: 1, Trailing: true}, "goal tolerance": {Trajectory: 1, Ended: true}} {
		arm, m := sample(t)
		trajectory, _ := convert(arm, m, now)
		trajectory.ID = 1
		g, p := newGoal(arm.Model, new(msg.FollowGoal), trajectory), &progress{time: time.Hour, outlook: outlook}
		p.actual.position[0] = 0.5
		first, _ := g.judge(arm.Model, p)
		p.time += 4 * time.Second
		if last, why := g.judge(arm.Model, p); first != msg.GoalActive || last != msg.GoalAborted || !strings.Contains(why.text, want) {
			t.Errorf("%s: state %d, then %d: %+v", want, first, last, why)
		}
	}
}
