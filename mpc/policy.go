package mpc

import (
	"time"

	"mpcnode/estimator"
	"mpcnode/spatial"
)

// MaxSegments is the most steps of a plan that a Policy holds.
const MaxSegments = 64

// Policy is a plan in the form that a Commander can sample at any time.
// The zero Policy is one that no Commander will use.
type Policy struct {
	// Segments[:Length] follow each other without a gap. The first starts at the snapshot's time, or at that
	// for which the plan was prepared.
	Segments [MaxSegments]Segment
	Length   int
	Gains    Gains
	// Iterations is how many the plan was given.
	Iterations int
	Outlook    Outlook
	// Residuals are only for show, and only hold if there was an iteration.
	Residuals Residuals
}

// Residuals are the ∞-norms of a plan's errors before its last iteration, as in solver.Result.
type Residuals struct{ Violation, Stationarity, Complementarity float64 }

// Segment is a stretch of constant acceleration.
type Segment struct {
	Start, End time.Duration
	// Position, Velocity and Torque hold at Start, and change at Velocity, Acceleration and TorqueRate.
	Position, Velocity, Acceleration estimator.Vector
	Torque, TorqueRate               estimator.Vector
	// Friction is added to Torque to overcome the joints' friction.
	Friction estimator.Vector
	// Base and Attitude are about how a floating base will stand at Start, and Forces (N, in the world) those
	// of the ground on its feet. They are only for show.
	Base     spatial.Vec3
	Attitude spatial.Quat
	Forces   [4]spatial.Vec3
}

// Motion writes the position and the velocity of the first len(q) joints at time t.
func (s *Segment) Motion(t time.Duration, q, v []float64) {
	dt := (t - s.Start).Seconds()
	for j := range q {
		q[j], v[j] = s.Position[j]+dt*(s.Velocity[j]+dt/2*s.Acceleration[j]), s.Velocity[j]+dt*s.Acceleration[j]
	}
}

// Outlook is what the planner expects to come of a goal.
type Outlook struct {
	GoalNumber int
	// Unreachable says that the robot will stop at the nearest pose, which is Distance (m) and Angle (rad) away.
	Unreachable     bool
	Distance, Angle float64
	// Trajectory is the ID of the one that is being followed, if any is. Ended says that its time has run out,
	// and Trailing that its clock is being slowed for a robot that is far from it.
	Trajectory      int
	Ended, Trailing bool
	// Waiting says that an arm stands still because an obstacle that it tracks is not being reported.
	Waiting bool
	// Lying says that a legged robot is on the ground, with its joints only damped.
	Lying bool
}

// covers reports whether the policy was planned from a state no earlier than oldest and holds at time t.
func (p *Policy) covers(oldest, t time.Duration) bool {
	return p.Length > 0 && oldest <= p.Segments[0].Start && p.Segments[0].Start <= t+soonest && t < p.Segments[p.Length-1].End
}

// finite reports whether all of the motion and the torques are.
func (p *Policy) finite() bool {
	const n = estimator.MaxJoints
	for k := range p.Length {
		if s := &p.Segments[k]; !s.Torque.Finite(n) || !s.Acceleration.Finite(n) {
			return false
		}
	}
	return true
}

// at returns the segment that holds time t, or the last.
func (p *Policy) at(t time.Duration) *Segment {
	k := 0
	for k < p.Length-1 && p.Segments[k].End <= t {
		k++
	}
	return &p.Segments[k]
}

// sample writes the command for n joints in state x. It will be held for a while, so its feed-forward
// is the one for the middle of that time.
func (p *Policy) sample(n int, x *estimator.State, held time.Duration, command *Command) {
	p.at(x.Time).Motion(x.Time, command.Position[:n], command.Velocity[:n])
	segment := p.at(x.Time + held/2)
	dt := (x.Time + held/2 - segment.Start).Seconds()
	for j := range n {
		command.Torque[j], command.Friction[j] = segment.Torque[j]+dt*segment.TorqueRate[j], segment.Friction[j]
	}
	p.Gains.Complete(n, x, command)
}

// Gains are the matrices of the joints' feedback, by rows.
type Gains struct {
	Stiffness, Damping [estimator.MaxJoints]estimator.Vector
	Limits             [estimator.MaxJoints]JointLimit
}

// Complete makes a feed-forward torque for n joints whole. With q* and v* the commanded state, it adds
//
//	Stiffness·(q* − q) + Damping·(v* − v) + the command's friction + the estimated disturbance
//
// and then applies the Limits.
func (g *Gains) Complete(n int, x *estimator.State, command *Command) {
	for i := range n {
		torque := command.Friction[i] + x.Disturbance[i]
		for j := range n {
			torque += g.Stiffness[i][j]*(command.Position[j]-x.Position[j]) + g.Damping[i][j]*(command.Velocity[j]-x.Velocity[j])
		}
		command.Torque[i] = g.Limits[i].apply(command.Torque[i]+torque, x.Position[i], x.Velocity[i])
	}
}
