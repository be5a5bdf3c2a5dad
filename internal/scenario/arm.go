package scenario

import (
	"cmp"
	"math"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/ik"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/record/paths"
	"mpcnode/mpc"
	"mpcnode/sim"
	"mpcnode/spatial"
)

const (
	// An arm must be at its goal, and no joint faster than restSpeed, all through the end of a step.
	settledFor = 250 * time.Millisecond
	restSpeed  = 0.05 // rad/s or m/s
	// The nearest pose to a goal is sought from this many starts: far more than the controller has time for.
	thoroughStarts = 500
	// A payload is a ball of this density, in kg/m³.
	payloadDensity = 2700
)

// Arm is the part of a Result that only an arm has. The errors are the worst of the steps': the largest while
// settled for a goal, the RMS for a path, and for a goal that is meant to be unreachable the excess over the nearest pose's.
type Arm struct {
	PositionError    float64 `json:"position_error_m"`
	OrientationError float64 `json:"orientation_error_rad"`
	// Goals counts the steps that were judged, and Unreachable those that the controller called so.
	Goals       int `json:"goals"`
	Unreachable int `json:"unreachable_goals"`
	// Crossings counts the steps that ended on the other side of a singularity.
	Crossings int `json:"singularities_crossed"`
	// CouplingError is the most that a mimic joint has left its coupling, as a fraction of its range. It is nil without one.
	CouplingError *float64 `json:"coupling_error,omitempty"`
	Constraints
}

type armEvaluator struct {
	config               *config.Config
	simulator            *sim.Simulator
	verdict              *verdict
	goals                goals
	constraintMonitor    *constraintMonitor // or nil
	couplings            couplings
	constraintMonitorDue time.Duration
	// Finding the nearest pose takes too long for a tick, so goals that may need it are fixed beforehand, by step.
	fixed []fixedGoal
	// The controller may still look at one circle when the next begins.
	circles [2]paths.Circle
	turn    int

	goal    mpc.Goal
	nearest ik.Miss // of the best pose for the goal
	mayMiss bool    // the step allows for a goal that no pose reaches
	side    bool

	worst           ik.Miss // of this step, while it should be settled
	fastest         float64
	distance, angle rms

	positionError, orientationError gauge
	result                          Arm
}

type fixedGoal struct {
	pose    spatial.Pose
	nearest ik.Miss
}

func newArmEvaluator(b *bench) (*armEvaluator, error) {
	c, simulator := b.config, b.simulator
	constraintMonitor, err := newConstraintMonitor(c)
	if err != nil {
		return nil, err
	}
	e := &armEvaluator{
		config: c, simulator: simulator, verdict: &b.verdict, constraintMonitor: constraintMonitor, goals: newGoals(c), fixed: make([]fixedGoal, len(c.Scenario.Steps)),
		goal: mpc.Goal{Pose: simulator.Pose(c.Tool)}, couplings: newCouplings(c.Model),
	}
	solver, q := ik.New(c.Model, c.Tool, c.Arm.Margin), make([]float64, len(c.Home))
	if constraintMonitor != nil {
		solver.Respect(constraintMonitor.gauge.NewGauge())
		e.goals.ik.Respect(constraintMonitor.gauge.NewGauge())
	}
	for i, step := range c.Scenario.Steps {
		var pose spatial.Pose
		switch step.Do {
		case "reach":
			rotation := spatial.RollPitchYaw(step.RPY[0], step.RPY[1], step.RPY[2]).Matrix()
			if step.Spread > 0 {
				step.Position = step.Position.Add(e.goals.within(step.Spread))
			}
			pose = c.Base.Placement.Mul(spatial.Pose{Rotation: rotation, Position: step.Position})
		case "reach_beyond":
			pose = e.goals.beyond(c.Model, c.Home)
		default:
			continue
		}
		e.fixed[i] = fixedGoal{pose, solver.Solve(q, pose, c.Home, thoroughStarts)}
	}
	return e, nil
}

func (e *armEvaluator) begin(index int, now time.Duration, in *mpc.Input) error {
	step := &e.config.Scenario.Steps[index]
	q, _ := e.simulator.State()
	e.worst, e.fastest, e.distance, e.angle, e.side = ik.Miss{}, 0, rms{}, rms{}, e.goals.side(q)
	e.goal = mpc.Goal{Pose: e.goal.At(now)}
	nearest := ik.Miss{}
	switch step.Do {
	case "hold":
		return nil
	case "payload":
		link, _ := e.config.Model.Frame(e.config.Tool.Name) // the tool frame may be offset from it
		centre := step.Centre.Add(e.goals.within(step.Spread))
		if offset := &e.config.Task.ToolOffset; offset.Position.Norm()+offset.RPY.Norm() != 0 {
			centre = link.Placement.Inverse().Mul(e.config.Tool.Placement).Apply(centre)
		}
		return e.simulator.SetPayload(link.Name, ball(step.Mass, centre))
	case "reach", "reach_beyond":
		e.goal.Pose, nearest = e.fixed[index].pose, e.fixed[index].nearest
	case "reach_random":
		if step.Spread > 0 {
			e.goal.Pose = e.goals.near(e.config.Home, step.Spread)
		} else {
			e.goal.Pose = e.goals.anywhere(q)
		}
	case "reach_across":
		e.goal.Pose = e.goals.across(q)
	case "reach_singular":
		e.goal.Pose = e.goals.singular(q)
	case "circle":
		tilt := e.config.Base.Placement.Rotation.Mul(spatial.Exp(e.goals.within(step.Spread)).Matrix())
		e.turn++
		path := &e.circles[e.turn%len(e.circles)]
		*path = paths.Circle{
			Start: e.goal.Pose, Centre: tilt.Apply(step.Centre), Axis: tilt.Apply(step.Axis.Scale(1 / step.Axis.Norm())),
			Begins: now, Duration: step.Duration.Seconds(), Rate: 2 * math.Pi / step.Period.Seconds(),
		}
		e.goal.Path = path
	}
	e.nearest = nearest
	e.mayMiss = step.Unreachable || step.Do == "reach_beyond"
	in.Goal, in.HasGoal = e.goal, true
	return nil
}

func ball(mass float64, centre spatial.Vec3) spatial.Inertia {
	radius := math.Cbrt(mass / payloadDensity * 3 / (4 * math.Pi))
	return spatial.Inertia{Mass: mass, Centre: centre, Tensor: spatial.Identity().Scale(0.4 * mass * radius * radius)}
}

// monitor checks the couplings, and the constraints once for each period of the robot, since they cost more than a step of the physics.
func (e *armEvaluator) monitor(now time.Duration) {
	q, _ := e.simulator.State()
	e.verdict.fail(now, e.couplings.observe(q, e.config.Scenario.Tolerance.Coupling))
	if e.constraintMonitor == nil || now < e.constraintMonitorDue {
		return
	}
	e.constraintMonitorDue = now + e.config.Sim.Period
	e.constraintMonitor.observe(now, e.simulator)
	e.verdict.fail(now, finding{what: e.constraintMonitor.fault(false)})
}

func (e *armEvaluator) overhear(time.Duration, *mpc.Input) {}

// approaching reports whether the best that is asked of the arm is to come as near to its goal as it can.
func (e *armEvaluator) approaching() bool { return e.mayMiss && !e.nearest.Reached() }

func (e *armEvaluator) observe(now, left time.Duration, _ *mpc.Input) error {
	miss := ik.Between(e.simulator.Pose(e.config.Tool), e.goal.At(now))
	e.distance.add(miss.Distance)
	e.angle.add(miss.Angle)
	if left > settledFor {
		return nil
	}
	if e.approaching() {
		miss = ik.Miss{Distance: miss.Size() - e.nearest.Size()}
	}
	_, v := e.simulator.State()
	e.worst = ik.Miss{Distance: max(e.worst.Distance, miss.Distance), Angle: max(e.worst.Angle, miss.Angle)}
	e.fastest = max(e.fastest, linalg.MaxAbs(v))
	return nil
}

func (e *armEvaluator) end(whole bool, outlook mpc.Outlook) (wrong finding, unjudged string) {
	miss, r := e.worst, &e.result
	if e.goal.Path != nil {
		miss = ik.Miss{Distance: e.distance.value(), Angle: e.angle.value()}
		e.fastest = 0
	} else if !whole {
		return finding{}, cutShort
	}
	e.positionError.add(miss.Distance)
	if !e.approaching() {
		e.orientationError.add(miss.Angle)
	}
	r.Goals++
	if outlook.Unreachable {
		r.Unreachable++
	}
	if q, _ := e.simulator.State(); e.goals.side(q) != e.side {
		r.Crossings++
	}
	if e.constraintMonitor != nil {
		wrong.what = e.constraintMonitor.fault(whole)
	}
	return cmp.Or(wrong, e.judgeGoal(miss, outlook.Unreachable)), ""
}

func (e *armEvaluator) judgeGoal(miss ik.Miss, calledUnreachable bool) finding {
	tolerance := &e.config.Scenario.Tolerance
	off := cmp.Or(
		exceeding("the position error is over the tolerance", miss.Distance, tolerance.Position, "m"),
		exceeding("the orientation error is over the tolerance", miss.Angle, tolerance.Orientation, "rad"))
	switch {
	case calledUnreachable && e.nearest.Reached():
		return finding{what: "the controller called the goal unreachable"}
	case !calledUnreachable && e.approaching():
		return finding{what: "the controller did not say that the goal is unreachable"}
	case off.found() && !e.mayMiss && !e.nearest.Reached():
		off.what = "the goal was not reached, and seems to be unreachable within the limits and constraints"
	}
	return cmp.Or(off, exceeding("the arm is not at rest", e.fastest, restSpeed, "rad/s"))
}

func (e *armEvaluator) report(r *Result) {
	r.Arm = &e.result
	r.PositionError = r.figure("position_error_m", e.positionError)
	r.OrientationError = r.figure("orientation_error_rad", e.orientationError)
	if drift := e.couplings.drift; drift.measured {
		r.CouplingError = &drift.worst
	}
	if e.constraintMonitor != nil {
		r.Constraints = e.constraintMonitor.report()
	}
}
