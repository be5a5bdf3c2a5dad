package lanegen

import (
	"math"
	"slices"
)

const (
	lanes       = 4
	vectorBytes = 8 * lanes
	never       = math.MaxInt
)

// machine is an instruction set, with addresses of type M and registers that are numbered from 0.
type machine[M any] interface {
	argument(p place) M
	constant(number float64) M
	newSlot() M // on the stack
	load(register int, from M)
	store(to M, register int)
	// compute writes the step, with the allocator's help, and returns the register of its result.
	compute(a *allocator[M], n *node) int
}

// allocator assigns registers as it goes. When they run out, it evicts the value that is needed last (Belady's rule).
type allocator[M any] struct {
	machine[M]
	held  []*node         // by register
	home  map[*node]M     // where a value can be loaded from
	uses  map[*node][]int // the steps that still need it
	spare []M             // stack slots that are free again
	slots map[*node]M     // stack slots in use
}

// emit writes the body of the kernel for a machine with so many registers.
func emit[M any](k *kernel, m machine[M], registers int) {
	e := &allocator[M]{machine: m, held: make([]*node, registers), home: map[*node]M{}, uses: map[*node][]int{}, slots: map[*node]M{}}
	events := k.schedule()
	for i, event := range events {
		for _, n := range event.reads() {
			switch e.uses[n] = append(e.uses[n], i); n.op {
			case input:
				e.home[n] = m.argument(n.source)
			case constant:
				e.home[n] = m.constant(n.number)
			}
		}
	}
	for _, event := range events {
		if event.to == nil {
			result := m.compute(e, event.value)
			e.release(event.value.operands()...)
			e.held[result] = event.value
			continue
		}
		m.store(m.argument(*event.to), e.fetch(event.value, nil))
		e.home[event.value] = m.argument(*event.to)
		e.release(event.value)
	}
}

func (e *allocator[M]) nextUse(n *node) int {
	if len(e.uses[n]) == 0 {
		return never
	}
	return e.uses[n][0]
}

// vacate returns a free register, and leaves the kept values in theirs.
func (e *allocator[M]) vacate(keep []*node) int {
	victim := -1
	for r, n := range e.held {
		if !slices.Contains(keep, n) && (victim < 0 || e.nextUse(n) > e.nextUse(e.held[victim])) {
			victim = r
		}
	}
	n := e.held[victim]
	if _, saved := e.home[n]; n != nil && !saved {
		if len(e.spare) == 0 {
			e.spare = append(e.spare, e.newSlot())
		}
		e.home[n], e.slots[n], e.spare = e.spare[0], e.spare[0], e.spare[1:]
		e.store(e.home[n], victim)
	}
	e.held[victim] = nil
	return victim
}

func (e *allocator[M]) fetch(n *node, keep []*node) int {
	r := slices.Index(e.held, n)
	if r < 0 {
		r = e.vacate(keep)
		e.load(r, e.home[n])
		e.held[r] = n
	}
	return r
}

// release notes one use of each value, and frees the room of those that are done with.
func (e *allocator[M]) release(values ...*node) {
	for _, n := range values {
		if e.uses[n] = e.uses[n][1:]; len(e.uses[n]) > 0 {
			continue
		}
		if r := slices.Index(e.held, n); r >= 0 {
			e.held[r] = nil
		}
		if slot, ok := e.slots[n]; ok {
			e.spare = append(e.spare, slot)
		}
	}
}
