package lanegen

import (
	"fmt"
	"math"
	"slices"

	"mpcnode/internal/numeric/neon"
)

const (
	neonRegisters = 32
	// After the arguments' general registers come those for the constants and for counting the halves.
	constantsBase, halvesLeft neon.R = 16, 17
)

// arm holds two lanes in a register, and so runs each kernel twice.
type arm struct {
	file    neon.Code
	body    *neon.Code
	numbers []float64
	slots   int
}

func newArm(numbers []float64) *arm {
	m := &arm{numbers: numbers}
	m.file.WriteString(neon.Header + "\n")
	for i := range 2 * len(numbers) {
		fmt.Fprintf(&m.file, "DATA constants<>+%d(SB)/8, $%#016x\n", i*neon.ValueBytes, math.Float64bits(numbers[i/2]))
	}
	fmt.Fprintf(&m.file, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", len(numbers)*neon.RegisterBytes)
	return m
}

func (m *arm) write(k *kernel) {
	m.body, m.slots = new(neon.Code), 0
	emit(k, m, neonRegisters)
	c := &m.file
	c.Function(k.name+"Vector", len(k.arguments), m.slots*neon.RegisterBytes)
	for i, name := range k.argumentNames() {
		c.Line("MOVD %s+%d(FP), %v", name, i*neon.ValueBytes, neon.R(i))
	}
	c.Line("MOVD $constants<>(SB), %v", constantsBase)
	c.Line("MOVD $2, %v", halvesLeft)
	c.CountDown(halvesLeft, 1, func() {
		c.WriteString(m.body.String())
		for i := range k.arguments {
			c.Line("ADD $%d, %v", neon.RegisterBytes, neon.R(i))
		}
	})
	c.Line("RET")
}

func (*arm) argument(p place) string { return neon.R(p.argument).At(p.index * vectorBytes) }

func (m *arm) constant(number float64) string {
	return constantsBase.At(slices.Index(m.numbers, number) * neon.RegisterBytes)
}

func (m *arm) newSlot() string {
	m.slots++
	return fmt.Sprintf("slot%d-%d(SP)", m.slots, m.slots*neon.RegisterBytes)
}

func (m *arm) load(r int, from string) { m.body.Load(neon.V(r), from) }
func (m *arm) store(to string, r int)  { m.body.Store(to, neon.V(r)) }

func (m *arm) compute(e *allocator[string], n *node) int {
	operands := n.operands()
	a, b := neon.V(e.fetch(n.a, operands)), neon.V(e.fetch(n.b, operands))
	var result neon.V
	if n.c == nil {
		result = neon.V(e.vacate(operands))
	} else { // the fused instructions overwrite c
		c := neon.V(e.fetch(n.c, operands))
		if result = c; len(e.uses[n.c]) > 1 {
			result = neon.V(e.vacate(operands))
		}
		if n.op == mulSub {
			m.body.Negate(result, c)
		} else if result != c {
			m.body.Move(result, c)
		}
	}
	m.body.Do(map[operation]neon.Operation{
		add: neon.Add, sub: neon.Sub, mul: neon.Mul, div: neon.Div, mulAdd: neon.MulAdd, mulSub: neon.MulAdd, subMul: neon.MulSub,
	}[n.op], result, a, b)
	return int(result)
}
