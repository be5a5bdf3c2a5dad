package scenario

import (
	"cmp"
	"math"
	"math/rand/v2"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/quadruped"
	"mpcnode/internal/node"
	"mpcnode/mpc"
	"mpcnode/sim"
	"mpcnode/spatial"
)

const (
	// A step is judged from this long after its start, or after its push, if that leaves at least a stride.
	settlingTime, shortestJudged = 1500 * time.Millisecond, 400 * time.Millisecond
	// A push lasts so long. It comes at any time within the window, which is longer than a stride.
	pushTime, pushWindow = 100 * time.Millisecond, 500 * time.Millisecond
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
	// HeightDrift is the largest change in the error of the estimated height, which is averaged over each second.
	HeightDrift float64 `json:"height_drift_m"`
}

type leggedEvaluator struct {
	config     *config.Config
	simulator  *sim.Simulator
	controller *node.Node
	faults     *injector
	verdict    *verdict
	random     *rand.Rand

	step      *config.Step
	posture   posture
	risen     bool // and done with the step in which it rose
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

	velocityError, turnError, heightError, drift, tilt, goalError gauge
}

// tracking is how the base has moved in one step, once that has settled.
type tracking struct {
	velocity, turn, height, flying mean
	drift, tilt                    float64
}

func newLeggedEvaluator(b *bench) *leggedEvaluator {
	return &leggedEvaluator{
		config: b.config, simulator: b.simulator, controller: b.controller, faults: &b.faults, verdict: &b.verdict,
		random:  rand.New(rand.NewPCG(b.config.Sim.Seed, goalStream)),
		posture: posture{down: b.config.Sim.Lying, riseBy: longestRise},
	}
}

func (e *leggedEvaluator) begin(index int, now time.Duration, in *mpc.Input) error {
	step := &e.config.Scenario.Steps[index]
	vary := func(x float64) float64 { return x + step.Spread*(2*e.random.Float64()-1) }
	e.step = step
	e.tracking = tracking{}
	e.settledAt = now + settlingTime
	e.origin = e.simulator.Pose(e.config.Base).Position
	switch step.Do {
	case "rise", "stand":
		in.Gait, e.moving, e.settledAt = mpc.Stand, false, now
	case "lie":
		in.Gait, e.moving = mpc.Lie, false
	case "move":
		e.gait, e.moving = mpc.GaitNamed(step.Gait), true
		in.Gait, e.twist = e.gait, mpc.Twist{Forward: vary(step.Velocity[0]), Left: vary(step.Velocity[1]), Turn: vary(step.Velocity[2])}
	case "go_to":
		e.posture.command(now, mpc.Stand) // a robot that lies has not done it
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

func (e *leggedEvaluator) observe(now, _ time.Duration, in *mpc.Input) error {
	in.Twist, in.HasTwist = e.twist, e.moving
	pose := e.simulator.Pose(e.config.Base)
	linear, angular := e.simulator.Velocity(e.config.Base)
	e.odometry.observe(now, pose.Position, linear, e.controller.Estimate(), e.faults.shift == 0)
	e.footfall.observe(now, e.simulator.Feet(), e.bearing())
	e.verdict.fail(now, exceeding("a foot slid further than the tolerance", e.footfall.slip.worst, e.config.Scenario.Tolerance.Slip, ""))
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

// bearing reports whether the feet should carry the robot without sliding, which they need not while it rises or lies down.
func (e *leggedEvaluator) bearing() bool {
	e.risen = !e.posture.down && (e.risen || e.step.Do != "rise")
	return e.risen
}

// height returns that of the base over the ground.
func (e *leggedEvaluator) height() float64 {
	p := e.simulator.Pose(e.config.Base).Position
	return p[2] - e.simulator.GroundHeight(p[0], p[1])
}

// stature returns the base's height over the ground under the feet, which a bump under the belly does not change.
func (e *leggedEvaluator) stature() float64 {
	height := e.simulator.Pose(e.config.Base).Position[2]
	for _, foot := range e.config.Feet {
		p := e.simulator.Pose(foot).Position
		height -= e.simulator.GroundHeight(p[0], p[1]) / float64(len(e.config.Feet))
	}
	return height
}

// normal returns that of the ground's plane.
func (e *leggedEvaluator) normal() spatial.Vec3 {
	ground := &e.config.Sim.Ground
	return quadruped.Turned(spatial.Vec3{-math.Sin(ground.Slope), 0, math.Cos(ground.Slope)}, ground.Uphill)
}

func (e *leggedEvaluator) end(whole bool, _ mpc.Outlook) (wrong finding, unjudged string) {
	wrong, unjudged = e.judgeStep(whole)
	if whole && e.posture.down && !e.posture.lying {
		wrong = finding{what: notRisen}
	}
	return cmp.Or(wrong, e.judgeEstimate()), unjudged
}

const (
	notRisen = "the robot has not risen"
	tooShort = "is too short to judge: motion is measured over at least 0.4 s, from 1.5 s after the step's start or its push"
)

func (e *leggedEvaluator) judgeStep(whole bool) (wrong finding, unjudged string) {
	t, tolerance, do := &e.tracking, &e.config.Scenario.Tolerance, e.step.Do
	settled := t.velocity.count*e.config.Sim.Period.Seconds() >= shortestJudged.Seconds()
	disturbed := do == "push" || do == "payload"
	switch {
	case do == "stand":
		e.drift.add(t.drift)
		e.tilt.add(t.tilt)
		return cmp.Or(
			exceeding("the drift is over the tolerance", t.drift, tolerance.Drift, "m"),
			exceeding("the tilt is over the tolerance", t.tilt, tolerance.Tilt, "rad")), ""
	case disturbed && e.posture.lying: // it need only stay upright
	case e.moving && settled:
		return e.judgeMotion(), ""
	case disturbed && settled:
		return e.judgeHeight(), ""
	case !whole:
		return finding{}, cutShort
	case e.moving || disturbed:
		return finding{}, tooShort
	case do == "rise":
		e.risen = e.stature() > risenHeight*e.config.Height
		if !e.risen {
			wrong.what = notRisen
		}
	case do == "lie" && !(e.stature() < lyingHeight*e.config.Height):
		wrong.what = "the robot has not lain down"
	case do == "go_to":
		wrong = e.judgeGoal()
	}
	return wrong, ""
}

func (e *leggedEvaluator) judgeMotion() finding {
	t, tolerance := &e.tracking, &e.config.Scenario.Tolerance
	e.velocityError.add(t.velocity.value())
	e.turnError.add(t.turn.value())
	var flightless finding
	if e.gait == mpc.Hop && t.flying.value() < leastFlight {
		flightless.what = "the hop has no flight"
	}
	return cmp.Or(
		exceeding("the velocity error is over the tolerance", t.velocity.value(), tolerance.Velocity, "m/s"),
		exceeding("the turn rate's error is over the tolerance", t.turn.value(), tolerance.TurnRate, "rad/s"),
		e.judgeHeight(), flightless)
}

func (e *leggedEvaluator) judgeHeight() finding {
	off := math.Abs(e.tracking.height.value())
	e.heightError.add(off)
	return exceeding("the height error is over the tolerance", off, e.config.Scenario.Tolerance.Height, "m")
}

func (e *leggedEvaluator) judgeGoal() finding {
	b, tolerance := &e.controller.Estimate().Base, &e.config.Scenario.Tolerance
	distance := quadruped.Level(b.Position.Sub(e.goal.Position)).Norm()
	angle := math.Abs(quadruped.Wrapped(quadruped.Heading(b.Orientation) - quadruped.Heading(e.goal.Rotation.Quat())))
	e.goalError.add(distance)
	var restless finding
	if linear, _ := e.simulator.Velocity(e.config.Base); !(linear.Norm() <= restSpeed) || e.footfall.stillFor < settledFor {
		restless.what = "the robot is not at rest"
	}
	return cmp.Or(
		exceeding("the position error is over the tolerance", distance, tolerance.Position, "m"),
		exceeding("the orientation error is over the tolerance", angle, tolerance.Orientation, "rad"),
		restless)
}

func (e *leggedEvaluator) judgeEstimate() finding {
	o, tolerance, ground := &e.odometry, &e.config.Scenario.Tolerance, &e.config.Sim.Ground
	wrong := cmp.Or(
		exceeding("the error of the estimated velocity is over the tolerance", o.velocity.value(), tolerance.Estimate, "m/s"),
		exceeding("the odometry's error is over the tolerance", o.fraction(), tolerance.Odometry, "of the distance"))
	// Where the ground rises and falls, nothing tells a blind robot its height, and the odometry's tolerance covers that.
	if level := ground.Slope == 0 && ground.Roughness == 0 && !e.faults.movedFloor(); !level {
		return wrong
	}
	return cmp.Or(wrong, exceeding("the estimated height has drifted further than the tolerance", o.height.drift.worst, tolerance.HeightDrift, "m"))
}

func (e *leggedEvaluator) report(r *Result) {
	o := &e.odometry
	estimated := o.velocity.count > 0
	r.Legged = &Legged{
		Fell:          e.verdict.fall.found(),
		VelocityError: r.figure("velocity_error", e.velocityError),
		TurnError:     r.figure("turn_rate_error", e.turnError),
		HeightError:   r.figure("height_error_m", e.heightError),
		Slip:          r.figure("slip_m", e.footfall.slip),
		Drift:         r.figure("drift_m", e.drift),
		Tilt:          r.figure("tilt_rad", e.tilt),
		Flight:        r.figure("flight_s", e.footfall.longestFlight),
		GoalError:     r.figure("goal_error_m", e.goalError),
		Distance:      o.distance,
		EstimateError: r.figure("estimate_error", gauge{o.velocity.value(), estimated}),
		OdometryError: r.figure("odometry_error", gauge{o.fraction(), estimated}),
		HeightDrift:   r.figure("height_drift_m", o.height.drift),
	}
}
