package main

import (
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A tile of 4 rows by 3 vectors fills the 16 registers: 12 sums, 3 vectors of B and one value of A.
const tileRows, tileVectors = 4, 3

func product() {
	function("productVector",
		"c *float64, cStride int, d *float64, dStride int, a *float64, down, across int, b *float64, bStride, rows, cols, depth, reach int, alpha float64",
		"sets C = D + α·A·B, where a nil D is zero. Rows i to i+3 are computed as far as column i+reach.")
	down, across, bStride := bytes("down"), bytes("across"), bytes("bStride")
	down3, a, rows := triple(down), param("a"), param("rows")
	column, left := asm.GP64(), asm.GP64() // bytes of the row done, and still to do

	tile := func(height, vectors int) {
		sums := zeros(height * vectors)
		pa, pb, k := copyOf(a), param("b"), param("depth")
		asm.ADDQ(column, pb)
		asm.TESTQ(k, k)
		unless(asm.JZ, func() {
			countDown(k, 1, func() {
				var bs []reg.VecVirtual
				for j := range vectors {
					bs = append(bs, load(vector(pb, j)))
				}
				for i := range height {
					x := broadcast(row(pa, down, down3, i))
					for j := range vectors {
						asm.VFMADD231PD(bs[j], x, sums[i*vectors+j])
					}
				}
				asm.ADDQ(across, pa)
				asm.ADDQ(bStride, pb)
			})
		})
		scaleAndAdd(sums, vectors, column)
		storeTile(sums, vectors, column, left)
	}

	countDown(rows, tileRows, func() {
		asm.MOVQ(slot("reach"), left)
		asm.CMPQ(left, slot("cols"))
		asm.CMOVQGT(slot("cols"), left)
		asm.SHLQ(op.U8(3), left)
		asm.XORQ(column, column)
		bySize(rows, 1, tileRows, func(height int) {
			countDown(left, tileVectors*vectorBytes, func() {
				bySize(left, vectorBytes, tileVectors, func(vectors int) { tile(height, vectors) })
				asm.ADDQ(op.U8(tileVectors*vectorBytes), column)
			})
		})
		asm.LEAQ(op.Mem{Base: a, Index: down, Scale: tileRows}, a)
		asm.ADDQ(op.U8(tileRows), slot("reach"))
		for _, name := range []string{"c", "d"} {
			step := param(name + "Stride")
			asm.SHLQ(op.U8(5), step)
			asm.ADDQ(step, slot(name))
		}
	})
	finish()
}

// overTile visits the place of each sum in the matrix with this name.
func overTile(name string, sums []reg.VecVirtual, vectors int, column reg.Register, visit func(sum reg.VecVirtual, at op.Mem, last bool)) {
	p, stride := param(name), param(name+"Stride")
	asm.ADDQ(column, p)
	for n, sum := range sums {
		if n > 0 && n%vectors == 0 {
			asm.LEAQ(op.Mem{Base: p, Index: stride, Scale: valueBytes}, p)
		}
		visit(sum, vector(p, n%vectors), n%vectors == vectors-1)
	}
}

func scaleAndAdd(sums []reg.VecVirtual, vectors int, column reg.Register) {
	alpha, done := broadcast(slot("alpha")), newLabel("scaled")
	asm.CMPQ(slot("d"), op.U8(0))
	unless(asm.JE, func() {
		overTile("d", sums, vectors, column, func(sum reg.VecVirtual, at op.Mem, _ bool) { asm.VFMADD213PD(at, alpha, sum) })
		asm.JMP(done)
	})
	for _, sum := range sums {
		asm.VMULPD(alpha, sum, sum)
	}
	place(done)
}

func storeTile(sums []reg.VecVirtual, vectors int, column, left reg.Register) {
	done := newLabel("stored")
	asm.CMPQ(left, op.U8(vectors*vectorBytes))
	unless(asm.JL, func() {
		overTile("c", sums, vectors, column, func(sum reg.VecVirtual, at op.Mem, _ bool) { asm.VMOVUPD(sum, at) })
		asm.JMP(done)
	})
	mask := tailMask(left)
	overTile("c", sums, vectors, column, func(sum reg.VecVirtual, at op.Mem, last bool) {
		if last {
			storeTail(sum, mask, at)
		} else {
			asm.VMOVUPD(sum, at)
		}
	})
	place(done)
}
