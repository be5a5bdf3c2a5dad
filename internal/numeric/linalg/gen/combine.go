package main

import (
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const termBytes = 8 // two int32

func combine() {
	function("combineVector", "x *float64, stride, cols int, factors *float64, code *int32, length int",
		"runs the code of a RowProgram, on one strip of columns after another.")
	x, stride, left, factors := param("x"), bytes("stride"), bytes("cols"), param("factors")
	countDown(left, stripVectors*vectorBytes, func() {
		bySize(left, vectorBytes, stripVectors, func(vectors int) {
			code, length := param("code"), param("length")
			// next reads a term, and returns the address of its row and its second number.
			next := func() (row, second reg.Register) {
				row, second = asm.GP64(), asm.GP64()
				asm.MOVLQSX(op.Mem{Base: code}, row)
				asm.MOVLQSX(op.Mem{Base: code, Disp: termBytes / 2}, second)
				asm.ADDQ(op.U8(termBytes), code)
				asm.IMULQ(stride, row)
				asm.ADDQ(x, row)
				return row, second
			}
			sums := make([]reg.VecVirtual, vectors)
			for j := range sums {
				sums[j] = asm.YMM()
			}
			term := func(instruction func(...op.Op)) {
				row, index := next()
				asm.SHLQ(op.U8(5), index)
				factor := load(op.Mem{Base: factors, Index: index, Scale: 1})
				for j, sum := range sums {
					instruction(vector(row, j), factor, sum)
				}
			}
			countDown(length, 1, func() {
				destination, terms := next()
				asm.SUBQ(terms, length)
				term(asm.VMULPD)
				asm.DECQ(terms)
				unless(asm.JZ, func() { countDown(terms, 1, func() { term(asm.VFNMADD231PD) }) })
				for j, sum := range sums {
					asm.VMOVUPD(sum, vector(destination, j))
				}
			})
		})
		asm.ADDQ(op.U32(stripVectors*vectorBytes), x)
	})
	finish()
}
