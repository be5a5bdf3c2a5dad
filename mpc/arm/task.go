package arm

import (
	"errors"
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

const (
	// The cost of a joint being away from its reference by a second's travel at full speed.
	trackingWeight = 1e5
	// The barrier parameter is fixed. It is large enough to slow a plan before a limit, which keeps the
	// steps long, and too small to move an arm from its goal.
	barrier = 1e-2
	// The reference cruises this far under the bound on speed, as a share of it.
	cruiseMargin = 0.03
)

// Task is an arm's mpc.Task. Its problem has the joint torques as inputs and the full dynamics, with the load
// as estimated; limits on position, speed and torque are hard constraints.
//
// The solver's semi-implicit Euler steps are read as a leapfrog: node k has the velocity at its own time, and
// the position half a step later. Its torque is then that for the middle of a step of constant acceleration.
type Task struct {
	model     *robots.Model
	horizon   mpc.Horizon
	problem   problem
	servo     servo
	target    target
	reference reference
	governor  governor
	// constrained is nil until Constrain has been given something to forbid.
	constrained *constrained

	last       []mpc.Segment // the motion of the last plan
	q, v, zero []float64
	later      []float64 // a torque
	// The learnt rotors and the diagonal of the mass matrix in the last plan.
	rotors, inertias estimator.Vector
}

// NewTask returns the task of bringing a tool frame to the goals.
func NewTask(model *robots.Model, tool robots.Frame, horizon mpc.Horizon, settings Settings) (*Task, error) {
	n, nodes := len(model.Joints), horizon.Nodes+1
	switch {
	case model.Floating || n == 0 || n > estimator.MaxJoints || tool.Body == 0:
		return nil, errors.New("arm: want a model with a fixed base and at most estimator.MaxJoints joints, and a tool that they move")
	case horizon.Nodes < 2 || horizon.Step <= 0:
		return nil, errors.New("arm: the horizon needs at least two steps")
	case !(min(settings.Speed, settings.Torque, settings.TopSpeed, settings.RampTime.Seconds(), settings.Response, settings.Feedback) > 0):
		return nil, errors.New("arm: every setting but Margin and Tube must be positive")
	}
	vectors := table(4, n)
	t := &Task{
		model: model, horizon: horizon, servo: newServo(model, tool, settings), target: newTarget(model, tool, settings.Margin, nodes),
		reference: newReference(model, tool, settings, nodes, horizon.Step.Seconds()), last: make([]mpc.Segment, horizon.Nodes),
		q: vectors[0], v: vectors[1], zero: vectors[2], later: vectors[3],
	}
	if err := t.makeProblem(spatial.Pose{}); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Task) makeProblem(base spatial.Pose) (err error) {
	t.problem, err = newProblem(t.model, base, &t.reference)
	if err == nil {
		t.governor = governor{own: len(t.problem.Terms()), fraction: 1}
		t.boundMotion()
	}
	return err
}

// Problem implements mpc.Task. The problem is an *ocp.Problem, which takes further terms after Constrain and before the
// planner is made. Its costs are "posture", "speed" and "torque".
//
// A node has x = (q, v) and the joint torques as u. The shapes never change, so a task that embeds this one can also
// wrap the problem in one that adds costs and rows of its own.
func (t *Task) Problem() (solver.Problem, solver.Options, mpc.Horizon) {
	return t.problem.Problem, solver.Options{Barrier: barrier, MinBarrier: barrier}, t.horizon
}

// Pose implements mpc.Task.
func (t *Task) Pose(now *mpc.Snapshot, continuing bool, first []float64) {
	r, x := &t.reference, &now.State
	q, v := r.q[0], r.v[0]
	if continuing {
		t.resume(now, q, v)
	} else {
		copy(q, x.Position[:])
		copy(v, x.Velocity[:])
	}
	t.weigh(now)
	if now.GoalNumber == 0 && (!continuing || t.target.number != 0) || !t.target.valid {
		r.stoppingPoint(t.q)
		t.target.stay(t.q)
	}
	t.leap(q, v, first)
	if !t.target.follow(now, r) {
		t.target.update(now, r, x.Time+t.horizon.Step/2, t.horizon.Step)
	}
	t.target.trackUndriven(now, r)
	t.lead(now, continuing)

	x.Load.Apply(t.problem.Problem, t.model, t.servo.tool)
	t.servo.carry(&x.Load)
	t.boundMotion()
	t.poseTorques(now)
}

// boundMotion sets the bounds on position and speed. Where the arm is already beyond one, or cannot stop
// before it, the bound gives way: the cost brings the arm back, and the problem stays feasible.
func (t *Task) boundMotion() {
	r := &t.reference
	for j, speed := range r.speeds {
		lower, upper, room := r.lower[j], r.upper[j], t.servo.settings.Margin/4
		for _, q := range r.q {
			lower, upper = min(lower, q[j]-room), max(upper, q[j]+room)
		}
		fastest := max(speed/(1-cruiseMargin), math.Abs(r.v[0][j]))
		for k := range r.q {
			positions, speeds := &t.problem.positionLimits.Nodes[k], &t.problem.speedLimits.Nodes[k]
			positions.Lower[j], positions.Upper[j] = lower, upper
			speeds.Lower[j], speeds.Upper[j] = -fastest, fastest
		}
	}
}

// poseTorques makes it cost to accelerate, and takes from the bounds what friction and the disturbance need.
func (t *Task) poseTorques(now *mpc.Snapshot) {
	x, settings, n := &now.State, &t.servo.settings, len(t.q)
	mass := t.servo.inertia(now)
	for k := range t.horizon.Nodes {
		torque, limits, v := &t.problem.torque.Nodes[k], &t.problem.torqueLimits.Nodes[k], t.reference.v[k]
		t.servo.torque(torque.Target, t.reference.q[k], v, t.zero)
		for j, steady := range torque.Target {
			stiffness := mass[j*n+j] * settings.Response * settings.Response
			torque.Weight[j] = t.problem.posture.Nodes[k].Weight[j] / (stiffness * stiffness)
			if effort := t.model.Joints[j].Effort; !math.IsInf(effort, 0) {
				// A load that the share cannot bear is still borne, with a little to spare, up to the commander's limit.
				taken, spare := x.Disturbance[j]+x.Load.Drag(j, v[j]), spareTorque*effort
				limits.Lower[j] = min(-settings.Torque*effort-taken, steady-spare)
				limits.Upper[j] = max(settings.Torque*effort-taken, steady+spare)
			}
		}
		for _, j := range t.reference.linkage.Uncontrolled {
			torque.Weight[j] *= uncontrolledEffort
		}
	}
}

// The share of its effort limit that a joint always has for accelerating.
const spareTorque = 0.05

// Guess implements mpc.Task.
func (t *Task) Guess(node int, x, u []float64) {
	copy(x[copy(x, t.reference.q[node]):], t.reference.v[node])
	copy(u, t.problem.torque.Nodes[node].Target)
}

// Write implements mpc.Task. The motion is that which the planned torques give, so the policy obeys the dynamics
// even if the solver has not yet converged.
func (t *Task) Write(now *mpc.Snapshot, solution *solver.Solver, policy *mpc.Policy) {
	since := min(max(now.State.Time-t.last[0].Start, 0), t.horizon.Step)
	t.governor.update(t.problem.Problem, solution, since.Seconds())
	dt, n, q, v := t.reference.step, len(t.q), t.q, t.v
	copy(q, t.reference.q[0])
	copy(v, t.reference.v[0])
	policy.Length, policy.Outlook = t.horizon.Nodes, t.outlook()
	for k := range t.last {
		s, kept, torque := &policy.Segments[k], &t.last[k], solution.Input(k)
		s.Start = now.State.Time + time.Duration(k)*t.horizon.Step
		s.End = s.Start + t.horizon.Step
		t.servo.accelerate(s.Acceleration[:n], q, v, torque)
		for j, a := range s.Acceleration[:n] {
			s.Position[j], s.Velocity[j], s.Friction[j] = q[j]-dt/2*v[j], v[j], now.State.Load.Drag(j, v[j]+dt/2*a)
			t.problem.Losses[k][j] = s.Friction[j] + now.State.Disturbance[j] // for the next plan
			kept.Position[j], kept.Velocity[j], kept.Acceleration[j] = s.Position[j], v[j], a
			v[j] += dt * a
			q[j] += dt * v[j]
		}
		kept.Start = s.Start
		// Gravity and the Coriolis forces change within a step, and the torque is sloped to follow them.
		t.servo.torque(t.later, q, v, s.Acceleration[:n])
		for j, middle := range torque {
			s.Torque[j], s.TorqueRate[j] = middle-(t.later[j]-middle)/2, (t.later[j]-middle)/dt
		}
	}
	t.servo.feedback(&policy.Gains, now)
	t.noteGains(now)
}
