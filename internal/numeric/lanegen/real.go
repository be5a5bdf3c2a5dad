// Package lanegen turns plain arithmetic into kernels that work on four problems at once.
//
// A kernel is written as an ordinary Go function of pointers to structs of Real. The generator calls it
// once, records the arithmetic, and writes it out as AVX2 and NEON assembly and as a Go twin, on the same structs
// with linalg.Lanes in place of Real. A kernel has no branches, and no argument that it changes may
// overlap another.
package lanegen

type operation int

const (
	constant operation = iota
	input
	add
	sub
	mul
	div
	mulAdd // a·b + c
	mulSub // a·b − c
	subMul // c − a·b
)

// node is one value in the record of a kernel.
type node struct {
	op      operation
	a, b, c *node
	number  float64 // of a constant
	source  place   // of an input
	serial  int     // order of creation, which becomes the order of execution
}

// Real is a number that a kernel computes with. Its zero value is the constant 0.
type Real struct{ *node }

var (
	known  = map[node]*node{} // so that equal expressions are computed once
	serial int
)

func record(n node) Real {
	if known[n] == nil {
		serial++
		numbered := n
		numbered.serial = serial
		known[n] = &numbered
	}
	return Real{known[n]}
}

// Const returns a constant.
func Const(number float64) Real {
	if number == 0 {
		return Real{}
	}
	return record(node{op: constant, number: number})
}

func (x Real) is(number float64) bool {
	if x.node == nil {
		return number == 0
	}
	return x.op == constant && x.number == number
}

// negated returns y if x is −y.
func (x Real) negated() (Real, bool) {
	if x.node != nil && x.op == mul && (Real{x.b}).is(-1) {
		return Real{x.a}, true
	}
	return x, false
}

// Neg returns −x.
func (x Real) Neg() Real { return x.Mul(Const(-1)) }

// Add returns x + y.
func (x Real) Add(y Real) Real {
	if opposite, ok := y.negated(); ok {
		return x.Sub(opposite)
	}
	if opposite, ok := x.negated(); ok {
		return y.Sub(opposite)
	}
	switch {
	case x.is(0):
		return y
	case y.is(0):
		return x
	}
	return record(node{op: add, a: x.node, b: y.node})
}

// Sub returns x − y.
func (x Real) Sub(y Real) Real {
	if opposite, ok := y.negated(); ok {
		return x.Add(opposite)
	}
	switch {
	case x.is(0):
		return y.Neg()
	case y.is(0):
		return x
	}
	return record(node{op: sub, a: x.node, b: y.node})
}

// Mul returns x·y.
func (x Real) Mul(y Real) Real {
	if x.is(0) || y.is(0) {
		return Real{}
	}
	if x.op == constant || y.op != constant && x.serial > y.serial {
		x, y = y, x
	}
	switch opposite, ok := x.negated(); {
	case y.is(1):
		return x
	case x.is(1):
		return y
	case ok && y.is(-1):
		return opposite
	}
	return record(node{op: mul, a: x.node, b: y.node})
}

// Reciprocal returns 1/x.
func (x Real) Reciprocal() Real { return record(node{op: div, a: Const(1).node, b: x.node}) }

func (n *node) operands() []*node {
	all := []*node{n.a, n.b, n.c}
	for len(all) > 0 && all[len(all)-1] == nil {
		all = all[:len(all)-1]
	}
	return all
}
