// Package trajopt plans whole motions offline: phases of contacts and terms, for any robot, with the dynamics and
// the solver of the controller. docs/solve.md describes the problems.
package trajopt

import (
	"errors"
	"fmt"
	"time"

	"mpcnode/config"
	"mpcnode/internal/numeric/formula"
	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/solver"
)

// tolerance is that of the Hippo paper.
const tolerance = 1e-3

// Options are the choices of how a problem is solved. The zero value of each is its default.
type Options struct {
	Globalization solver.Globalization
	Equalities    solver.Equalities
	// Restarts is how many other starting trajectories to try after a failure.
	Restarts int
	// Threads changes nothing but the time.
	Threads int
	// Extend, unless it is nil, may add terms of its own once those of the problem are there.
	Extend func(*ocp.Problem) error
}

// Planner solves the cases of one problem, one at a time. No case depends on those before it.
type Planner struct {
	source  *config.Problem
	options Options
	model   *robots.Model
	data    *robots.Data
	problem *ocp.Problem
	solver  *solver.Solver

	phaseOf  []int // by stage
	contacts []contact
	terms    []term
	symbols  []formula.Symbol // that a path may read: t, and then the parameters
	start    []float64        // the configuration of the present case
	ends     [][]float64      // where its restarts lead
}

// damped is a problem as the solver sees it. It has no Capacity, so that the solver reserves only what the largest
// node needs.
type damped struct {
	solver.Problem
	solver.Manifold
	damping float64
}

// Evaluate adds the damping to the Hessian by the velocities. It stands in for the curvature of the dynamics, which
// a Gauss-Newton Hessian lacks, and changes the steps but not the solution.
func (d damped) Evaluate(worker int, nodes []solver.Node, derivatives bool) {
	d.Problem.Evaluate(worker, nodes, derivatives)
	if !derivatives || d.damping == 0 {
		return
	}
	for i := range nodes {
		states := len(nodes[i].Diagonal) - len(nodes[i].U)
		for j := states / 2; j < states; j++ {
			nodes[i].Diagonal[j] += d.damping
		}
	}
}

// New returns a planner, which must be closed. It keeps the problem, which must not change.
func New(problem *config.Problem, options Options) (*Planner, error) {
	if problem.Model == nil || len(problem.Home) != len(problem.Model.Joints) {
		return nil, errors.New("trajopt: the problem needs a Model, and a Home for each of its joints")
	}
	if min(options.Restarts, options.Threads) < 0 {
		return nil, errors.New("trajopt: Restarts and Threads must not be negative")
	}
	if problem.Iterations < 1 {
		return nil, problem.Errorf("problem.iterations", "want at least 1")
	}
	p := &Planner{source: problem, options: options, model: problem.Model, data: robots.NewData(problem.Model)}
	for _, step := range []func() error{p.makeProblem, p.addMotors, p.addMimics, p.addContacts, p.addTerms, p.checkKeys} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	if options.Extend != nil {
		if err := options.Extend(p.problem); err != nil {
			return nil, err
		}
	}
	var err error
	p.solver, err = solver.New(damped{p.problem, p.problem, problem.Damping}, solver.Options{
		Tolerance: tolerance, Globalization: options.Globalization, Equalities: options.Equalities, Workers: options.Threads,
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

// Close ends the planner's threads.
func (p *Planner) Close() { p.solver.Close() }

// Solve plans a case, which may be nil. The error is that of Check: a case without a solution is a Plan that says so.
func (p *Planner) Solve(c Case) (*Plan, error) {
	began := time.Now()
	if err := p.setUp(c); err != nil {
		return nil, err
	}
	plan := new(Plan)
	var result solver.Result
	for attempt := 0; attempt <= p.options.Restarts && !plan.Solved && p.guess(attempt); attempt++ {
		p.solver.Reset()
		result = p.solver.Solve(p.source.Iterations)
		plan.Solved = result.Status == solver.Solved
		plan.Iterations += result.Iterations
		plan.Restarts = attempt
	}
	plan.Milliseconds = time.Since(began).Seconds() * 1e3
	plan.Status = result.Status.String()
	if finite(result.Objective) {
		plan.Objective = result.Objective
	}
	if result.Status != solver.Invalid { // a residual that has panicked would do so again
		plan.Terms = p.outcomes()
		plan.Trajectory = p.trajectory()
	}
	if !plan.Solved {
		plan.Reason = result.Err().Error() + blame(plan.Terms)
	}
	return plan, nil
}

// blame names the term that is not finite, or else the constraint that is violated most.
func blame(terms []ocp.Outcome) (remark string) {
	worst := -tolerance
	for _, t := range terms {
		if !finite(t.Cost, min(t.Margin, 0)) {
			return fmt.Sprintf("; the term %q is not finite", t.Name)
		}
		if t.Margin < worst && t.Cost == 0 {
			worst = t.Margin
			remark = fmt.Sprintf("; the term %q is violated by %.3g", t.Name, -t.Margin)
		}
	}
	return remark
}
