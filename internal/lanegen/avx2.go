package lanegen

import (
	"fmt"
	"math"
	"slices"
	"strings"

	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes       = 4
	vectorBytes = 8 * lanes
	never       = math.MaxInt
)

// Register 15 is left alone: Go code keeps zero in it.
var registers = []reg.VecPhysical{
	reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5, reg.Y6, reg.Y7, reg.Y8, reg.Y9, reg.Y10, reg.Y11, reg.Y12, reg.Y13, reg.Y14,
}

var constants = map[float64]op.Mem{}

// emitter assigns registers as it goes, which avo cannot do once they run out. It evicts the value that
// is needed last (Belady's rule).
type emitter struct {
	bases []reg.Register
	held  []*node          // by register
	home  map[*node]op.Mem // where a value can be loaded from
	uses  map[*node][]int  // the steps that still need it
	spare []op.Mem         // stack slots that are free again
	slots map[*node]op.Mem // stack slots in use
}

// avx2 writes the kernel as assembly.
func (k *kernel) avx2() {
	e := emitter{held: make([]*node, len(registers)), home: map[*node]op.Mem{}, uses: map[*node][]int{}, slots: map[*node]op.Mem{}}
	events := k.schedule()
	for i, event := range events {
		for _, n := range event.reads() {
			e.uses[n] = append(e.uses[n], i)
			if _, ok := constants[n.number]; n.op == constant && !ok {
				constants[n.number] = asm.GLOBL(fmt.Sprint("constant", len(constants)), asm.RODATA|asm.NOPTR)
				for l := range lanes {
					asm.DATA(8*l, op.U64(math.Float64bits(n.number)))
				}
			}
		}
	}
	var names []string
	for i := range k.arguments {
		names = append(names, argumentName(i))
	}
	asm.TEXT(k.name+"AVX2", 0, "func("+strings.Join(names, ", ")+" *float64)")
	asm.Pragma("noescape")
	for _, name := range names {
		e.bases = append(e.bases, asm.Load(asm.Param(name), asm.GP64()))
	}
	for n := range e.uses {
		switch n.op {
		case input:
			e.home[n] = e.address(n.source)
		case constant:
			e.home[n] = constants[n.number]
		}
	}
	for _, event := range events {
		if event.to == nil {
			e.compute(event.value)
			continue
		}
		asm.VMOVUPD(registers[e.load(event.value, nil)], e.address(*event.to))
		e.home[event.value] = e.address(*event.to)
		e.release(event.value)
	}
	asm.VZEROUPPER()
	asm.RET()
}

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

func (e *emitter) address(p place) op.Mem {
	return op.Mem{Base: e.bases[p.argument], Disp: p.index * vectorBytes}
}

func (e *emitter) nextUse(n *node) int {
	if len(e.uses[n]) == 0 {
		return never
	}
	return e.uses[n][0]
}

// vacate returns a free register, and leaves the kept values in theirs.
func (e *emitter) vacate(keep []*node) int {
	victim := -1
	for r, n := range e.held {
		if !slices.Contains(keep, n) && (victim < 0 || e.nextUse(n) > e.nextUse(e.held[victim])) {
			victim = r
		}
	}
	n := e.held[victim]
	if _, saved := e.home[n]; n != nil && !saved {
		if len(e.spare) == 0 {
			e.spare = append(e.spare, asm.AllocLocal(vectorBytes))
		}
		e.home[n], e.slots[n], e.spare = e.spare[0], e.spare[0], e.spare[1:]
		asm.VMOVUPD(registers[victim], e.home[n])
	}
	e.held[victim] = nil
	return victim
}

func (e *emitter) load(n *node, keep []*node) int {
	r := slices.Index(e.held, n)
	if r < 0 {
		r = e.vacate(keep)
		asm.VMOVUPD(e.home[n], registers[r])
		e.held[r] = n
	}
	return r
}

// release notes one use of each value, and frees the room of those that are done with.
func (e *emitter) release(values ...*node) {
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

func (e *emitter) compute(n *node) {
	const soon = 12 // a value that is needed again within so many steps is worth a register
	a, b, operands := n.a, n.b, n.operands()
	if n.op != sub && n.op != div && !slices.Contains(e.held, a) {
		a, b = b, a // only b can be read straight from memory
	}
	first := registers[e.load(a, operands)]
	var second op.Op = e.home[b]
	if later := e.uses[b]; b == n.c || slices.Contains(e.held, b) || len(later) > 1 && later[1] < later[0]+soon {
		second = registers[e.load(b, operands)]
	}
	var result int
	switch {
	case n.c == nil:
		result = e.vacate(operands)
	case len(e.uses[n.c]) == 1:
		result = e.load(n.c, operands)
	default: // the fused instructions overwrite c
		result = e.vacate(operands)
		if r := slices.Index(e.held, n.c); r >= 0 {
			asm.VMOVAPD(registers[r], registers[result])
		} else {
			asm.VMOVUPD(e.home[n.c], registers[result])
		}
	}
	map[operation]func(...op.Op){
		add: asm.VADDPD, sub: asm.VSUBPD, mul: asm.VMULPD, div: asm.VDIVPD,
		mulAdd: asm.VFMADD231PD, mulSub: asm.VFMSUB231PD, subMul: asm.VFNMADD231PD,
	}[n.op](second, first, registers[result])
	e.release(operands...)
	e.held[result] = n
}
