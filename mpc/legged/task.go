package legged

import (
	"errors"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// The solver's first step is at least this fraction of the others, so that its costs outweigh its barriers.
const shortestStep = 0.25

// Task is a legged robot's mpc.Task. Its problem has the full dynamics, with the load as estimated, and the
// joint torques and the forces of the standing feet as inputs. Those feet are still, and friction and the
// limits on position, speed and torque, with the motors' curves, are hard constraints.
// The base's path and the swings are costs.
//
// Nodes lie on whole multiples of the step, as the changes of contact do, so the first step is shorter. The
// solver's steps are read as a leapfrog: a node has the velocity at its own time, and the position half a step later.
type Task struct {
	settings Settings
	robot    *robot
	horizon  mpc.Horizon
	step     float64 // s
	weights  weights
	problem  problem

	course   course
	schedule schedule
	feet     [4]foot
	rest     rest

	posed     time.Duration // the time of the last plan
	times     []float64     // of the nodes, in s from then
	path      []waypoint    // by node
	surface   spatial.Mat3  // the ground's frame
	solvedFor []contacts    // by stage: what the solver's inputs belong to
	q, v      []float64     // the state then, with the standing feet still
	first     []float64     // the same as the solver has it
}

// contacts says which feet stand.
type contacts [4]bool

// NewTask returns the task of a robot with these feet, which stands with its joints at the given positions.
func NewTask(model *robots.Model, feet [4]robots.Frame, standing []float64, horizon mpc.Horizon, settings Settings) (*Task, error) {
	r, err := newRobot(model, feet, standing)
	switch {
	case err != nil:
		return nil, err
	case horizon.Nodes < exactStages+1 || horizon.Step <= 0:
		return nil, errors.New("legged: the horizon needs at least five steps")
	case !(min(settings.Acceleration, settings.TurnRate, settings.Friction, settings.Speed, settings.Torque, settings.Feedback) > 0):
		return nil, errors.New("legged: the settings must be positive")
	}
	nodes, step := horizon.Nodes+1, horizon.Step.Seconds()
	problem, err := newProblem(r, horizon.Nodes, step)
	if err != nil {
		return nil, err
	}
	t := &Task{
		settings: settings, robot: r, horizon: horizon, step: step, weights: newWeights(r, step), rest: rest{fold: fold{robot: r}},
		problem: problem,
		times:   make([]float64, nodes), path: make([]waypoint, nodes), solvedFor: make([]contacts, horizon.Nodes),
		q: make([]float64, model.NQ()), v: make([]float64, model.NV()), first: make([]float64, model.NQ()+model.NV()),
	}
	t.course = course{settings: &t.settings, robot: r}
	t.schedule = schedule{settings: &t.settings, robot: r, step: step, beats: make([]beat, nodes)}
	for k := range nodes {
		copy(problem.posture.Nodes[k].Target, standing)
		t.weigh(k, step)
	}
	return t, nil
}

// weigh gives a node its step and its weights.
func (t *Task) weigh(k int, step float64) {
	p, w, state := &t.problem, &t.weights, 1.0
	if k == t.horizon.Nodes {
		state = finalSteps
	} else {
		p.Steps[k] = step
	}
	setVector(p.position.Nodes[k].Weight, w.position.Scale(state))
	setVector(p.orientation.Nodes[k].Weight, w.rotation.Scale(state))
	setVector(p.velocity.Nodes[k].Weight, w.velocity.Scale(state))
	setVector(p.angularVelocity.Nodes[k].Weight, w.spin.Scale(state))
	for j := range t.robot.Model.Joints {
		p.posture.Nodes[k].Weight[j] = w.joint
		p.speed.Nodes[k].Weight[j] = w.jointVelocity
		p.torque.Nodes[k].Weight[j] = w.torque * step / t.step
	}
}

// Problem implements mpc.Task. The problem is an *ocp.Problem, which takes further terms before the planner is made.
// docs/tasks.md lists its own.
func (t *Task) Problem() (solver.Problem, solver.Options, mpc.Horizon) {
	return t.problem.Problem, solver.Options{Barrier: barrier, MinBarrier: barrier}, t.horizon
}

// Pose implements mpc.Task.
func (t *Task) Pose(now *mpc.Snapshot, _ bool, first []float64) {
	x, b, r := &now.State, &now.State.Base, t.robot
	x.Load.Apply(t.problem.Problem, r.Model, r.Trunk)
	x.Load.Apply(r, r.Model, r.Trunk)
	*(*spatial.Vec3)(t.problem.External), *(*spatial.Vec3)(t.problem.External[3:]) = b.Orientation.Matrix().Apply(b.Force), b.Torque
	x.Coordinates(t.q, t.v)
	r.Set(t.q, t.v)

	dt := t.keepTime(now)
	t.feel(b, dt)
	t.poseBase(b)
	for i := range t.feet {
		t.poseFoot(i, x)
	}
	t.poseForces(x)
	t.start()
	t.boundMotion()
	t.boundTorques()
	copy(first, t.first)
}

// Finish implements mpc.Preparing. The footholds and the contacts stay as they were posed.
func (t *Task) Finish(now *mpc.Snapshot, first []float64) {
	now.State.Coordinates(t.q, t.v)
	t.robot.Set(t.q, t.v)
	t.start()
	copy(first, t.first)
}

// keepTime moves the course and the schedule on to the snapshot, and returns the time since the last plan.
// They outlast a failure of the solver, and a break in the plans that is shorter than half the horizon.
func (t *Task) keepTime(now *mpc.Snapshot) (dt float64) {
	x, step := &now.State, t.horizon.Step
	passed := int(t.horizon.Index(x.Time) - t.horizon.Index(t.posed))
	dt = (x.Time - t.posed).Seconds()
	if !t.rest.planned || dt < 0 || passed > t.horizon.Nodes/2 {
		t.restart(now)
		t.rest.planned = true
		dt, passed = 0, 0
	}
	t.posed = x.Time
	var middle *spatial.Vec3
	if centre := (spatial.Vec3{}); t.schedule.standing() {
		for i := range t.feet {
			position, _ := t.robot.Feet[i].Motion(0)
			centre = centre.Add(quadruped.Level(position).Sub(quadruped.Turned(t.stance(i, &x.Load), t.course.now.heading)).Scale(0.25))
		}
		middle = &centre
	}
	t.course.update(now, dt, middle)
	if passed > 0 {
		t.schedule.advance(passed, t.course.gait, t.course.sweep())
	}
	for i, flight := range t.schedule.beats[0].flights {
		if swung := flight.length - flight.left; flight.left > 0 && 0 < swung && swung < passed {
			t.resumeSwing(i, x)
		}
	}
	rest := (time.Duration(t.horizon.Index(x.Time)+1)*step - x.Time).Seconds()
	for k := 1; k < len(t.times); k++ {
		t.times[k] = rest + float64(k-1)*t.step
	}
	t.weigh(0, max(rest, shortestStep*t.step))
	return dt
}

// poseBase lays the course over the ground.
func (t *Task) poseBase(b *estimator.Base) {
	w, before := t.course.now, -t.step/2
	t.surface = attitude(&b.Ground, w.heading)
	for k := range t.times {
		w, before = t.course.after(w, t.times[k]-before), t.times[k]
		t.path[k] = w
		p, frame := &t.problem, attitude(&b.Ground, w.heading)
		setVector(p.position.Nodes[k].Target, b.Ground.Under(w.position).Add(quadruped.Up.Scale(w.height)))
		*(*spatial.Quat)(p.orientation.Nodes[k].Target) = frame.Quat()
		setVector(p.velocity.Nodes[k].Target, quadruped.Turned(w.velocity, -w.turn*t.step/2).Add(quadruped.Up.Scale(w.rise+b.Ground.Slope.Dot(w.velocity))))
		setVector(p.angularVelocity.Nodes[k].Target, frame[2].Scale(w.turn))
	}
}

// start finds the state of node 0. Whatever speed a standing foot seems to have is taken out of its leg's joints:
// otherwise the plan would spend any torque to stop it within the first step. The feedback damps it instead.
func (t *Task) start() {
	r, nq := t.robot, len(t.q)
	q, v := t.first[:nq], t.first[nq:]
	t.stillFeet(t.v)
	r.Model.Integrate(q, t.q, t.v, t.step/2)
	copy(v, t.v)
	r.Set(q, v)
	t.stillFeet(v)
}

func (t *Task) stillFeet(v []float64) {
	for i := range t.feet {
		if leg := &t.robot.Legs[i]; t.problem.feet[i].Nodes[0].Active {
			_, velocity := t.robot.Feet[i].Motion(0)
			for n, speed := range leg.Solve(t.robot.Levers(i).T(), velocity) {
				v[quadruped.BaseV+leg.Joints[n]] -= speed
			}
		}
	}
}
