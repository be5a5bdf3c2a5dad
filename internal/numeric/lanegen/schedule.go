package lanegen

import "slices"

// event computes a value, or stores it if it names a place.
type event struct {
	value *node
	to    *place
}

func (v event) reads() []*node {
	if v.to != nil {
		return []*node{v.value}
	}
	return v.value.operands()
}

// schedule puts each store as early as it can go: once its value is known and what it overwrites is done with.
func (k *kernel) schedule() (events []event) {
	steps, waiting := k.steps, slices.Clone(k.stores)
	ready := func(s store) bool {
		old := func(n *node) bool { return n.op == input && n.source == s.to }
		return !slices.ContainsFunc(steps, func(n *node) bool { return n == s.value || slices.ContainsFunc(n.operands(), old) }) &&
			!slices.ContainsFunc(waiting, func(other store) bool { return old(other.value) })
	}
	for len(steps)+len(waiting) > 0 {
		if i := slices.IndexFunc(waiting, ready); i >= 0 {
			s := waiting[i]
			events, waiting = append(events, event{s.value, &s.to}), slices.Delete(waiting, i, i+1)
		} else {
			events, steps = append(events, event{value: steps[0]}), steps[1:]
		}
	}
	return events
}
