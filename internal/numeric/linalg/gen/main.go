// Gen writes the AVX2 kernels of package linalg. Strides and sizes arrive in values, and are kept in bytes.
package main

import (
	"fmt"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	width       = 4 // values in a vector
	valueBytes  = 8
	vectorBytes = width * valueBytes
)

// masks holds four set values and then four clear ones: a load from within it masks off the end of a row.
var masks op.Mem

func main() {
	masks = asm.GLOBL("masks", asm.RODATA|asm.NOPTR)
	for i := range 2 * width {
		asm.DATA(i*valueBytes, op.U64(math.MaxUint64*uint64(1-i/width)))
	}
	product()
	mulVec()
	mulTransVec()
	addScaled()
	eliminate()
	mirror()
	unzip()
	combine()
	asm.Generate()
}

func function(name, parameters, doc string) {
	asm.TEXT(name, asm.NOSPLIT, "func("+parameters+")")
	asm.Doc(name + " " + doc)
	asm.Pragma("noescape")
}

func finish() {
	asm.VZEROUPPER()
	asm.RET()
}

func param(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }

// bytes loads a count of values as a count of bytes.
func bytes(name string) reg.Register {
	r := param(name)
	asm.SHLQ(op.U8(3), r)
	return r
}

// slot is a parameter's place on the stack, which a kernel may use as a variable.
func slot(name string) op.Mem {
	basic, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func copyOf(source op.Op) reg.Register {
	r := asm.GP64()
	asm.MOVQ(source, r)
	return r
}

func triple(stride reg.Register) reg.Register {
	r := asm.GP64()
	asm.LEAQ(op.Mem{Base: stride, Index: stride, Scale: 2}, r)
	return r
}

// row addresses one of the four rows from base on.
func row(base, stride, stride3 reg.Register, i int) op.Mem {
	return [...]op.Mem{
		{Base: base},
		{Base: base, Index: stride, Scale: 1},
		{Base: base, Index: stride, Scale: 2},
		{Base: base, Index: stride3, Scale: 1},
	}[i]
}

func vector(base reg.Register, j int) op.Mem { return op.Mem{Base: base, Disp: j * vectorBytes} }

func broadcast(source op.Op) reg.VecVirtual {
	v := asm.YMM()
	asm.VBROADCASTSD(source, v)
	return v
}

func load(source op.Mem) reg.VecVirtual {
	v := asm.YMM()
	asm.VMOVUPD(source, v)
	return v
}

func zeros(n int) []reg.VecVirtual {
	vs := make([]reg.VecVirtual, n)
	for i := range vs {
		vs[i] = asm.YMM()
		asm.VXORPD(vs[i], vs[i], vs[i])
	}
	return vs
}

// tailMask selects those values of a row's last vector that belong to a row of so many bytes.
func tailMask(length op.Op) reg.VecVirtual {
	excess, table := copyOf(length), asm.GP64()
	asm.NEGQ(excess)
	asm.ANDQ(op.U8(vectorBytes-1), excess)
	asm.LEAQ(masks, table)
	return load(op.Mem{Base: table, Index: excess, Scale: 1})
}

// storeTail writes the masked values and puts the others back: a masked store is slow on AMD processors.
func storeTail(v, mask reg.VecVirtual, destination op.Mem) {
	old := load(destination)
	asm.VBLENDVPD(mask, v, old, old)
	asm.VMOVUPD(old, destination)
}

var labels int

func newLabel(name string) op.LabelRef {
	labels++
	return op.LabelRef(fmt.Sprintf("%s%d", name, labels))
}

func place(label op.LabelRef) { asm.Label(string(label)) }

// countDown runs the body, takes step off the counter, and repeats while that is positive.
func countDown(counter op.Op, step int, body func()) {
	top := newLabel("loop")
	place(top)
	body()
	asm.SUBQ(op.U32(step), counter)
	asm.JG(top)
}

// unless emits the body, and a jump round it on the given condition.
func unless(jump func(op.Op), body func()) {
	skip := newLabel("skip")
	jump(skip)
	body()
	place(skip)
}

// bySize runs body(n) for the least n with size ≤ n·unit, or for n = most if there is none.
func bySize(size op.Op, unit, most int, body func(n int)) {
	done := newLabel("sized")
	var choose func(low, high int)
	choose = func(low, high int) {
		if low == high {
			body(low)
			asm.JMP(done)
			return
		}
		middle := (low + high) / 2
		asm.CMPQ(size, op.U32(middle*unit))
		unless(asm.JLE, func() { choose(middle+1, high) })
		choose(low, middle)
	}
	choose(1, most)
	place(done)
}
