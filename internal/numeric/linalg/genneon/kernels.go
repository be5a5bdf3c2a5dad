package main

import "mpcnode/internal/numeric/neon"

// A tile of 4 rows by 6 registers leaves 6 for a row of B, and 2 for a value of A and for α.
const tileRows, tileRegisters = 4, 6

const stripRegisters = 12

func product() {
	function("productVector", "c cStride d dStride a down across b bStride rows cols depth reach alpha")
	c, cStride, d, dStride := param("c"), bytes("cStride"), param("d"), bytes("dStride")
	a, down, across, bStride := param("a"), bytes("down"), bytes("across"), bytes("bStride")
	rows, reach := param("rows"), bytes("reach")
	left, column, pa, pb, p, k := variable(), variable(), variable(), variable(), variable(), variable()
	scalar(alpha, "alpha")
	const firstOfB neon.V = tileRows * tileRegisters

	tile := func(height neon.V, s strip) {
		zero(height * s.registers)
		set(pa, a)
		code.Line("MOVD %s, %v", slot("b"), pb)
		code.Line("MOVD %s, %v", slot("depth"), k)
		advance(pb, column)
		code.CountDown(k, 1, func() {
			for j := range s.registers {
				code.Load(firstOfB+j, at(pb, j))
			}
			for i, from := neon.V(0), pa; i < height; i, from = i+1, p {
				code.Broadcast(factor, from)
				sum(p, from, down)
				for j := range s.registers {
					code.Do(neon.MulAdd, i*s.registers+j, factor, firstOfB+j)
				}
			}
			advance(pa, across)
			advance(pb, bStride)
		})
		code.Line("MOVD %s, %v", slot("d"), k)
		sum(pa, c, column)
		sum(pb, d, column)
		for i := range height {
			code.IfAbove(k, 0, func() {
				for j := range s.registers {
					code.Load(firstOfB+j, at(pb, j))
					code.Do(neon.MulAdd, firstOfB+j, alpha, i*s.registers+j)
				}
			}, func() {
				for j := range s.registers {
					code.Do(neon.Mul, firstOfB+j, alpha, i*s.registers+j)
				}
			})
			s.store(pa, firstOfB)
			advance(pa, cStride)
			advance(pb, dStride)
		}
	}
	code.CountDown(rows, tileRows, func() {
		code.Line("MOVD %s, %v", slot("cols"), left)
		code.Line("LSL $3, %v", left)
		code.Line("CMP %v, %v", reach, left)
		code.Line("CSEL GT, %v, %v, %[2]v", reach, left)
		code.Line("MOVD ZR, %v", column)
		code.BySize(rows, 1, tileRows, func(height int) {
			strips(left, tileRegisters, func(s strip) { tile(neon.V(height), s) }, column)
		})
		skip(reach, tileRows*value)
		for _, pair := range [][2]neon.R{{a, down}, {c, cStride}, {d, dStride}} {
			code.Line("ADD %v<<2, %v", pair[1], pair[0])
		}
	})
}

func mulVec() {
	function("mulVecVector", "y a stride x rows cols alpha")
	y, a, stride, x, rows, cols := param("y"), param("a"), bytes("stride"), param("x"), bytes("rows"), bytes("cols")
	left, pa, px, p := variable(), variable(), variable(), variable()
	scalar(alpha, "alpha")
	code.CountDown(rows, tileRows*value, func() {
		code.BySize(rows, value, tileRows, func(height int) {
			zero(tileRows)
			set(left, cols)
			set(pa, a)
			set(px, x)
			strips(left, 1, func(s strip) {
				s.exactly(0, func(move string) { // a half load clears the other half
					code.Line("%s (%v), F%d", move, px, factor)
					for i, from := neon.V(0), pa; int(i) < height; i, from = i+1, p {
						code.Line("%s (%v), F%d", move, from, loaded)
						sum(p, from, stride)
						code.Do(neon.MulAdd, i, factor, loaded)
					}
				})
			}, pa, px)
			code.Do(neon.AddEach, 0, 0, 1)
			code.Do(neon.AddEach, 1, 2, 3)
			strip{neon.V(height+1) / 2, rows}.addScaledTo(y)
		})
		skip(y, tileRows*value)
		code.Line("ADD %v<<2, %v", stride, a)
	})
}

// accumulate applies an operation to each of the first registers, the factor and the strip at an address.
func (s strip) accumulate(o neon.Operation, base neon.R) {
	for j := range s.registers {
		code.Load(loaded, at(base, j))
		code.Do(o, j, factor, loaded)
	}
}

func mulTransVec() {
	function("mulTransVecVector", "y a stride x rows cols alpha")
	y, a, stride, x, rows, left := param("y"), param("a"), bytes("stride"), param("x"), param("rows"), bytes("cols")
	pa, px, count := variable(), variable(), variable()
	scalar(alpha, "alpha")
	strips(left, stripRegisters, func(s strip) {
		zero(s.registers)
		set(pa, a)
		set(px, x)
		set(count, rows)
		code.CountDown(count, 1, func() {
			code.Broadcast(factor, px)
			s.accumulate(neon.MulAdd, pa)
			advance(pa, stride)
			skip(px, value)
		})
		s.addScaledTo(y)
	}, y, a)
}

func addScaled() {
	function("addScaledVector", "c cStride a aStride b bStride rows cols alpha")
	c, a, b, rows, left := param("c"), param("a"), param("b"), param("rows"), bytes("cols")
	cStride, aStride, bStride := bytes("cStride"), bytes("aStride"), bytes("bStride")
	pc, pa, pb, count := variable(), variable(), variable(), variable()
	scalar(factor, "alpha")
	strips(left, stripRegisters, func(s strip) {
		set(pc, c)
		set(pa, a)
		set(pb, b)
		set(count, rows)
		code.CountDown(count, 1, func() {
			for j := range s.registers {
				code.Load(j, at(pa, j))
			}
			s.accumulate(neon.MulAdd, pb)
			s.store(pc, 0)
			advance(pc, cStride)
			advance(pa, aStride)
			advance(pb, bStride)
		})
	}, c, a, b)
}

func eliminate() {
	function("eliminateVector", "t stride rows cols row scale factors")
	t, stride, rows, left, row, factors := param("t"), bytes("stride"), param("rows"), bytes("cols"), param("row"), param("factors")
	pt, pf, count := variable(), variable(), variable()
	strips(left, stripRegisters, func(s strip) {
		scalar(factor, "scale")
		s.accumulate(neon.Mul, row)
		s.store(row, 0)
		set(pt, t)
		set(pf, factors)
		set(count, rows)
		code.CountDown(count, 1, func() {
			code.Broadcast(factor, pf)
			for j := range s.registers {
				code.Load(loaded, at(pt, j))
				code.Do(neon.MulSub, loaded, factor, j)
				code.Store(at(pt, j), loaded)
			}
			advance(pt, stride)
			skip(pf, value)
		})
	}, t, row)
}

// mirror works on blocks of 2×2.
func mirror() {
	function("mirrorVector", "a stride size")
	a, stride, size := param("a"), bytes("stride"), param("size")
	row, done, from, to, count, p := variable(), variable(), variable(), variable(), variable(), variable()
	set(row, a)
	code.Line("MOVD ZR, %v", done)
	code.CountDown(size, 2, func() {
		set(from, row)
		sum(to, a, done)
		set(count, done)
		code.CountDown(count, register, func() {
			sum(p, from, stride)
			code.Load(0, from.At(0))
			code.Load(1, p.At(0))
			for _, o := range []neon.Operation{neon.Firsts, neon.Seconds} {
				code.Do(o, 2, 0, 1)
				code.Store(to.At(0), 2)
				advance(to, stride)
			}
			skip(from, register)
		})
		sum(p, from, stride)
		code.Line("FMOVD (%v), F0", p)
		code.Line("FMOVD F0, %s", from.At(value))
		code.Line("ADD %v<<1, %v", stride, row)
		skip(done, register)
	})
}

func unzip() {
	function("unzipVector", "d0 d1 d2 d3 stride src srcStride rows cols")
	lanes := []neon.R{param("d0"), param("d1"), param("d2"), param("d3")}
	stride, src, srcStride, rows, cols := bytes("stride"), param("src"), bytes("srcStride"), param("rows"), bytes("cols")
	left, column, p := variable(), variable(), variable()
	code.CountDown(rows, 1, func() {
		set(left, cols)
		code.Line("MOVD ZR, %v", column)
		code.CountDown(left, register, func() {
			code.IfAbove(left, value, func() {}, func() { skip(column, -value) }) // an odd row ends on an overlap
			code.Line("ADD %v<<2, %v, %v", column, src, p)
			for j := range neon.V(4) {
				code.Load(j, at(p, j))
			}
			for lane := len(lanes) - 1; lane >= 0; lane-- {
				code.Do([]neon.Operation{neon.Firsts, neon.Seconds}[lane%2], loaded, neon.V(lane/2), neon.V(2+lane/2))
				sum(p, lanes[lane], column)
				code.Store(p.At(0), loaded)
			}
			skip(column, register)
		})
		for _, lane := range lanes {
			advance(lane, stride)
		}
		advance(src, srcStride)
	})
}

func combine() {
	function("combineVector", "x stride cols factors code length")
	x, stride, left, factors, program, length := param("x"), bytes("stride"), bytes("cols"), param("factors"), param("code"), param("length")
	next, count, destination, terms, row, index := variable(), variable(), variable(), variable(), variable(), variable()
	// read takes a term, and gives the address of its row and its second number.
	read := func(row, second neon.R) {
		code.Line("MOVW.P 4(%v), %v", next, row)
		code.Line("MOVW.P 4(%v), %v", next, second)
		code.Line("MADD %v, %v, %v, %[1]v", row, x, stride)
	}
	code.CountDown(left, stripRegisters*register, func() {
		code.BySize(left, 2*register, stripRegisters/2, func(vectors int) {
			registers := neon.V(2 * vectors)
			term := func(o neon.Operation) {
				read(row, index)
				code.Line("ADD %v<<5, %v, %[1]v", index, factors)
				code.Load(factor, at(index, 0))
				code.Load(factor+1, at(index, 1))
				for j := range registers {
					code.Load(loaded, at(row, j))
					code.Do(o, j, factor+j%2, loaded)
				}
			}
			set(next, program)
			set(count, length)
			code.CountDown(count, 1, func() {
				read(destination, terms)
				code.Line("SUB %v, %v", terms, count)
				term(neon.Mul)
				skip(terms, -1)
				code.CountDown(terms, 1, func() { term(neon.MulSub) })
				for j := range registers {
					code.Store(at(destination, j), j)
				}
			})
		})
		skip(x, stripRegisters*register)
	})
}
