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

// Register 15 is left alone: Go code keeps zero in it.
var registers = []reg.VecPhysical{
	reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5, reg.Y6, reg.Y7, reg.Y8, reg.Y9, reg.Y10, reg.Y11, reg.Y12, reg.Y13, reg.Y14,
}

// avx2 holds all four lanes in one register.
type avx2 struct {
	bases     []reg.Register
	constants map[float64]op.Mem
}

// newAVX2 writes the constants of the kernels, which avo cannot do within a function.
func newAVX2(numbers []float64) *avx2 {
	m := &avx2{constants: map[float64]op.Mem{}}
	for i, number := range numbers {
		m.constants[number] = asm.GLOBL(fmt.Sprint("constant", i), asm.RODATA|asm.NOPTR)
		for l := range lanes {
			asm.DATA(8*l, op.U64(math.Float64bits(number)))
		}
	}
	return m
}

func (m *avx2) write(k *kernel) {
	asm.TEXT(k.name+"Vector", 0, "func("+strings.Join(k.argumentNames(), ", ")+" *float64)")
	asm.Pragma("noescape")
	m.bases = nil
	for _, name := range k.argumentNames() {
		m.bases = append(m.bases, asm.Load(asm.Param(name), asm.GP64()))
	}
	emit(k, m, len(registers))
	asm.VZEROUPPER()
	asm.RET()
}

func (m *avx2) argument(p place) op.Mem {
	return op.Mem{Base: m.bases[p.argument], Disp: p.index * vectorBytes}
}

func (m *avx2) constant(number float64) op.Mem { return m.constants[number] }
func (*avx2) newSlot() op.Mem                  { return asm.AllocLocal(vectorBytes) }
func (*avx2) load(r int, from op.Mem)          { asm.VMOVUPD(from, registers[r]) }
func (*avx2) store(to op.Mem, r int)           { asm.VMOVUPD(registers[r], to) }

func (*avx2) compute(e *allocator[op.Mem], n *node) int {
	const soon = 12 // a value that is needed again within so many steps is worth a register
	a, b, operands := n.a, n.b, n.operands()
	if n.op != sub && n.op != div && !slices.Contains(e.held, a) {
		a, b = b, a // only b can be read straight from memory
	}
	first := registers[e.fetch(a, operands)]
	var second op.Op = e.home[b]
	if later := e.uses[b]; b == n.c || slices.Contains(e.held, b) || len(later) > 1 && later[1] < later[0]+soon {
		second = registers[e.fetch(b, operands)]
	}
	var result int
	switch {
	case n.c == nil:
		result = e.vacate(operands)
	case len(e.uses[n.c]) == 1:
		result = e.fetch(n.c, operands)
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
	return result
}
