package arm

import "mpcnode/mpc"

// resume writes the state from which a plan continues the last: where that is by now, within the tube.
func (t *Task) resume(now *mpc.Snapshot, q, v []float64) {
	segment := &t.last[min(int((now.State.Time-t.last[0].Start)/t.horizon.Step), len(t.last)-1)]
	segment.Motion(now.State.Time, q, v)
	t.servo.tether(q, v, now)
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
