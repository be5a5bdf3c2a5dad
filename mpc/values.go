package mpc

import (
	"time"

	"mpcnode/estimator"
	"mpcnode/spatial"
)

// Input is all that has arrived since the last tick.
type Input struct {
	Measurement    estimator.Measurement
	HasMeasurement bool
	Goal           Goal
	HasGoal        bool
	Request        Request
	// Refusal, unless it is empty, says why the robot takes no commands at this tick. The Commander then goes idle.
	Refusal string
	// Slowdown is the share of its usual speed that the robot does not allow at this tick.
	Slowdown float64
	// Twist and Gait steer a legged robot. AnyGait leaves the gait as it is.
	Twist    Twist
	HasTwist bool
	Gait     Gait
	// Obstacles are reports of those that an arm tracks. One may be given again until there is a newer.
	Obstacles [MaxObstacles]ObstacleObservation
	// Injected holds for the plans that are made from this tick.
	Injected Injection
}

// Goal says where the robot should be, in the frame that its Task names.
type Goal struct {
	Pose spatial.Pose
	// Path, if there is one, is followed in place of Pose.
	Path Path
	// Trajectory, if there is one, is followed by an arm in place of both.
	Trajectory *Trajectory

	clockOffset time.Duration // the Commander's, when it took the goal
}

// Path is a pose that moves. It must not change once it is given, and At must not allocate.
type Path interface {
	At(t time.Duration) spatial.Pose
}

// At returns the pose that is wanted at time t, which for the goal of a Snapshot is on the clock of its state.
func (g *Goal) At(t time.Duration) spatial.Pose {
	if g.Path != nil {
		return g.Path.At(t - g.clockOffset)
	}
	return g.Pose
}

// Elapsed returns how long after the start of its Trajectory a Snapshot's time t is.
func (g *Goal) Elapsed(t time.Duration) time.Duration { return t - g.clockOffset - g.Trajectory.Start }

// usable reports whether the goal's numbers are finite, and small enough to compute with.
func (g *Goal) usable(now time.Duration) bool {
	p := g.At(now)
	return moderate(&p)
}

func moderate(p *spatial.Pose) bool {
	return p.Position.Norm()+p.Rotation[0].Norm()+p.Rotation[1].Norm()+p.Rotation[2].Norm() < 1e9
}

// Command is what the joints should do until the next command.
type Command = estimator.Command

// Snapshot is all that a plan depends on, besides the plans before it.
type Snapshot struct {
	// State is predicted for the time at which the tick's command takes effect.
	State estimator.State
	// Latency is the usual time from a measurement to the middle of the command that answers it.
	Latency time.Duration
	// Stale says that measurements have stopped, and that the state is only a guess.
	Stale bool
	// Unread are the joints that are only a guess, while the others are still measured.
	Unread estimator.JointSet
	// Undriven are the joints that neither move an arm's tool nor take its commands, such as fingers with a driver of
	// their own. The State has them as planned, and Reported as they were last heard of.
	Undriven estimator.JointSet
	Reported estimator.Vector
	// Following says that the robot is carrying out the plans. If not, the next must start afresh.
	Following bool
	// GoalNumber counts the goals taken since the Commander was made. It is 0 while there is no goal,
	// and the robot should then stay where it is.
	GoalNumber int
	Goal       Goal
	Steering   Steering
	// Obstacles has the last sound report of each.
	Obstacles [MaxObstacles]ObstacleObservation
	// Slowdown and Injected are the Input's.
	Slowdown float64
	Injected Injection
}

// The slowest that a robot is planned for, as a share of its usual speed.
const slowestShare = 0.02

// SpeedShare returns the share of its usual speed that the robot allows.
func (s *Snapshot) SpeedShare() float64 {
	if s.Slowdown > 0 {
		return max(1-s.Slowdown, slowestShare)
	}
	return 1
}
