package follow

import (
	"fmt"
	"math"
	"slices"
	"time"

	"mpcnode/internal/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	maxPoints = 100_000
	// A point may lie this far beyond a position limit, in rad or m, as one that was measured there can.
	limitSlack = 0.01
	// A start that is further off comes from another clock.
	latestStart = time.Hour
)

// verdict is why a trajectory was refused or given up.
type verdict struct {
	code msg.FollowCode
	text string
}

func verdictf(code msg.FollowCode, format string, args ...any) *verdict {
	return &verdict{code, fmt.Sprintf(format, args...)}
}

// Decode reads a trajectory in a log as the node reads it from its topic. It returns nil for one that would be refused.
func Decode(model *robots.Model, m *msg.JointTrajectory, arrived msg.Time) *mpc.Trajectory {
	t, _ := convert(model, m, arrived)
	return t
}

// convert checks a trajectory, and copies it into the model's order. One without points means stop.
func convert(model *robots.Model, m *msg.JointTrajectory, now msg.Time) (*mpc.Trajectory, *verdict) {
	t := &mpc.Trajectory{Start: time.Duration(m.Header.Stamp)}
	if len(m.Points) == 0 {
		return t, nil
	}
	places := make([]int, len(model.Joints))
	for j, joint := range model.Joints {
		if places[j] = slices.Index(m.JointNames, joint.Name); places[j] < 0 {
			return nil, verdictf(msg.InvalidJoints, "it lacks the joint %s", joint.Name)
		}
	}
	switch end := m.Header.Stamp.Add(m.Points[len(m.Points)-1].TimeFromStart); {
	case len(m.JointNames) != len(places):
		return nil, verdictf(msg.InvalidJoints, "it names %d joints, but the robot has %d", len(m.JointNames), len(places))
	case len(m.Points) > maxPoints:
		return nil, verdictf(msg.InvalidGoal, "it has more than %d points", maxPoints)
	case m.Header.Stamp != 0 && end < now:
		return nil, verdictf(msg.OldHeaderTimestamp, "it ended %v ago; a stamp of 0 means now", now.Sub(end))
	case m.Header.Stamp.Sub(now) > latestStart:
		return nil, verdictf(msg.InvalidGoal, "it starts in %v; a stamp of 0 means now", m.Header.Stamp.Sub(now))
	}
	for i := range m.Points {
		point, err := convertPoint(model, &m.Points[i], places)
		if err == nil && (point.Time < 0 || i > 0 && point.Time <= t.Points[i-1].Time) {
			err = fmt.Errorf("its time_from_start of %v is negative, or not after the last", point.Time)
		}
		if err != nil {
			return nil, verdictf(msg.InvalidGoal, "point %d: %v", i, err)
		}
		t.Points = append(t.Points, point)
	}
	for i := 1; i < len(t.Points)-1; i++ {
		if len(m.Points[i].Velocities) == 0 {
			passThrough(&t.Points[i-1], &t.Points[i], &t.Points[i+1])
		}
	}
	return t, nil
}

func convertPoint(model *robots.Model, p *msg.JointTrajectoryPoint, places []int) (mpc.Waypoint, error) {
	n := len(places)
	w := mpc.Waypoint{Time: p.TimeFromStart, Position: make([]float64, n), Velocity: make([]float64, n)}
	if len(p.Positions) != n || len(p.Velocities) != n && len(p.Velocities) != 0 {
		return w, fmt.Errorf("it has %d positions and %d velocities for %d joints", len(p.Positions), len(p.Velocities), n)
	}
	for j, i := range places {
		if w.Position[j] = p.Positions[i]; len(p.Velocities) > 0 {
			w.Velocity[j] = p.Velocities[i]
		}
		const absurd = 1e4
		switch joint, q := &model.Joints[j], w.Position[j]; {
		case !(math.Abs(q) < absurd && math.Abs(w.Velocity[j]) < absurd):
			return w, fmt.Errorf("the position or velocity of %s is not finite, or absurd", joint.Name)
		case q < joint.Lower-limitSlack || q > joint.Upper+limitSlack:
			return w, fmt.Errorf("%s is at %.4g, beyond its limits of %.4g and %.4g", joint.Name, q, joint.Lower, joint.Upper)
		}
	}
	return w, nil
}

// passThrough gives a point the harmonic mean of the slopes on either side, with which no joint overshoots a point.
func passThrough(before, point, after *mpc.Waypoint) {
	for j, q := range point.Position {
		in, out := (q-before.Position[j])/(point.Time-before.Time).Seconds(), (after.Position[j]-q)/(after.Time-point.Time).Seconds()
		if in*out > 0 {
			point.Velocity[j] = 2 * in * out / (in + out)
		}
	}
}
