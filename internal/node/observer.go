package node

import (
	"time"

	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// Observer is told all that the two halves were given and what they made of it, which is enough to do it again.
// Tick is called by the command loop and Plan by the planner. Neither may wait, allocate or keep its argument.
type Observer interface {
	Tick(*Tick)
	Plan(*Plan)
	// Pace comes before each tick of a run that is not bound to the clock. It may wait.
	Pace()
}

// Checkpointer is an Observer that saves the state of each half, on that half's thread.
type Checkpointer interface {
	// Meet comes before either has run.
	Meet(*mpc.Commander, *mpc.Planner)
	// Planned follows Plan once the policy is on its way, so that no plan is the later for what it does.
	Planned(*Plan)
}

// Tick is one call of the Commander.
type Tick struct {
	Number uint64 // from 1
	Time   time.Duration
	Input  *mpc.Input
	Plan   uint64      // the number of the newest plan that had arrived, or 0
	Policy *mpc.Policy // that plan's, for a Checkpointer; nil in a tick that has been read
	// Command is nil if none was sent. Applied is what the robot got instead, in a replay that differs from its log.
	Command, Applied *mpc.Command

	// The rest is for people to see.
	Status   mpc.Status
	State    *estimator.State // nil until there is one
	Steering mpc.Steering
	Aim      spatial.Pose // where the goal is just now
	HasAim   bool
}

// Describe fills in what a Commander shows of itself after the tick.
func (t *Tick) Describe(c *mpc.Commander) {
	t.Status, t.State, t.Steering, t.HasAim = c.Status(), nil, mpc.Steering{}, false
	if x := c.Estimate(); x.Time != 0 {
		t.State = x
	}
	if s := c.Snapshot(); s != nil {
		if t.Steering, t.HasAim = s.Steering, s.GoalNumber != 0 && s.Goal.Trajectory == nil; t.HasAim {
			t.Aim = s.Goal.At(t.Time + c.ClockOffset())
		}
	}
}

// Plan is one call of the Planner.
type Plan struct {
	Number uint64 // from 1
	// Tick and Time are those of the snapshot that it started from.
	Tick uint64
	Time time.Duration
	// Prepared, unless it is 0, is the tick from which it was prepared, for a measurement that would come Lead later.
	Prepared uint64
	Lead     time.Duration
	// Cut, unless it is 0, is the number of iterations after which its time had run out.
	Cut int
	// Tunings are those of the config in force.
	Tunings string

	// The rest is for people to see.
	Policy  *mpc.Policy // nil if the plan failed
	Failure string
	Took    time.Duration
	Late    bool
}

// Conclude fills in what the Planner returned.
func (p *Plan) Conclude(policy *mpc.Policy, err error) {
	if p.Policy, p.Failure = policy, ""; err != nil {
		p.Policy, p.Failure = nil, err.Error()
	}
}

// numberedSnapshot and numberedPolicy say which tick and which plan a value came from.
type numberedSnapshot struct {
	mpc.Snapshot
	tick  uint64
	time  time.Duration
	asked uint64        // the number of plans that have been due
	lead  time.Duration // until the next is, once that is announced
}

type numberedPolicy struct {
	mpc.Policy
	plan uint64
}

// observerState is what a node keeps for its observers.
type observerState struct {
	observers     []Observer
	checkpointers []Checkpointer
	tick          Tick // the command loop's own

	// The planner's own.
	plan      Plan
	budget    notedBudget
	lockstep  bool
	planDelay time.Duration // what each plan then takes
}

// notedBudget remembers when a Budget said no.
type notedBudget struct {
	mpc.Budget
	refused int
}

func (b *notedBudget) Allows(done int) bool {
	allowed := b.Budget.Allows(done)
	if !allowed {
		b.refused = done
	}
	return allowed
}

// Tell adds observers, before the node runs.
func (n *Node) Tell(observers ...Observer) {
	for _, w := range observers {
		if k, ok := w.(Checkpointer); ok {
			k.Meet(n.commander, n.planner)
			n.told.checkpointers = append(n.told.checkpointers, k)
		}
	}
	n.told.observers = append(n.told.observers, observers...)
}

func (n *Node) tellTick(now time.Duration, policy *numberedPolicy, sent bool) {
	t := &n.told.tick
	if t.Number++; len(n.told.observers) == 0 {
		return
	}
	if t.Time, t.Input, t.Plan, t.Policy, t.Command = now, &n.input, policy.plan, &policy.Policy, nil; sent {
		t.Command = &n.command
	}
	t.Describe(n.commander)
	for _, w := range n.told.observers {
		w.Tick(t)
	}
}

// tellPlan numbers the draft policy too.
func (n *Node) tellPlan(from *numberedSnapshot, took time.Duration, err error) {
	p, draft := &n.told.plan, n.policies.Draft()
	p.Number++
	p.Tick, p.Time, p.Took, draft.plan = from.tick, from.time, took, p.Number
	p.Prepared, p.Lead = n.early.tick, n.early.lead
	if p.Cut = n.told.budget.refused; p.Cut >= n.config.Planner.Iterations {
		p.Cut = 0
	}
	if p.Late = took+n.stall > n.config.Planner.Period; n.told.lockstep {
		p.Late = n.told.planDelay+n.stall > n.config.Planner.Period
	}
	p.Conclude(&draft.Policy, err)
	for _, w := range n.told.observers {
		w.Plan(p)
	}
}

func (n *Node) tellCheckpointers() {
	for _, k := range n.told.checkpointers {
		k.Planned(&n.told.plan)
	}
}

func (n *Node) paceObservers() {
	n.told.lockstep = true
	for _, w := range n.told.observers {
		w.Pace()
	}
}
