package arm

import (
	"math"
	"time"

	"mpcnode/internal/ik"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	// The search for a new goal's configuration is spread over plans, so that none of them is late.
	starts, startsPerPlan = 60, 5
	// A goal that is met within this distance of the last, in rad or m, needs no search.
	nearby = 0.3
	// Steps of inverse kinematics from one node of a path to the next.
	pathSteps = 4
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

	follower follower
}

func newTarget(model *robots.Model, tool robots.Frame, margin float64, nodes int) target {
	n := len(model.Joints)
	return target{ik: ik.New(model, tool, margin), nodes: table(nodes, n), found: make([]float64, n), follower: newFollower(n)}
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
}

// update works on the snapshot's goal, for an arm at q. Node k is wanted at the time first + k·step.
// A search is finished before the next begins, so that a stream of goals cannot keep the arm from moving.
func (t *target) update(now *mpc.Snapshot, q []float64, first, step time.Duration) {
	switch {
	case t.startsLeft > 0:
		t.ik.Try(startsPerPlan)
		if t.startsLeft -= startsPerPlan; t.startsLeft == 0 {
			t.adopt(t.ik.Best(t.found))
		}
	case now.GoalNumber != t.number:
		t.sought, t.number = now.Goal, now.GoalNumber
		pose := t.sought.At(first)
		copy(t.found, t.nodes[0])
		if miss := t.ik.RefineWithin(t.found, pose, 2*pathSteps); miss.Reached() && farthest(t.found, t.nodes[0]) < nearby {
			t.adopt(miss)
		} else {
			t.ik.Begin(pose, q)
			t.startsLeft = starts
		}
	}
	if t.goal.Path != nil {
		t.preview(first, step)
	}
}

func (t *target) adopt(miss ik.Miss) {
	t.goal = t.sought
	t.outlook = mpc.Outlook{GoalNumber: t.number, Unreachable: !miss.Reached(), Distance: miss.Distance, Angle: miss.Angle}
	t.settle(t.found)
}

// preview follows the path from node to node, which keeps it on one branch of the inverse kinematics.
func (t *target) preview(first, step time.Duration) {
	for k, node := range t.nodes {
		if k > 0 {
			last, before := t.nodes[k-1], t.nodes[max(k-2, 0)]
			for j := range node {
				node[j] = last[j] + clamp(last[j]-before[j], -nearby/4, nearby/4)
			}
		}
		miss := t.ik.Refine(node, t.goal.Path.At(first+time.Duration(k)*step), pathSteps)
		if k == 0 && !t.outlook.Unreachable && (miss.Size() > 1e-3 || t.ik.Breaches(node)) {
			t.outlook.Unreachable, t.outlook.Distance, t.outlook.Angle = true, miss.Distance, miss.Angle
		}
	}
}

func farthest(a, b []float64) (distance float64) {
	for j := range a {
		distance = max(distance, math.Abs(a[j]-b[j]))
	}
	return distance
}
