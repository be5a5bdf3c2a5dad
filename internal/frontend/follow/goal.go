package follow

import (
	"math"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
)

// What a goal is judged by, unless it says otherwise.
const (
	goalPosition, goalVelocity = 0.002, 0.02 // rad and rad/s
	goalTime                   = 3 * time.Second
	// An arm that is behind its trajectory and has moved less than this in that time is blocked.
	blockedDistance, blockedTime = 0.002, 2 * time.Second
)

type tolerance struct{ position, velocity float64 }

// goal is an action's trajectory, and how far it has come.
type goal struct {
	id         msg.GoalID
	trajectory *mpc.Trajectory
	path, end  []tolerance // by joint
	patience   time.Duration

	ended, moved time.Duration // when the trajectory did, and when the arm last did
	place        motion        // where that was
}

func newGoal(model *robots.Model, m *msg.FollowGoal, trajectory *mpc.Trajectory) *goal {
	g := &goal{
		id: m.Goal, trajectory: trajectory, patience: m.TimeTolerance,
		path: tolerances(model, m.PathTolerance, tolerance{math.Inf(1), math.Inf(1)}),
		end:  tolerances(model, m.GoalTolerance, tolerance{goalPosition, goalVelocity}),
	}
	if g.patience <= 0 {
		g.patience = goalTime
	}
	return g
}

func tolerances(model *robots.Model, given []msg.JointTolerance, usual tolerance) []tolerance {
	choose := func(given, usual float64) float64 {
		if given < 0 {
			return math.Inf(1)
		} else if given > 0 {
			return given
		}
		return usual
	}
	all := make([]tolerance, len(model.Joints))
	for j := range all {
		all[j] = usual
	}
	for _, t := range given {
		if j := model.JointIndex(t.Name); j >= 0 {
			all[j] = tolerance{choose(t.Position, usual.position), choose(t.Velocity, usual.velocity)}
		}
	}
	return all
}

// outside returns a joint that is farther from a state than its tolerance, or −1. Only those count that the trajectory
// names and the robot reports.
func (g *goal) outside(model *robots.Model, limits []tolerance, p *progress, position, velocity []float64) int {
	for j, limit := range limits {
		if !g.trajectory.Names(j) || p.unreported.Has(j) {
			continue
		}
		miss := difference(&model.Joints[j], p.actual.position[j], position[j])
		if math.Abs(miss) > limit.position || math.Abs(p.actual.velocity[j]-velocity[j]) > limit.velocity {
			return j
		}
	}
	return -1
}

// judge returns the state that the goal has come to, and a verdict unless that is GoalActive.
func (g *goal) judge(model *robots.Model, p *progress) (msg.GoalState, *verdict) {
	switch id := g.trajectory.ID; {
	case p.displaced == id:
		return msg.GoalPreempted, &verdict{text: "a goal pose has taken its place"}
	case p.dropped == id:
		return msg.GoalAborted, verdictf(msg.PathToleranceViolated, "the controller is %s: %s", p.status.Mode, p.status.Cause)
	case p.outlook.Trajectory != id:
		return msg.GoalActive, nil
	case p.outlook.Ended || g.ended != 0:
		return g.judgeEnd(model, p)
	}
	if j := g.outside(model, g.path, p, p.desired.position[:], p.desired.velocity[:]); j >= 0 {
		return msg.GoalAborted, verdictf(msg.PathToleranceViolated, "%s has left its path tolerance", model.Joints[j].Name)
	}
	for j := range model.Joints {
		if !p.outlook.Trailing || g.trajectory.Names(j) && math.Abs(difference(&model.Joints[j], p.actual.position[j], g.place.position[j])) > blockedDistance {
			g.moved, g.place = p.time, p.actual
			break
		}
	}
	if p.time-g.moved > blockedTime {
		return msg.GoalAborted, &verdict{msg.PathToleranceViolated, "the arm is blocked"}
	}
	return msg.GoalActive, nil
}

func (g *goal) judgeEnd(model *robots.Model, p *progress) (msg.GoalState, *verdict) {
	if g.ended == 0 {
		g.ended = p.time
	}
	j, points := -1, g.trajectory.Points
	if len(points) > 0 {
		var rest motion
		j = g.outside(model, g.end, p, points[len(points)-1].Position, rest.velocity[:])
	}
	if j < 0 {
		return msg.GoalSucceeded, &verdict{}
	} else if p.time-g.ended > g.patience {
		return msg.GoalAborted, verdictf(msg.GoalToleranceViolated, "%s has not come within its goal tolerance", model.Joints[j].Name)
	}
	return msg.GoalActive, nil
}
