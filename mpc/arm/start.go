package arm

import "mpcnode/mpc"

// resume writes the state from which a plan continues the last: where that is by now, within the tube.
func (t *Task) resume(now *mpc.Snapshot, q, v []float64) {
	segment := &t.last[min(int((now.State.Time-t.last[0].Start)/t.horizon.Step), len(t.last)-1)]
	segment.Motion(now.State.Time, q, v)
	t.servo.tether(q, v, now)

	// Gains grow with a rotor that is being learnt. The errors shrink to match, or the joint would leap to make them up.
	x := &now.State
	for j := range q {
		if added := x.Load.Armature[j] - t.rotors[j]; added > 0 {
			kept := t.inertias[j] / (t.inertias[j] + added)
			q[j] = x.Position[j] + kept*(q[j]-x.Position[j])
			v[j] = x.Velocity[j] + kept*(v[j]-x.Velocity[j])
		}
	}
}

// noteGains keeps the inertias that the feedback of a plan has just been made for.
func (t *Task) noteGains(now *mpc.Snapshot) {
	n := len(t.q)
	for j := range n {
		t.rotors[j], t.inertias[j] = now.State.Load.Armature[j], t.servo.mass[j*n+j]
	}
}

// leap moves the position half a step on, as a node has it, and writes the state of node 0.
func (t *Task) leap(q, v, first []float64) {
	for j := range q {
		q[j] += t.reference.step / 2 * v[j]
	}
	copy(first[copy(first, q):], v)
}

// Finish implements mpc.Preparing.
func (t *Task) Finish(now *mpc.Snapshot, first []float64) {
	q, v := t.reference.q[0], t.reference.v[0]
	t.resume(now, q, v)
	t.leap(q, v, first)
}
