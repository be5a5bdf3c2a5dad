package offline

import (
	"slices"
	"time"

	"mpcnode/internal/wholebody"
	"mpcnode/robots"
	"mpcnode/solver"
)

// The paper's test of a solved case.
const (
	tolerance     = 1e-3
	MaxIterations = 100
)

// Settings are the choices that change how a case is solved.
type Settings struct {
	Globalization solver.Globalization
	Equalities    solver.Equalities
	// Restarts is how many other starting trajectories to try after a failure.
	Restarts int
	// Threads changes nothing but the time.
	Threads int
}

// Planner solves the cases of one problem, one at a time. No case depends on those before it.
type Planner struct {
	problem  *wholebody.Problem
	model    *robots.Model
	task     task
	solver   *solver.Solver
	restarts int
}

// Plan is the outcome of a case, as a line of the output holds it.
type Plan struct {
	Case   int  `json:"case"`
	Solved bool `json:"solved"`
	// Status is "solved", "infeasible", "iteration limit" or "numerical", and Reason says more about a failure.
	Status string `json:"status"`
	Reason string `json:"reason,omitempty"`
	// Iterations counts those of all attempts.
	Iterations int     `json:"iterations"`
	Restarts   int     `json:"restarts"`
	Objective  float64 `json:"objective"`
	// Milliseconds is the wall time of all attempts.
	Milliseconds float64 `json:"ms"`
	Trajectory
}

// Trajectory has a row for each node, or for each stage. That of an unsolved case is the last iterate,
// and is left out if it is not finite.
type Trajectory struct {
	Q   [][]float64 `json:"q,omitempty"`
	V   [][]float64 `json:"v,omitempty"`
	Tau [][]float64 `json:"tau,omitempty"`
	// Force is in N in the world, and zero for a lifted foot.
	Force [][]float64 `json:"force,omitempty"`
}

// NewPlanner returns a planner, which must be closed.
func NewPlanner(p Problem, settings Settings) (*Planner, error) {
	model, err := robots.Load(p.robot)
	if err != nil {
		return nil, err
	}
	model.Floating = p.floating
	problem, task, err := p.build(wholebody.Layout{Model: model, Stages: p.Stages, Workers: settings.Threads})
	if err != nil {
		return nil, err
	}
	s, err := solver.New(problem, solver.Options{
		Tolerance: tolerance, Globalization: settings.Globalization, Equalities: settings.Equalities, Workers: settings.Threads,
	})
	if err != nil {
		return nil, err
	}
	return &Planner{problem: problem, model: model, task: task, solver: s, restarts: settings.Restarts}, nil
}

// Close ends the planner's threads.
func (p *Planner) Close() { p.solver.Close() }

// Solve solves a case, and returns its plan without the trajectory.
func (p *Planner) Solve(c *Case) (plan Plan) {
	var result solver.Result
	start := time.Now()
	p.task.pose(c)
	for attempt := 0; attempt <= p.restarts && !plan.Solved && p.task.guess(p.solver, c, attempt); attempt++ {
		p.solver.Reset()
		result = p.solver.Solve(MaxIterations)
		plan.Solved, plan.Iterations, plan.Restarts = result.Status == solver.Solved, plan.Iterations+result.Iterations, attempt
	}
	plan.Milliseconds, plan.Status = time.Since(start).Seconds()*1e3, result.Status.String()
	if !plan.Solved {
		plan.Reason = result.Err().Error()
	}
	if finite(result.Objective) {
		plan.Objective = result.Objective
	}
	return plan
}

// Trajectory returns that of the last case.
func (p *Planner) Trajectory() (t Trajectory) {
	nq, joints, stages := p.model.NQ(), len(p.model.Joints), p.problem.Stages()
	for k := range stages + 1 {
		x, u := slices.Clone(p.solver.State(k)), slices.Clone(p.solver.Input(k))
		if !finite(x...) || !finite(u...) {
			return Trajectory{}
		}
		if t.Q, t.V = append(t.Q, x[:nq]), append(t.V, x[nq:]); k == stages {
			break
		}
		t.Tau = append(t.Tau, u[:joints])
		if feet := len(p.problem.Nodes[k].Feet); feet > 0 {
			force := make([]float64, 3*feet)
			for foot := range feet {
				for axis, impulse := range p.problem.Force(k, u, foot) {
					force[3*foot+axis] = impulse / step
				}
			}
			t.Force = append(t.Force, force)
		}
	}
	return t
}
