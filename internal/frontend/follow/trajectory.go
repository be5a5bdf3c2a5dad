package follow

import (
	"fmt"
	"math"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	maxPoints = 100_000
	// A point may lie this far beyond a position limit, in rad or m, as one that was measured there can.
	limitSlack = 0.01
	// Points that differ by no more than these, in rad or m and in time, are the same.
	samePosition, sameTime = 1e-4, time.Microsecond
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
func Decode(c *config.Config, m *msg.JointTrajectory, arrived msg.Time) *mpc.Trajectory {
	t, _ := convert(c, m, arrived)
	return t
}

// convert checks a trajectory, and copies it into the model's order. One without points means stop.
func convert(c *config.Config, m *msg.JointTrajectory, now msg.Time) (*mpc.Trajectory, *verdict) {
	t := &mpc.Trajectory{Start: time.Duration(m.Header.Stamp)}
	if len(m.Points) == 0 {
		return t, nil
	}
	columns, refusal := newColumns(c, m.JointNames)
	if refusal != nil {
		return nil, refusal
	}
	switch end := m.Header.Stamp.Add(m.Points[len(m.Points)-1].TimeFromStart); {
	case len(m.Points) > maxPoints:
		return nil, verdictf(msg.InvalidGoal, "it has more than %d points", maxPoints)
	case m.Header.Stamp != 0 && end < now:
		return nil, verdictf(msg.OldHeaderTimestamp, "it ended %v ago; a stamp of 0 means now", now.Sub(end))
	case m.Header.Stamp.Sub(now) > latestStart:
		return nil, verdictf(msg.InvalidGoal, "it starts in %v; a stamp of 0 means now", m.Header.Stamp.Sub(now))
	}
	var unpaced []int // the points that have no velocities
	for i := range m.Points {
		point, err := columns.waypoint(m, i)
		if err != nil {
			return nil, verdictf(msg.InvalidGoal, "point %d: %v", i, err)
		}
		n := len(t.Points)
		if n > 0 && repeats(c.Model, &t.Points[n-1], &point) {
			continue
		}
		if point.Time < 0 || n > 0 && point.Time <= t.Points[n-1].Time {
			return nil, verdictf(msg.InvalidGoal, "point %d: its time_from_start of %v is negative, or not after the last", i, point.Time)
		}
		if len(m.Points[i].Velocities) == 0 {
			unpaced = append(unpaced, n)
		}
		t.Points = append(t.Points, point)
	}
	for j := range c.Model.Joints {
		if c.Model.Joints[j].Continuous() && columns.linkage.Periodic(c.Model, j) {
			unwrap(t.Points, j)
		}
	}
	for _, i := range unpaced {
		if i > 0 && i < len(t.Points)-1 {
			passThrough(&t.Points[i-1], &t.Points[i], &t.Points[i+1])
		}
	}
	return t, nil
}

// repeats reports whether a point is the one before it again, as where two trajectories have been joined.
func repeats(model *robots.Model, before, point *mpc.Waypoint) bool {
	for j, q := range point.Position {
		if math.Abs(difference(&model.Joints[j], q, before.Position[j])) > samePosition {
			return false
		}
	}
	return (point.Time - before.Time).Abs() <= sameTime
}

// difference returns a − b for two positions of a joint, the short way round if that is continuous.
func difference(joint *robots.Joint, a, b float64) float64 {
	if joint.Continuous() {
		return math.Remainder(a-b, 2*math.Pi)
	}
	return a - b
}

// unwrap puts each angle of a continuous joint in the turn that is nearest to where its velocities lead from the last.
// Angles that go beyond ±π were not wrapped, and count whole turns as they are.
func unwrap(points []mpc.Waypoint, j int) {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for i := range points {
		lowest = min(lowest, points[i].Position[j])
		highest = max(highest, points[i].Position[j])
	}
	if !(max(-lowest, highest) <= math.Pi+samePosition) {
		return
	}
	turns := 0.0
	for i := 1; i < len(points); i++ {
		before, point := &points[i-1], &points[i]
		expected := before.Position[j] + (before.Velocity[j]+point.Velocity[j])/2*(point.Time-before.Time).Seconds()
		point.Position[j] += turns
		if math.Abs(expected-point.Position[j]) > math.Pi+limitSlack { // half a turn goes the way that it is written
			jump := anatomy.WholeTurns(expected - point.Position[j])
			point.Position[j] += jump
			turns += jump
		}
	}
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
