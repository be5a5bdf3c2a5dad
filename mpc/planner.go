package mpc

import (
	"errors"
	"fmt"
	"time"

	"mpcnode/solver"
)

// Horizon is how far a plan looks ahead: so many steps of one length.
type Horizon struct {
	Nodes int           `range:"5,64"`
	Step  time.Duration `range:"0.005,0.1"`
}

// Index returns the number of the step that holds time t, on a grid that has a node at time zero.
func (h Horizon) Index(t time.Duration) int64 {
	if t < 0 {
		t -= h.Step - 1 // division rounds towards zero
	}
	return int64(t / h.Step)
}

// Task poses what one kind of robot should do as an optimal control problem. Only Problem may allocate.
type Task interface {
	// Problem is asked once. Its stages are the horizon's steps.
	Problem() (solver.Problem, solver.Options, Horizon)
	// Pose sets the problem up for a snapshot, and writes the state that the plan starts from. Continuing says
	// that the robot is following the last plan that was written, and that this has not run out.
	Pose(now *Snapshot, continuing bool, first []float64)
	// Guess writes a node's state and input for a cold start on the problem as posed.
	Guess(node int, x, u []float64)
	// Write turns the solver's trajectory into a policy.
	Write(now *Snapshot, solution *solver.Solver, policy *Policy)
}

// Mending is a Task whose problem can change too much for the last plan to be a good start as it is.
type Mending interface {
	// Mend follows Pose and the shift by so many steps. It repairs the nodes whose contacts or constraints are
	// no longer those that they were solved for.
	Mend(passed int, solution *solver.Solver)
}

// Stepping is a Task whose contacts with the world come and go.
type Stepping interface {
	Mending
	// Script writes a policy that needs no solver, such as that of a robot on its belly, or reports false.
	Script(now *Snapshot, policy *Policy) bool
}

// Budget decides how long a plan may take.
type Budget interface {
	// Allows reports whether there is time for another iteration after so many. It must allow the first.
	Allows(done int) bool
}

// Iterations is a Budget that does not depend on the time.
type Iterations int

// Allows implements Budget.
func (n Iterations) Allows(done int) bool { return done < max(int(n), 1) }

const (
	// An iteration that takes this share of its Newton step has left little for another to do.
	wholeStep = 0.9
	// A warm start can jam against the limits. After so many plans in a row that took only a short step
	// the solver starts cold, and after so many more it has failed.
	shortStep, jammedPlans, hopelessPlans = 0.05, 3, 9
	// The dynamics and the limits are violated by up to about 15, in rad/s or N·m, when a robot is pushed hard.
	// A trajectory that is off by the first value has diverged, and a plan that is left off by the second is unsound.
	divergedViolation, soundViolation = 300, 50
)

var (
	errJammed     = errors.New("the solver makes no progress: the limits may leave no way to move")
	errDiverged   = errors.New("the plan is far from obeying the dynamics and the limits")
	errUnfinished = errors.New("the iterations ran out while the plan was far from obeying the dynamics and the limits")
	errNotFinite  = errors.New("the plan is not finite")
)

// Planner is the slow half of the controller: a real-time iteration that improves one trajectory a little
// at each call, as time moves on under it. It belongs to one goroutine.
type Planner struct {
	// Trace, if it is set, is told of each iteration: the share of its Newton step that it took, and where it began.
	Trace func(share float64, before solver.Result)

	task      Task
	mending   Mending   // the task, or nil: asserting an interface may allocate
	stepping  Stepping  // likewise
	preparing Preparing // likewise
	horizon   Horizon
	solver    *solver.Solver
	first     []float64

	warm    bool          // the solver holds the last plan
	planned time.Duration // when that began
	stalled int           // plans in a row that took only a short step
	early   preparation
}

// NewPlanner returns a planner for a task. It must be closed if the task asks for more than one worker.
func NewPlanner(task Task) (*Planner, error) {
	problem, options, horizon := task.Problem()
	if horizon.Nodes != problem.Stages() || horizon.Nodes > MaxSegments || horizon.Step <= 0 {
		return nil, fmt.Errorf("mpc: a horizon of %d steps of %v does not fit %d stages and a policy", horizon.Nodes, horizon.Step, problem.Stages())
	}
	s, err := solver.New(problem, options)
	if err != nil {
		return nil, err
	}
	p := &Planner{task: task, horizon: horizon, solver: s, first: make([]float64, len(s.State(0)))}
	p.mending, _ = task.(Mending)
	p.stepping, _ = task.(Stepping)
	p.preparing, _ = task.(Preparing)
	return p, nil
}

// Task returns the task that the planner was made for.
func (p *Planner) Task() Task { return p.task }

// Close ends the solver's workers.
func (p *Planner) Close() { p.solver.Close() }

// CheckDerivatives compares the problem's derivatives with finite differences along the last plan, as the solver's
// method does. It is for tests: it allocates and takes long, and the next plan starts cold.
func (p *Planner) CheckDerivatives() error {
	p.warm, p.early.ready = false, false
	return p.solver.CheckDerivatives()
}

// Plan writes a policy. After an error that is not fit to use, and the next plan starts cold, unless this one
// only ran out of iterations. A panic, in the task or in the solver, is such an error.
func (p *Planner) Plan(now *Snapshot, budget Budget, policy *Policy) (err error) {
	defer p.survive(&err)
	prepared := p.early.ready
	if p.early.ready = false; prepared && p.early.err != nil {
		return p.early.err
	}
	if p.stepping != nil && p.stepping.Script(now, policy) {
		policy.Iterations, p.warm = 0, false
		return nil
	}
	if prepared {
		now, prepared = p.finish(now)
	}
	if !prepared {
		if err := p.begin(now); err != nil {
			return err
		}
	}
	p.warm = false
	done, err := p.iterate(budget, &policy.Residuals)
	if err != nil {
		p.warm = errors.Is(err, errUnfinished)
		return err
	}
	p.task.Write(now, p.solver, policy)
	if !policy.finite() {
		return errNotFinite
	}
	policy.Iterations, p.warm = done, true
	return nil
}

// survive, when deferred, turns a panic into an error.
func (p *Planner) survive(err *error) {
	if cause := recover(); cause != nil {
		p.warm, *err = false, fmt.Errorf("the planner panicked: %v", cause)
	}
}

// passed returns the number of steps from the last plan to a time.
func (p *Planner) passed(at time.Duration) int {
	return int(p.horizon.Index(at) - p.horizon.Index(p.planned))
}

// continues reports whether a plan for this time can carry on from the last.
func (p *Planner) continues(now *Snapshot, at time.Duration) bool {
	return p.warm && now.Following && at >= p.planned && p.passed(at) < p.horizon.Nodes-1
}

// begin poses the problem, and readies the first iteration.
func (p *Planner) begin(now *Snapshot) error {
	passed, continuing := p.passed(now.State.Time), p.continues(now, now.State.Time)
	p.warm, p.planned = false, now.State.Time
	p.task.Pose(now, continuing, p.first)
	if continuing && p.stalled != jammedPlans {
		// States, inputs, slacks and multipliers move up by the steps that have passed, however many plans that took.
		for range passed {
			p.solver.Shift()
		}
		if p.mending != nil {
			p.mending.Mend(passed, p.solver)
		}
	} else if err := p.restart(); err != nil {
		return err
	}
	p.spoil(now.Injected.Spoil)
	copy(p.solver.State(0), p.first)
	p.warm = !p.solver.Prepare().Failed() && continuing // Advance passes on the result
	return nil
}

func (p *Planner) restart() error {
	if r := p.solver.Reshape(); r.Failed() {
		return r.Err()
	}
	for k := range p.horizon.Nodes + 1 {
		p.task.Guess(k, p.solver.State(k), p.solver.Input(k))
	}
	p.solver.Reset()
	return nil
}

func (p *Planner) iterate(budget Budget, residuals *Residuals) (done int, err error) {
	longest, left := 0.0, 0.0
	for ; longest < wholeStep && budget.Allows(done); done++ {
		if done > 0 {
			p.solver.Prepare() // Advance passes on its result
		}
		share, r := p.solver.Advance(p.first)
		if p.Trace != nil {
			p.Trace(share, r)
		}
		if r.Failed() {
			return done, r.Err()
		}
		*residuals = Residuals{r.Violation, r.Stationarity, r.Complementarity}
		if !(r.Violation <= divergedViolation) {
			return done, errDiverged
		}
		longest, left = max(longest, share), (1-share)*r.Violation
	}
	p.stalled++
	if longest >= shortStep {
		p.stalled = 0
	}
	switch {
	case p.stalled >= hopelessPlans:
		return done, errJammed
	case left > soundViolation:
		return done, errUnfinished
	}
	return done, nil
}
