package legged

import (
	"mpcnode/internal/model/quadruped"
	"mpcnode/internal/model/rigid"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// A guessed torque stays within this fraction of its bounds, which leaves the barriers room.
const guessedTorque = 0.8

// Guess implements mpc.Task: the base follows its course with the joints as they are.
func (t *Task) Guess(node int, x, u []float64) {
	p, v := &t.problem, x[len(t.q):]
	copy(x, t.first)
	if node > 0 {
		copy(x, p.position.Nodes[node].Target)
		copy(x[3:], p.orientation.Nodes[node].Target)
		clear(v)
		copy(v, p.velocity.Nodes[node].Target)
		copy(v[3:], p.angularVelocity.Nodes[node].Target)
	}
	if node < t.horizon.Nodes {
		t.guessInput(node, x, x, u)
	}
}

// guessInput gives stage k the forces that it aims for, and the torques that lead with those from one state to the
// next. A light leg makes much of a small error in torque, so any others would leave a large gap in the dynamics.
func (t *Task) guessInput(k int, x, next, u []float64) {
	r, limits, nq := t.robot, &t.problem.torqueLimits.Nodes[k], len(t.q)
	for i := range t.problem.feet {
		foot := &t.problem.feet[i]
		force := spatial.Vec3(foot.force.Nodes[k].Target)
		input := force.Scale(1 / r.forceUnit())
		copy(foot.Input(k, u), input[:])
		load := t.surface.Apply(force)
		rigid.Put(r.Feet[i].Load(), 0, load[:])
	}
	rigid.Put(r.Q(), 0, x[:nq])
	rigid.Put(r.V(), 0, x[nq:])
	for d := range r.A() {
		r.A()[d] = linalg.Lanes{(next[nq+d] - x[nq+d]) / t.step}
	}
	r.Locate()
	r.Inverse(r.Feet)
	for j := range r.Model.Joints {
		torque := r.Tau()[quadruped.BaseV+j][0]
		u[j] = clamp(torque, guessedTorque*limits.Lower[j], guessedTorque*limits.Upper[j])
	}
	t.solvedFor[k] = t.contacts(k)
}

func (t *Task) contacts(k int) (c contacts) {
	for i := range c {
		c[i] = t.problem.feet[i].Nodes[k].Active
	}
	return c
}

// Mend implements mpc.Stepping.
func (t *Task) Mend(passed int, solution *solver.Solver) {
	n, nq := t.horizon.Nodes, len(t.q)
	for range passed {
		copy(t.solvedFor, t.solvedFor[1:])
	}
	for k := n + 1 - passed; k <= n; k++ { // the new nodes coast
		before, x := solution.State(k-1), solution.State(k)
		t.robot.Model.Integrate(x, before, before[nq:], t.step)
		copy(x[quadruped.BaseQ:nq], before[quadruped.BaseQ:])
	}
	reshaped := false
	for k, solved := range t.solvedFor {
		if solved != t.contacts(k) {
			if !reshaped {
				solution.Reshape() // Prepare reports a fault
				reshaped = true
			}
			t.guessInput(k, solution.State(k), solution.State(k+1), solution.Input(k))
			solution.Forget(k)
		}
	}
}
