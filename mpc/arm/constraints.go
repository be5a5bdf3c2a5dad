package arm

import (
	"fmt"
	"math"

	"mpcnode/internal/model/ik"
	"mpcnode/internal/model/keepout"
	"mpcnode/mpc"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// Constraints are what a task forbids besides the joints' limits. docs/tasks.md explains their fields:
//
//	Obstacles []Obstacle; Margin float64; ObstacleTimeout time.Duration
//	SelfCollision bool; SelfMargin float64
//	Capsules []Capsule; LinkRadius float64
//	ToolSpeed float64; Upright Upright
//
// The obstacles that have a Topic are those of mpc.Input.Obstacles, in their order.
type Constraints = keepout.Spec

// Obstacle has a Shape, which is "sphere", "box" or "plane", and a Position; a sphere's Radius, a box's Size and RPY,
// or a plane's Normal; and a Topic if it is tracked.
type Obstacle = keepout.Obstacle

// Capsule is all within a Radius of the line From one point of a Link To another.
type Capsule = keepout.Capsule

// Upright keeps an Axis of the tool frame within a Tilt of pointing up.
type Upright = keepout.Upright

const (
	// Each node is constrained by so many pairs: those that are nearest at its reference.
	gapsPerNode = 6
	// The arm is held off its goal if the reference has ended against a constraint, slower than this share of full
	// speed, in so many plans.
	stalledSpeed, stalledPlans = 0.05, 25
	// A node whose reference has leapt by this much, in rad or m, starts with new multipliers.
	largestLeap = 0.15
)

// constrained is the part of a Task that only one with constraints has.
type constrained struct {
	guard   guard
	route   route
	tracker tracker
	before  [][]float64 // the last plan's reference, as states

	stalled int
	heldOff ik.Miss // or zero
	number  int     // of the goal that both are for
}

// Constrain adds constraints, whose obstacles are given in a base, as the positions of further terms then are.
// It must come before those terms are added, and before the planner is made.
func (t *Task) Constrain(base spatial.Pose, constraints Constraints) error {
	if constraints.Empty() && t.constrained != nil {
		return nil
	}
	if constraints.Empty() {
		return t.makeProblem(base)
	}
	space, err := keepout.New(t.model, base, t.servo.tool, constraints)
	if err != nil {
		return fmt.Errorf("arm: %w", err)
	}
	gauge, n, nodes := space.NewGauge(), len(t.q), t.horizon.Nodes+1
	if err := t.makeProblem(base); err != nil {
		return err
	}
	rows, err := addInequalities(t.problem.Problem, space, min(gapsPerNode, len(space.Pairs)))
	if err != nil {
		return fmt.Errorf("arm: %w", err)
	}
	t.target.ik.Respect(gauge)
	t.constrained = &constrained{
		guard: newGuard(gauge, rows), route: newRoute(gauge), tracker: newTracker(gauge, nodes), before: table(nodes, 2*n),
	}
	return nil
}

// lead writes the reference, and the constraints that go with it.
func (t *Task) lead(now *mpc.Snapshot, continuing bool) {
	r, c, target := &t.reference, t.constrained, t.target.nodes
	if c == nil {
		r.lead(target, nil, nil)
		return
	}
	for k := 1; k < len(c.before); k++ {
		copy(c.before[k][copy(c.before[k], r.q[k]):], r.v[k])
	}
	goal := &t.target.goal
	if c.tracker.update(now, continuing, r) {
		target = c.tracker.rest
	}
	if c.tracker.waiting || goal.Path != nil || goal.Trajectory != nil {
		c.route.best.count = 0
	} else {
		c.route.update(r, target[0])
	}
	r.lead(target, &c.route.best, &c.guard)
	t.judgeProgress()
}

// judgeProgress finds an arm that is kept from a goal which inverse kinematics could meet.
func (t *Task) judgeProgress() {
	r, c, goal := &t.reference, t.constrained, &t.target.goal
	last := len(r.q) - 1
	arrives := farthest(r.q[last], t.target.nodes[last]) < 1e-3
	if number := t.target.outlook.GoalNumber; number != c.number || arrives || c.tracker.waiting {
		c.number, c.stalled, c.heldOff = number, 0, ik.Miss{}
	}
	if c.number == 0 || goal.Path != nil || goal.Trajectory != nil || !c.guard.deflected || r.size(r.v[last]) > stalledSpeed {
		c.stalled = 0
	} else if c.stalled++; c.stalled == stalledPlans && c.heldOff.Reached() {
		c.heldOff = ik.Between(t.target.ik.Pose(r.q[last]), goal.Pose)
	}
}

// outlook returns what the plan expects of its goal.
func (t *Task) outlook() mpc.Outlook {
	outlook := t.target.outlook
	if c := t.constrained; c != nil {
		if outlook.Waiting = c.tracker.waiting; !c.heldOff.Reached() && !outlook.Unreachable {
			outlook.Unreachable, outlook.Distance, outlook.Angle = true, c.heldOff.Distance, c.heldOff.Angle
		}
	}
	return outlook
}

// Mend implements mpc.Mending. Under constraints it moves the warm start as the reference has moved: a plan
// that is linearised on one side of an obstacle cannot follow its reference to the other.
func (t *Task) Mend(passed int, solution *solver.Solver) {
	c, r, n := t.constrained, &t.reference, len(t.q)
	for k := 1; c != nil && k < len(r.q); k++ {
		x, before, leap := solution.State(k), c.before[min(k+passed, len(r.q)-1)], 0.0
		for j := range n {
			x[j] += r.q[k][j] - before[j]
			x[n+j] += r.v[k][j] - before[n+j]
			leap = max(leap, math.Abs(r.q[k][j]-before[j]))
		}
		if leap > largestLeap {
			solution.Forget(k)
		}
	}
}
