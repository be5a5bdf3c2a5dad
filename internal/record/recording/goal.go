package recording

import (
	"slices"
	"time"

	"mpcnode/internal/record/paths"
	"mpcnode/mpc"
)

// A goal's record has at most this many bytes, which is a trajectory of 20,000 points for six joints.
const largestGoal = 2 << 20

// The field that marks a goal whose path or trajectory could not be kept.
const goalLost = "goal.lost"

func (f *fields) goal(g *mpc.Goal) {
	f.pose("goal.pose", &g.Pose)
	if f.lean {
		return
	}
	circle, isCircle := g.Path.(*paths.Circle)
	fits := g.Trajectory != nil && len(g.Trajectory.Points)*8*(1+2*f.joints) <= largestGoal
	lost := g.Path != nil && !isCircle || g.Trajectory != nil && !fits
	f.flag(goalLost, &lost)
	if f.has("circle.start", &isCircle) {
		if f.reading {
			circle = new(paths.Circle)
			g.Path = circle
		}
		f.circle(circle)
	}
	if f.has("trajectory.times", &fits) {
		if f.reading {
			g.Trajectory = new(mpc.Trajectory)
		}
		f.trajectory(g.Trajectory)
	}
}

func (f *fields) circle(c *paths.Circle) {
	f.pose("circle.start", &c.Start)
	f.floats("circle.centre", c.Centre[:])
	f.floats("circle.axis", c.Axis[:])
	integer(f, "circle.begins", &c.Begins)
	f.float("circle.duration", &c.Duration)
	f.float("circle.rate", &c.Rate)
}

// makeRoom gives a trajectory as many points as the record has. It keeps the storage that there is.
func (f *fields) makeRoom(t *mpc.Trajectory) {
	points := f.length("trajectory.times", 0)
	if f.length("trajectory.q", 0) != points*f.joints {
		f.fail("trajectory.q", "does not fit the times")
		points = 0
	}
	t.Points = slices.Grow(t.Points[:0], points)[:points]
	for k := range t.Points {
		if p := &t.Points[k]; p.Position == nil {
			p.Position, p.Velocity = make([]float64, f.joints), make([]float64, f.joints)
		}
	}
}

func (f *fields) trajectory(t *mpc.Trajectory) {
	if f.reading {
		f.makeRoom(t)
	}
	integer(f, "trajectory.id", &t.ID)
	integer(f, "trajectory.start", &t.Start)
	points := t.Points
	f.times("trajectory.times", len(points), func(k int) *time.Duration { return &points[k].Time })
	f.table("trajectory.q", len(points), f.joints, func(k int) []float64 { return points[k].Position })
	f.table("trajectory.v", len(points), f.joints, func(k int) []float64 { return points[k].Velocity })
}
