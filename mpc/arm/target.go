package arm

import (
	"math"
	"time"

	"mpcnode/internal/model/ik"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	// The search for a new goal's configuration is spread over plans, so that none of them is late.
	starts, startsPerPlan = 60, 5
	// A goal that is met within this distance of the last, in rad or m, needs no search.
	nearby = 0.3
)

// target turns goals into the configuration that is wanted at each node.
type target struct {
	ik    *ik.Solver
	nodes [][]float64
	valid bool // the nodes have been set

	goal    mpc.Goal // in force
	outlook mpc.Outlook

	sought     mpc.Goal // being searched for, while startsLeft > 0
	number     int      // of that goal
	startsLeft int
	found      []float64

	preview  preview
	follower follower
}

func newTarget(model *robots.Model, tool robots.Frame, margin float64, nodes int) target {
	n := len(model.Joints)
	return target{
		ik: ik.New(model, tool, margin), nodes: table(nodes, n), found: make([]float64, n), preview: newPreview(nodes, n), follower: newFollower(model),
	}
}

func table(rows, columns int) [][]float64 {
	t := make([][]float64, rows)
	for i := range t {
		t[i] = make([]float64, columns)
	}
	return t
}

// stay drops the goal, and wants one configuration from now on.
func (t *target) stay(q []float64) {
	t.goal, t.outlook, t.number, t.startsLeft, t.valid = mpc.Goal{}, mpc.Outlook{}, 0, 0, true
	t.settle(q)
}

func (t *target) settle(q []float64) {
	for _, node := range t.nodes {
		copy(node, q)
	}
	t.preview.begin(q)
}

// update works on the snapshot's goal, for an arm at the reference's first node. Node k is wanted at the time first + k·step.
// A search is finished before the next begins, so that a stream of goals cannot keep the arm from moving.
func (t *target) update(now *mpc.Snapshot, r *reference, first, step time.Duration) {
	switch {
	case t.startsLeft > 0:
		t.ik.Try(startsPerPlan)
		if t.startsLeft -= startsPerPlan; t.startsLeft == 0 {
			t.adopt(t.ik.Best(t.found), r)
		}
	case now.GoalNumber != t.number:
		t.sought, t.number = now.Goal, now.GoalNumber
		pose := t.sought.At(first)
		copy(t.found, t.nodes[0])
		if miss := t.ik.RefineWithin(t.found, pose, 2*pathSteps); miss.Reached() && farthest(t.found, t.nodes[0]) < nearby {
			t.adopt(miss, r)
		} else {
			t.ik.Begin(pose, r.q[0])
			t.startsLeft = starts
		}
	}
	if t.goal.Path == nil {
		return
	}
	miss := t.preview.trace(t.nodes, &t.goal, t.ik, r, first, step)
	if !t.outlook.Unreachable && (miss.Size() > 1e-3 || t.ik.Breaches(t.nodes[0])) {
		t.outlook.Unreachable, t.outlook.Distance, t.outlook.Angle = true, miss.Distance, miss.Angle
	}
}

func (t *target) adopt(miss ik.Miss, r *reference) {
	for _, j := range r.linkage.Uncontrolled {
		t.found[j] = t.nodes[0][j]
	}
	t.goal = t.sought
	t.outlook = mpc.Outlook{GoalNumber: t.number, Unreachable: !miss.Reached(), Distance: miss.Distance, Angle: miss.Angle}
	t.settle(t.found)
}

func farthest(a, b []float64) (distance float64) {
	for j := range a {
		distance = max(distance, math.Abs(a[j]-b[j]))
	}
	return distance
}
