package scenario

import (
	"math"
	"math/rand/v2"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/quadruped"
	"mpcnode/mpc"
	"mpcnode/sim"
	"mpcnode/spatial"
)

const (
	// A step is judged from this long after its start, or after its push, if that leaves at least a stride.
	settlingTime, shortestJudged = 1500 * time.Millisecond, 400 * time.Millisecond
	// A push lasts so long. It comes at any time within the window, which is longer than a stride.
	pushTime, pushWindow = 100 * time.Millisecond, 500 * time.Millisecond
	// A robot has fallen if the cosine of its tilt is lower than this, or if its trunk touches the ground when it should be up.
	fallenCosine = 0.5
	// It lies when it is lower than this share of its standing height, and has risen when it is over the second.
	lyingHeight, risenHeight = 0.45, 0.9
	// A hop has all feet off the ground for at least this share of the time.
	leastFlight = 0.1
)

// Legged is the part of a Result that only a legged robot has. The errors are the worst of the steps'.
type Legged struct {
	Fell bool `json:"fell"`
	// VelocityError (m/s) and TurnError (rad/s) are the mean sizes of the errors, and HeightError the size of the mean.
	VelocityError float64 `json:"velocity_error"`
	TurnError     float64 `json:"turn_rate_error"`
	HeightError   float64 `json:"height_error_m"`
	// Slip is the furthest that a foot slid in one stance.
	Slip float64 `json:"slip_m"`
	// Drift and Tilt are the largest while standing, and Flight is the longest time with no foot on the ground.
	Drift  float64 `json:"drift_m"`
	Tilt   float64 `json:"tilt_rad"`
	Flight float64 `json:"flight_s"`
	// GoalError is by the robot's odometry.
	GoalError float64 `json:"goal_error_m"`
	// Distance is the length of the path. EstimateError is the RMS of the estimated velocity's, and
	// OdometryError that of the estimated position at the end, as a share of the distance.
	Distance      float64 `json:"distance_m"`
	EstimateError float64 `json:"estimate_error"`
	OdometryError float64 `json:"odometry_error"`
}

type leggedExaminer struct {
	config     *config.Config
	simulator  *sim.Simulator
	controller *node.Node
	random     *rand.Rand

	step      *config.Step
	up        bool // the trunk must stay off the ground
	moving    bool // twists are being sent
	gait      mpc.Gait
	twist     mpc.Twist
	goal      spatial.Pose
	settledAt time.Duration
	push      spatial.Vec3 // N; zero once it has been given
	pushAt    time.Duration
	origin    spatial.Vec3 // of the step

	tracking tracking
	footfall footfall
	odometry odometry
	result   Legged
}

// tracking is how the base has moved in one step, once that has settled.
type tracking struct {
	velocity, turn, height, flying mean
	drift, tilt                    float64
}

func newLeggedExaminer(c *config.Config, simulator *sim.Simulator, controller *node.Node) *leggedExaminer {
	return &leggedExaminer{config: c, simulator: simulator, controller: controller, random: rand.New(rand.NewPCG(c.Sim.Seed, goalStream))}
}

func (e *leggedExaminer) begin(index int, now time.Duration, in *mpc.Input) error {
	step := &e.config.Scenario.Steps[index]
	vary := func(x float64) float64 { return x + step.Spread*(2*e.random.Float64()-1) }
	e.step, e.tracking, e.footfall.slip, e.settledAt = step, tracking{}, 0, now+settlingTime
	e.origin = e.simulator.Pose(e.config.Base).Position
	switch step.Do {
	case "rise", "stand":
		in.Gait, e.moving, e.settledAt = mpc.Stand, false, now
	case "lie":
		in.Gait, e.moving, e.up = mpc.Lie, false, false
	case "move":
		e.gait, e.moving = mpc.GaitNamed(step.Gait), true
		in.Gait, e.twist = e.gait, mpc.Twist{Forward: vary(step.Velocity[0]), Left: vary(step.Velocity[1]), Turn: vary(step.Velocity[2])}
	case "go_to":
		b := &e.controller.Estimate().Base
		heading := quadruped.Heading(b.Orientation)
		e.goal = spatial.Pose{
			Position: b.Position.Add(quadruped.Turned(step.Position, vary(heading))),
			Rotation: spatial.RollPitchYaw(0, 0, vary(heading+step.RPY[2])).Matrix(),
		}
		in.Goal, in.HasGoal, e.moving = mpc.Goal{Pose: e.goal}, true, false
	case "push":
		e.push = quadruped.Turned(spatial.Vec3{step.Impulse / pushTime.Seconds()}, 2*math.Pi*e.random.Float64())
		e.pushAt = now + time.Duration(e.random.Int64N(int64(pushWindow)))
		e.settledAt = e.pushAt + pushTime + settlingTime
	case "payload":
		centre := spatial.Vec3{vary(step.Centre[0]), vary(step.Centre[1]), vary(step.Centre[2])}
		return e.simulator.SetPayload(e.config.Base.Name, ball(step.Mass, centre))
	}
	return nil
}

func (e *leggedExaminer) observe(now, _ time.Duration, in *mpc.Input) error {
	in.Twist, in.HasTwist = e.twist, e.moving
	pose := e.simulator.Pose(e.config.Base)
	linear, angular := e.simulator.Velocity(e.config.Base)
	e.odometry.observe(now, pose.Position, linear, e.controller.Estimate())
	e.footfall.observe(now, e.simulator.Feet(), e.up)
	e.result.Fell = e.result.Fell || pose.Rotation[2][2] < fallenCosine
	for _, contact := range e.simulator.Contacts() {
		e.result.Fell = e.result.Fell || e.up && contact.Body == 0
	}
	if t := &e.tracking; now >= e.settledAt {
		wanted := quadruped.Turned(spatial.Vec3{e.twist.Forward, e.twist.Left}, quadruped.Heading(pose.Rotation.Quat()))
		t.velocity.add(quadruped.Level(linear).Sub(wanted).Norm())
		t.turn.add(math.Abs(angular[2] - e.twist.Turn))
		t.height.add(e.height() - e.config.Height)
		t.flying.add(float64(min(e.footfall.flying, 1))) // 1 in flight, and else 0
		t.drift = max(t.drift, pose.Position.Sub(e.origin).Norm())
		t.tilt = max(t.tilt, math.Acos(min(1, pose.Rotation.T()[2].Dot(e.normal()))))
	}
	if force := e.push; force != (spatial.Vec3{}) && now >= e.pushAt {
		e.push = spatial.Vec3{}
		return e.simulator.Push(e.config.Base.Name, force, pushTime.Seconds())
	}
	return nil
}

// height returns that of the base over the ground.
func (e *leggedExaminer) height() float64 {
	p := e.simulator.Pose(e.config.Base).Position
	return p[2] - e.simulator.GroundHeight(p[0], p[1])
}

// stature returns the base's height over the ground under the feet, which a bump under the belly does not change.
func (e *leggedExaminer) stature() float64 {
	height := e.simulator.Pose(e.config.Base).Position[2]
	for _, foot := range e.config.Feet {
		p := e.simulator.Pose(foot).Position
		height -= e.simulator.GroundHeight(p[0], p[1]) / float64(len(e.config.Feet))
	}
	return height
}

// normal returns that of the ground's plane.
func (e *leggedExaminer) normal() spatial.Vec3 {
	ground := &e.config.Sim.Ground
	return quadruped.Turned(spatial.Vec3{-math.Sin(ground.Slope), 0, math.Cos(ground.Slope)}, ground.Uphill)
}

func (e *leggedExaminer) end(whole bool, _ mpc.Outlook) (fault string) {
	r, tolerance := &e.result, e.config.Scenario.Tolerance
	r.Slip, r.Flight = max(r.Slip, e.footfall.slip), e.footfall.longestFlight.Seconds()
	e.odometry.report(r)
	if r.Fell {
		return "the robot fell"
	}
	switch fault := e.judgeStep(whole); {
	case fault != "":
		return fault
	case !(e.footfall.slip <= tolerance.Slip):
		return "a foot slid further than the tolerance"
	case !(r.EstimateError <= tolerance.Estimate):
		return "the error of the estimated velocity is over the tolerance"
	case !(r.OdometryError <= tolerance.Odometry):
		return "the odometry's error is over the tolerance"
	}
	return ""
}

func (e *leggedExaminer) judgeStep(whole bool) (fault string) {
	r, t, tolerance := &e.result, &e.tracking, e.config.Scenario.Tolerance
	switch do := e.step.Do; {
	case e.moving && t.velocity.count*e.config.Sim.Period.Seconds() >= shortestJudged.Seconds():
		return e.judgeMotion()
	case do == "stand":
		r.Drift, r.Tilt = max(r.Drift, t.drift), max(r.Tilt, t.tilt)
		if !(t.drift <= tolerance.Drift && t.tilt <= tolerance.Tilt) {
			return "the drift or the tilt is over the tolerance"
		}
	case do == "rise" && whole:
		if e.up = e.stature() > risenHeight*e.config.Height; !e.up {
			return "the robot has not risen"
		}
	case do == "lie" && whole && !(e.stature() < lyingHeight*e.config.Height):
		return "the robot has not lain down"
	case do == "go_to" && whole:
		return e.judgeGoal()
	}
	return ""
}

func (e *leggedExaminer) judgeMotion() (fault string) {
	r, t, tolerance := &e.result, &e.tracking, e.config.Scenario.Tolerance
	velocity, turn, height := t.velocity.value(), t.turn.value(), math.Abs(t.height.value())
	r.VelocityError, r.TurnError, r.HeightError = max(r.VelocityError, velocity), max(r.TurnError, turn), max(r.HeightError, height)
	switch {
	case !(velocity <= tolerance.Velocity):
		return "the velocity error is over the tolerance"
	case !(turn <= tolerance.TurnRate):
		return "the turn rate's error is over the tolerance"
	case !(height <= tolerance.Height):
		return "the height error is over the tolerance"
	case e.gait == mpc.Hop && t.flying.value() < leastFlight:
		return "the hop has no flight"
	}
	return ""
}

func (e *leggedExaminer) judgeGoal() (fault string) {
	b, tolerance := &e.controller.Estimate().Base, e.config.Scenario.Tolerance
	distance := quadruped.Level(b.Position.Sub(e.goal.Position)).Norm()
	e.result.GoalError = max(e.result.GoalError, distance)
	linear, _ := e.simulator.Velocity(e.config.Base)
	switch {
	case !(distance <= tolerance.Position):
		return "the position error is over the tolerance"
	case !(math.Abs(quadruped.Wrapped(quadruped.Heading(b.Orientation)-quadruped.Heading(e.goal.Rotation.Quat()))) <= tolerance.Orientation):
		return "the orientation error is over the tolerance"
	case !(linear.Norm() <= restSpeed) || e.footfall.stillFor < settledFor:
		return "the robot is not at rest"
	}
	return ""
}

func (e *leggedExaminer) report(r *Result) { r.Legged = &e.result }
