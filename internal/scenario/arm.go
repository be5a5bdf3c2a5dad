package scenario

import (
	"math"
	"time"

	"mpcnode/config"
	"mpcnode/internal/ik"
	"mpcnode/internal/linalg"
	"mpcnode/internal/paths"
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
// settled for a goal, the RMS for a path, and for an unreachable goal the excess over the nearest pose's.
type Arm struct {
	PositionError    float64 `json:"position_error_m"`
	OrientationError float64 `json:"orientation_error_rad"`
	// Goals counts the steps that were judged, and Unreachable those that the controller called so.
	Goals       int `json:"goals"`
	Unreachable int `json:"unreachable_goals"`
	// Crossings counts the steps that ended on the other side of a singularity.
	Crossings int `json:"singularities_crossed"`
	Constraints
}

type armExaminer struct {
	config    *config.Config
	simulator *sim.Simulator
	goals     goals
	referee   *referee // or nil
	// Finding the nearest pose takes too long for a tick, so goals that may need it are fixed beforehand, by step.
	fixed []fixedGoal
	// The controller may still look at one circle when the next begins.
	circles [2]paths.Circle
	turn    int

	goal    mpc.Goal
	nearest ik.Miss // of the best pose for the goal
	side    bool

	worst           ik.Miss // of this step, while it should be settled
	fastest         float64
	distance, angle rms
	result          Arm
}

type fixedGoal struct {
	pose    spatial.Pose
	nearest ik.Miss
}

func newArmExaminer(c *config.Config, simulator *sim.Simulator) (*armExaminer, error) {
	referee, err := newReferee(c)
	if err != nil {
		return nil, err
	}
	e := &armExaminer{
		config: c, simulator: simulator, referee: referee, goals: newGoals(c), fixed: make([]fixedGoal, len(c.Scenario.Steps)),
		goal: mpc.Goal{Pose: simulator.Pose(c.Tool)},
	}
	solver, q := ik.New(c.Model, c.Tool, c.Arm.Margin), make([]float64, len(c.Home))
	if referee != nil {
		solver.Respect(referee.gauge.NewGauge())
		e.goals.ik.Respect(referee.gauge.NewGauge())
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

func (e *armExaminer) begin(index int, now time.Duration, in *mpc.Input) error {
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
	e.nearest, in.Goal, in.HasGoal = nearest, e.goal, true
	return nil
}

func ball(mass float64, centre spatial.Vec3) spatial.Inertia {
	radius := math.Cbrt(mass / payloadDensity * 3 / (4 * math.Pi))
	return spatial.Inertia{Mass: mass, Centre: centre, Tensor: spatial.Identity().Scale(0.4 * mass * radius * radius)}
}

func (e *armExaminer) observe(now, left time.Duration, _ *mpc.Input) error {
	miss := ik.Between(e.simulator.Pose(e.config.Tool), e.goal.At(now))
	if e.referee != nil {
		e.referee.observe(now, e.simulator)
	}
	e.distance.add(miss.Distance)
	e.angle.add(miss.Angle)
	if left > settledFor {
		return nil
	}
	if !e.nearest.Reached() {
		miss = ik.Miss{Distance: miss.Size() - e.nearest.Size()}
	}
	_, v := e.simulator.State()
	e.worst = ik.Miss{Distance: max(e.worst.Distance, miss.Distance), Angle: max(e.worst.Angle, miss.Angle)}
	e.fastest = max(e.fastest, linalg.MaxAbs(v))
	return nil
}

func (e *armExaminer) end(whole bool, outlook mpc.Outlook) (fault string) {
	miss, r, tolerance := e.worst, &e.result, e.config.Scenario.Tolerance
	if e.referee != nil {
		fault = e.referee.fault(whole)
	}
	if e.goal.Path != nil {
		miss, e.fastest = ik.Miss{Distance: e.distance.value(), Angle: e.angle.value()}, 0
	} else if !whole {
		return fault
	}
	r.PositionError, r.OrientationError = max(r.PositionError, miss.Distance), max(r.OrientationError, miss.Angle)
	r.Goals++
	if outlook.Unreachable {
		r.Unreachable++
	}
	if q, _ := e.simulator.State(); e.goals.side(q) != e.side {
		r.Crossings++
	}
	switch {
	case fault != "":
		return fault
	case outlook.Unreachable && e.nearest.Reached():
		return "the controller called the goal unreachable"
	case !outlook.Unreachable && !e.nearest.Reached():
		return "the controller did not say that the goal is unreachable"
	case !(miss.Distance <= tolerance.Position):
		return "the position error is over the tolerance"
	case !(miss.Angle <= tolerance.Orientation):
		return "the orientation error is over the tolerance"
	case !(e.fastest <= restSpeed):
		return "the arm is not at rest"
	}
	return ""
}

func (e *armExaminer) report(r *Result) {
	if r.Arm = &e.result; e.referee != nil {
		r.Constraints = e.referee.report()
	}
}
