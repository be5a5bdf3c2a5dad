package main

import (
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// stripVectors is how much of a row is held in registers at once.
const stripVectors = 12

const matrixVector = "y, a *float64, stride int, x *float64, rows, cols int, alpha float64"

func loadMasked(source op.Mem, mask reg.VecVirtual) reg.VecVirtual {
	v := asm.YMM()
	asm.VMASKMOVPD(source, mask, v)
	return v
}

// addFirst adds α·v to the first n values at y, and touches nothing beyond them: vectors are not padded.
func addFirst(n int, v, alpha reg.VecVirtual, y op.Mem) {
	switch n {
	case 1:
		asm.VFMADD213SD(y, alpha.AsX(), v.AsX())
		asm.VMOVSD(v.AsX(), y)
	case 2:
		asm.VFMADD213PD(y, alpha.AsX(), v.AsX())
		asm.VMOVUPD(v.AsX(), y)
	case 3:
		high := asm.YMM()
		asm.VPERMPD(op.U8(2), v, high)
		addFirst(2, v, alpha, y)
		addFirst(1, high, alpha, y.Offset(2*valueBytes))
	default:
		asm.VFMADD213PD(y, alpha, v)
		asm.VMOVUPD(v, y)
	}
}

func mulVec() {
	function("mulVecVector", matrixVector, "adds α·A·x to y.")
	y, a, stride, rows, cols := param("y"), param("a"), bytes("stride"), param("rows"), bytes("cols")
	stride3, mask, alpha := triple(stride), tailMask(cols), broadcast(slot("alpha"))
	countDown(rows, width, func() {
		bySize(rows, 1, width, func(height int) {
			sums, pa, px, left := zeros(width), copyOf(a), param("x"), copyOf(cols)
			asm.SUBQ(op.U8(vectorBytes), left)
			unless(asm.JLE, func() {
				countDown(left, vectorBytes, func() {
					x := load(vector(px, 0))
					for i := range height {
						asm.VFMADD231PD(row(pa, stride, stride3, i), x, sums[i])
					}
					asm.ADDQ(op.U8(vectorBytes), pa)
					asm.ADDQ(op.U8(vectorBytes), px)
				})
			})
			x := loadMasked(vector(px, 0), mask)
			for i := range height {
				asm.VFMADD231PD(loadMasked(row(pa, stride, stride3, i), mask), x, sums[i])
			}
			addFirst(height, sumEach(sums), alpha, vector(y, 0))
		})
		asm.LEAQ(op.Mem{Base: a, Index: stride, Scale: width}, a)
		asm.ADDQ(op.U8(vectorBytes), y)
	})
	finish()
}

// sumEach returns the vector whose value i is the sum of the four values of v[i].
func sumEach(v []reg.VecVirtual) reg.VecVirtual {
	asm.VHADDPD(v[1], v[0], v[0])
	asm.VHADDPD(v[3], v[2], v[2])
	asm.VPERM2F128(op.U8(0x21), v[2], v[0], v[1])
	asm.VBLENDPD(op.U8(0b1100), v[2], v[0], v[0])
	asm.VADDPD(v[1], v[0], v[0])
	return v[0]
}

func mulTransVec() {
	function("mulTransVecVector", matrixVector, "adds α·Aᵀ·x to y.")
	y, a, stride, left := param("y"), param("a"), bytes("stride"), bytes("cols")
	alpha, last, lastAt, lastBytes := broadcast(slot("alpha")), asm.YMM(), asm.GP64(), asm.GP64()
	countDown(left, stripVectors*vectorBytes, func() {
		bySize(left, vectorBytes, stripVectors, func(vectors int) {
			sums, pa, px := zeros(vectors), copyOf(a), param("x")
			countDown(param("rows"), 1, func() {
				x := broadcast(op.Mem{Base: px})
				for j, sum := range sums {
					asm.VFMADD231PD(vector(pa, j), x, sum)
				}
				asm.ADDQ(stride, pa)
				asm.ADDQ(op.U8(valueBytes), px)
			})
			for j, sum := range sums[:vectors-1] {
				addFirst(width, sum, alpha, vector(y, j))
			}
			asm.VMOVAPD(sums[vectors-1], last)
			asm.LEAQ(vector(y, vectors-1), lastAt)
			asm.LEAQ(vector(left, 1-vectors), lastBytes)
		})
		bySize(lastBytes, valueBytes, width, func(n int) { addFirst(n, last, alpha, vector(lastAt, 0)) })
		asm.ADDQ(op.U32(stripVectors*vectorBytes), a)
		asm.ADDQ(op.U32(stripVectors*vectorBytes), y)
	})
	finish()
}

func addScaled() {
	function("addScaledVector", "c *float64, cStride int, a *float64, aStride int, b *float64, bStride, rows, cols int, alpha float64",
		"sets C = A + α·B.")
	c, a, b, cols := param("c"), param("a"), param("b"), bytes("cols")
	cStride, aStride, bStride := bytes("cStride"), bytes("aStride"), bytes("bStride")
	alpha, mask, whole, j := broadcast(slot("alpha")), tailMask(cols), copyOf(cols), asm.GP64()
	asm.ANDQ(op.I8(-vectorBytes), whole)
	at := func(base reg.Register) op.Mem { return op.Mem{Base: base, Index: j, Scale: 1} }
	sum := func() reg.VecVirtual {
		v := load(at(a))
		asm.VFMADD231PD(at(b), alpha, v)
		return v
	}
	countDown(param("rows"), 1, func() {
		asm.XORQ(j, j)
		asm.TESTQ(whole, whole)
		unless(asm.JZ, func() {
			countDown(copyOf(whole), vectorBytes, func() {
				asm.VMOVUPD(sum(), at(c))
				asm.ADDQ(op.U8(vectorBytes), j)
			})
		})
		asm.CMPQ(j, cols)
		unless(asm.JE, func() { storeTail(sum(), mask, at(c)) })
		asm.ADDQ(cStride, c)
		asm.ADDQ(aStride, a)
		asm.ADDQ(bStride, b)
	})
	finish()
}

func eliminate() {
	function("eliminateVector", "t *float64, stride, rows, cols int, row *float64, scale float64, factors *float64",
		"scales the row, and subtracts factors[i] times it from row i of T. The columns fill whole vectors.")
	t, stride, left, source := param("t"), bytes("stride"), bytes("cols"), param("row")
	scale := broadcast(slot("scale"))
	countDown(left, stripVectors*vectorBytes, func() {
		bySize(left, vectorBytes, stripVectors, func(vectors int) {
			strip := make([]reg.VecVirtual, vectors)
			for j := range strip {
				strip[j] = asm.YMM()
				asm.VMULPD(vector(source, j), scale, strip[j])
				asm.VMOVUPD(strip[j], vector(source, j))
			}
			pt, factors, rows := copyOf(t), param("factors"), param("rows")
			asm.TESTQ(rows, rows)
			unless(asm.JZ, func() {
				countDown(rows, 1, func() {
					factor := broadcast(op.Mem{Base: factors})
					for j := range strip {
						v := load(vector(pt, j))
						asm.VFNMADD231PD(strip[j], factor, v)
						asm.VMOVUPD(v, vector(pt, j))
					}
					asm.ADDQ(stride, pt)
					asm.ADDQ(op.U8(valueBytes), factors)
				})
			})
		})
		asm.ADDQ(op.U32(stripVectors*vectorBytes), t)
		asm.ADDQ(op.U32(stripVectors*vectorBytes), source)
	})
	finish()
}
