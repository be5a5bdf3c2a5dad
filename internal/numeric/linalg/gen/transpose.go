package main

import (
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// loadTransposed returns the columns of the 4×4 block with these rows.
func loadTransposed(rowAt func(i int) op.Mem) (columns [width]reg.VecVirtual) {
	for j := 0; j < width; j += 2 {
		var halves [2]reg.VecVirtual // columns j and j+1 of the even rows, and of the odd rows
		for i := range halves {
			halves[i] = asm.YMM()
			asm.VBROADCASTF128(rowAt(i).Offset(j*valueBytes), halves[i])
			asm.VINSERTF128(op.U8(1), rowAt(i+2).Offset(j*valueBytes), halves[i], halves[i])
		}
		columns[j], columns[j+1] = asm.YMM(), asm.YMM()
		asm.VUNPCKLPD(halves[1], halves[0], columns[j])
		asm.VUNPCKHPD(halves[1], halves[0], columns[j+1])
	}
	return columns
}

func mirror() {
	function("mirrorVector", "a *float64, stride, size int", "copies the lower triangle to the upper. The size is a multiple of 4.")
	corner, stride, size := param("a"), bytes("stride"), param("size")
	stride3 := triple(stride)
	rowsOf := func(block reg.Register) func(int) op.Mem {
		return func(i int) op.Mem { return row(block, stride, stride3, i) }
	}
	countDown(size, width, func() {
		for i, v := range loadTransposed(rowsOf(corner)) {
			asm.VBLENDPD(op.U8(1<<i-1), rowsOf(corner)(i), v, v)
			asm.VMOVUPD(v, rowsOf(corner)(i))
		}
		below, beside, left := copyOf(corner), copyOf(corner), copyOf(size)
		asm.SUBQ(op.U8(width), left)
		unless(asm.JZ, func() {
			countDown(left, width, func() {
				asm.LEAQ(op.Mem{Base: below, Index: stride, Scale: width}, below)
				asm.ADDQ(op.U8(vectorBytes), beside)
				for i, v := range loadTransposed(rowsOf(below)) {
					asm.VMOVUPD(v, rowsOf(beside)(i))
				}
			})
		})
		asm.LEAQ(op.Mem{Base: corner, Index: stride, Scale: width, Disp: vectorBytes}, corner)
	})
	finish()
}

func unzip() {
	function("unzipVector", "d0, d1, d2, d3 *float64, stride int, src *float64, srcStride, rows, cols int",
		"deals a matrix of lanes out to four matrices of at least 4 columns, writing d0 last.")
	destinations := []reg.Register{param("d0"), param("d1"), param("d2"), param("d3")}
	stride, source, sourceStride, lastBlock := bytes("stride"), param("src"), bytes("srcStride"), bytes("cols")
	asm.SUBQ(op.U8(vectorBytes), lastBlock)
	block := func(column reg.Register) {
		lanes := op.Mem{Base: source, Index: column, Scale: width}
		columns := loadTransposed(func(i int) op.Mem { return lanes.Offset(i * vectorBytes) })
		for l := width - 1; l >= 0; l-- {
			asm.VMOVUPD(columns[l], op.Mem{Base: destinations[l], Index: column, Scale: 1})
		}
	}
	countDown(param("rows"), 1, func() {
		column := asm.GP64()
		asm.XORQ(column, column)
		countDown(copyOf(lastBlock), vectorBytes, func() {
			block(column)
			asm.ADDQ(op.U8(vectorBytes), column)
		})
		block(lastBlock) // it may overlap the one before
		for _, d := range destinations {
			asm.ADDQ(stride, d)
		}
		asm.ADDQ(sourceStride, source)
	})
	finish()
}
