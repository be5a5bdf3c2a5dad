package legged

import (
	"time"

	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	// Without a plan a joint has this stiffness (N·m/rad) and damping (N·m·s/rad), if the latency allows.
	foldingStiffness, foldingDamping = 40, 1.0
	// Moving the legs between lying and crouching takes this long, in s.
	foldingTime = 0.6
	// A robot has fallen when the cosine of its tilt is under the first value, until it is over the second.
	fallen, upright = 0.5, 0.85
	// A robot whose base is lower than this share of its standing height gathers its legs before it rises.
	low = 0.55
	// Without plans a robot gathers its legs, stands, and then sinks, for these times in s.
	gatheringTime, standingTime, sinkingTime = 0.2, 0.5, 1.5
	// One that moves would trip over stiff legs. It waits no longer than a short stall lasts, and drops.
	waitingTime, droppingTime = 0.1, 0.15
	// Under torques with no feedback a robot soon tips over. It waits out a short loss of its link, and is then let down.
	blindTime, lettingDownTime = 0.2, 0.3
)

// fold moves the joints from one posture to another under their own feedback, with no thought of balance.
type fold struct {
	robot    *robot
	from, to estimator.Vector
	// The shares of the robot's weight that the legs bear, at the start and at the end.
	bearing    [2]float64
	start, end time.Duration
	// Limp says that the joints are only damped after the end.
	limp bool
}

func (f *fold) begin(x *estimator.State, to []float64, seconds float64, bearing [2]float64, limp bool) {
	f.from, f.bearing, f.limp = x.Position, bearing, limp
	copy(f.to[:], to)
	f.start, f.end = x.Time, x.Time+time.Duration(seconds*f.robot.time*float64(time.Second))
}

// write gives the motion, the torque and the gains for the present.
func (f *fold) write(now *mpc.Snapshot, position, velocity, torque *estimator.Vector, gains *mpc.Gains) {
	r, x := f.robot, &now.State
	duration := max(f.end-f.start, 1).Seconds()
	share, pace := ease((x.Time - f.start).Seconds() / duration)
	borne := (f.bearing[0] + share*(f.bearing[1]-f.bearing[0])) * r.weight(&x.Load) / 4
	fastest := largestLag / max(now.Latency, time.Millisecond).Seconds()
	for j := range r.Model.Joints {
		position[j], velocity[j] = f.from[j]+share*(f.to[j]-f.from[j]), pace/duration*(f.to[j]-f.from[j])
		torque[j] = borne * r.bearing[j]
		damping := min(foldingDamping*r.mass*r.length*r.time, 2*fastest*r.jointInertia(j, j, &x.Load))
		stiffness := min(foldingStiffness*r.mass*r.length, fastest*damping)
		if f.limp && x.Time >= f.end {
			position[j], velocity[j], torque[j], stiffness = x.Position[j], 0, 0, 0
		}
		clear(gains.Stiffness[j][:len(r.Model.Joints)])
		clear(gains.Damping[j][:len(r.Model.Joints)])
		gains.Stiffness[j][j], gains.Damping[j][j] = stiffness, damping
	}
}

func tiltCosine(x *estimator.State) float64 { return x.Base.Orientation.Matrix()[2][2] }

// rest is a robot's way to and from lying on the ground.
type rest struct {
	fold
	stage restStage
	// Planned says that the solver has had the robot since it was last down.
	planned bool
}

type restStage int

const (
	up restStage = iota
	down
	gathering
)

// Script implements mpc.Stepping. The trunk is no contact of the problem, so the solver has the robot only
// from a crouch upwards. One that has fallen over is damped, and rises again if it comes to lie on its belly.
func (t *Task) Script(now *mpc.Snapshot, policy *mpc.Policy) bool {
	x, r, s := &now.State, t.robot, &t.rest
	lie := now.Steering.Gait == mpc.Lie
	switch {
	case tiltCosine(x) < fallen || !now.Following && clearance(&x.Base) < low*r.Height:
		s.stage = down
		s.begin(x, x.Position[:], 0, [2]float64{}, true)
	case !now.Following:
		s.stage = up
	case s.stage == up && lie && t.schedule.standing() && t.course.now.height < 1.05*r.CrouchingHeight:
		s.stage = down
		s.begin(x, r.Lying, 2*foldingTime, [2]float64{1, 0}, true)
	case s.stage == down && !lie && x.Time >= s.end && tiltCosine(x) > upright:
		s.stage = gathering
		s.begin(x, r.Crouching, foldingTime, [2]float64{0, 1}, false)
	case s.stage == gathering && x.Time >= s.end:
		s.stage = up
	}
	if s.stage == up {
		return false
	}
	s.planned = false
	segment := &policy.Segments[0]
	*segment = mpc.Segment{Start: x.Time, End: x.Time + time.Duration(t.horizon.Nodes)*t.horizon.Step}
	policy.Length, policy.Outlook = 1, mpc.Outlook{GoalNumber: now.GoalNumber, Lying: s.stage == down && x.Time >= s.end}
	s.write(now, &segment.Position, &segment.Velocity, &segment.Torque, &policy.Gains)
	return true
}

// Sink is a legged robot's mpc.Fallback: it stands on stiff legs for a moment, in case plans come back, and then
// sinks to the ground and only damps its joints. One that is moving drops onto its belly, and one that lies or
// has fallen is damped at once.
type Sink struct {
	fold
	gains mpc.Gains

	borne   time.Duration // when a foot last bore the robot, or none had to
	lifted  bool
	sighted time.Duration // when the joints were last measured
}

// NewSink returns the fallback controller of a robot with these feet, which stands with its joints at the given positions.
func NewSink(model *robots.Model, feet [4]robots.Frame, standing []float64) (*Sink, error) {
	r, err := newRobot(model, feet, standing)
	return &Sink{fold: fold{robot: r}}, err
}

// Engage takes over from the present state.
func (s *Sink) Engage(now *mpc.Snapshot) {
	x, r := &now.State, s.robot
	if s.sighted = x.Time; s.lifted || clearance(&x.Base) < low*r.Height {
		s.begin(x, x.Position[:], 0, [2]float64{}, true)
		s.lifted = false
	} else {
		s.begin(x, r.Standing, gatheringTime, [2]float64{1, 1}, false)
	}
}

// Act writes the command for the present state, and reports whether the robot has sunk.
func (s *Sink) Act(now *mpc.Snapshot, command *mpc.Command) (resting bool) {
	x, r := &now.State, s.robot
	if !now.Stale {
		s.sighted = x.Time
	}
	switch {
	case tiltCosine(x) < fallen:
		s.begin(x, x.Position[:], 0, [2]float64{}, true)
	case !s.limp && (x.Time-s.start).Seconds() > waitingTime*r.time && x.Base.Velocity.Norm() > stumblingSpeed*r.time:
		s.begin(x, r.Lying, droppingTime, [2]float64{}, true)
	case (!s.limp || s.bearing[1] > 0 && x.Time < s.end) && (x.Time-s.sighted).Seconds() > blindTime*r.time:
		s.begin(x, r.Lying, lettingDownTime, [2]float64{0.8, 0}, true)
	case !s.limp && (x.Time-s.end).Seconds() > standingTime*r.time:
		s.begin(x, r.Lying, sinkingTime, [2]float64{1, 0.5}, true)
		copy(s.from[:], r.Standing)
	}
	command.Friction = estimator.Vector{}
	s.write(now, &command.Position, &command.Velocity, &command.Torque, &s.gains)
	for j := range r.Model.Joints {
		if now.Stale || now.Unread.Has(j) { // feedback on a guess would only wind up
			s.gains.Stiffness[j][j] = 0
			s.gains.Damping[j][j] = 0
		}
	}
	s.gains.Complete(len(r.Model.Joints), x, command)
	return s.limp && x.Time >= s.end
}
