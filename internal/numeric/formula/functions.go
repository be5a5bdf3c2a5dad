package formula

// function turns its arguments into steps. A fault is reported at the position of the call.
type function struct {
	least, most int // arguments
	compile     func(c *compiler, at int, arguments []vector) vector
}

var functions = map[string]function{
	"abs": entrywise(abs), "sqrt": entrywise(sqrt), "exp": entrywise(exp), "log": entrywise(log),
	"sin": entrywise(sin), "cos": entrywise(cos), "tan": entrywise(tan), "tanh": entrywise(tanh),
	"min": extreme(minimum), "max": extreme(maximum),
	"atan2": {2, 2, func(c *compiler, at int, x []vector) vector { return c.binary(at, atan2, x[0], x[1]) }},
	"sum":   {1, 1, func(c *compiler, _ int, x []vector) vector { return c.reduce(add, x[0]) }},
	"dot":   {2, 2, func(c *compiler, at int, x []vector) vector { return c.dot(at, x[0], x[1]) }},
	"norm":  {1, 1, func(c *compiler, at int, x []vector) vector { return c.unary(sqrt, c.dot(at, x[0], x[0])) }},
	"cross": {2, 2, func(c *compiler, at int, x []vector) vector { return c.cross(at, x[0], x[1]) }},
}

func entrywise(o operation) function {
	return function{1, 1, func(c *compiler, _ int, x []vector) vector { return c.unary(o, x[0]) }}
}

// extreme is over the entries of one vector, or entry by entry between two.
func extreme(o operation) function {
	return function{1, 2, func(c *compiler, at int, x []vector) vector {
		if len(x) == 1 {
			return c.reduce(o, x[0])
		}
		return c.binary(at, o, x[0], x[1])
	}}
}

// constant returns a new slot with a value.
func (c *compiler) constant(value float64) slot {
	if len(c.initial) == maxSlots {
		c.fail(c.at, "the formula needs more than %d operations", maxSlots)
	}
	c.initial = append(c.initial, value)
	return slot(len(c.initial) - 1)
}

func (c *compiler) emit(o operation, a, b slot) slot {
	to := c.constant(0)
	c.steps = append(c.steps, step{o, to, a, b})
	return to
}

func (c *compiler) unary(o operation, x vector) (result vector) {
	for _, a := range x {
		result = append(result, c.emit(o, a, a))
	}
	return result
}

// binary works entry by entry. A number goes with each entry of a vector.
func (c *compiler) binary(at int, o operation, x, y vector) (result vector) {
	if len(x) != len(y) && len(x) != 1 && len(y) != 1 {
		c.fail(at, "a vector of %d entries does not go with one of %d", len(x), len(y))
	}
	for i := range max(len(x), len(y)) {
		result = append(result, c.emit(o, x[i%len(x)], y[i%len(y)]))
	}
	return result
}

func (c *compiler) reduce(o operation, x vector) vector {
	result := x[0]
	for _, b := range x[1:] {
		result = c.emit(o, result, b)
	}
	return vector{result}
}

func (c *compiler) dot(at int, x, y vector) vector {
	if len(x) != len(y) {
		c.fail(at, "dot needs two vectors of one length, and has %d and %d entries", len(x), len(y))
	}
	return c.reduce(add, c.binary(at, multiply, x, y))
}

func (c *compiler) cross(at int, x, y vector) (result vector) {
	if len(x) != 3 || len(y) != 3 {
		c.fail(at, "cross needs two vectors of 3 entries, and has %d and %d", len(x), len(y))
	}
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		result = append(result, c.emit(subtract, c.emit(multiply, x[j], y[k]), c.emit(multiply, x[k], y[j])))
	}
	return result
}
