package formula

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"mpcnode/internal/text/spelling"
)

// Limits on a formula, well above real use.
const (
	maxSlots   = 20_000
	maxEntries = 256 // of a list
	maxDepth   = 100
)

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	namePattern   = regexp.MustCompile(`^[A-Za-z_]\w*`)
)

// compiler parses by recursive descent, and emits steps as it goes:
//
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/") signed}
//	signed  = ("+" | "-") signed | indexed ["^" signed]
//	indexed = operand {"[" entry [":" entry] "]"}
//	operand = number | name | name "(" list ")" | "(" sum ")" | "[" list "]"
//	list    = sum {"," sum}
type compiler struct {
	Program
	symbols []Symbol
	text    string
	at      int // in bytes
	depth   int
}

// Compile returns the program of a formula, or an *Error.
func Compile(text string, symbols []Symbol) (_ *Program, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *Error:
			err = cause
		default:
			panic(cause)
		}
	}()
	c := &compiler{symbols: symbols, text: text}
	c.results = c.sum()
	rest := c.rest()
	switch {
	case rest == "":
		return new(c.Program), nil
	case strings.ContainsAny(rest[:1], "<>="):
		c.fail(c.at, "a formula has no comparison: give its bounds as min, max or equal")
	}
	c.fail(c.at, "want an operator such as + or *, found %s", c.found())
	return nil, nil
}

// fail leaves the descent for Compile.
func (c *compiler) fail(at int, format string, args ...any) {
	panic(&Error{Column: utf8.RuneCountInString(c.text[:at]) + 1, Cause: fmt.Sprintf(format, args...)})
}

// rest passes over spaces, and returns the text that is left.
func (c *compiler) rest() string {
	rest := strings.TrimLeftFunc(c.text[c.at:], unicode.IsSpace)
	c.at = len(c.text) - len(rest)
	return rest
}

func (c *compiler) found() string {
	if c.rest() == "" {
		return "the end"
	}
	return fmt.Sprintf("%.12q", c.rest())
}

// accept passes over a token if it comes next.
func (c *compiler) accept(token string) bool {
	if !strings.HasPrefix(c.rest(), token) {
		return false
	}
	c.at += len(token)
	return true
}

func (c *compiler) expect(token string) {
	if !c.accept(token) {
		c.fail(c.at, "want %q, found %s", token, c.found())
	}
}

func (c *compiler) sum() vector { return c.chain(c.product, "+-", add, subtract) }

func (c *compiler) product() vector { return c.chain(c.signed, "*/", multiply, divide) }

// chain parses operands with operators of one precedence between them.
func (c *compiler) chain(operand func() vector, operators string, operations ...operation) vector {
	x := operand()
	for c.rest() != "" {
		at := c.at
		which := strings.IndexByte(operators, c.text[at])
		if which < 0 {
			break
		}
		c.at++
		x = c.binary(at, operations[which], x, operand())
	}
	return x
}

func (c *compiler) signed() vector {
	c.depth++
	defer func() { c.depth-- }()
	switch {
	case c.depth > maxDepth:
		c.fail(c.at, "the formula is nested more than %d deep", maxDepth)
	case c.accept("+"):
		return c.signed()
	case c.accept("-"):
		return c.unary(negate, c.signed())
	}
	x := c.indexed()
	at := c.at
	if c.accept("^") || c.accept("**") {
		return c.binary(at, power, x, c.signed())
	}
	return x
}

func (c *compiler) indexed() vector {
	x, names := c.operand()
	for c.accept("[") {
		x = c.entries(x, names)
		names = nil
	}
	return x
}

// entries parses what follows an opening bracket: an index from 0, a range without its end, or a name.
func (c *compiler) entries(x vector, names []string) vector {
	word, at := c.word("]")
	if i := slices.Index(names, word); i >= 0 {
		return x[i : i+1]
	}
	index := func(text string, omitted int) int {
		text = strings.TrimSpace(text)
		if text == "" {
			return omitted
		}
		i, err := strconv.Atoi(text)
		if err != nil && names != nil {
			c.fail(at, "there is no entry %.100q; %s", word, spelling.Suggest(word, names))
		} else if err != nil {
			c.fail(at, "want a whole number as the index, found %.100q", word)
		}
		return i
	}
	from := 0
	to := 0
	if left, right, isRange := strings.Cut(word, ":"); isRange {
		from = index(left, 0)
		to = index(right, len(x))
	} else {
		from = index(word, -1)
		to = from + 1
	}
	if from < 0 || from >= to || to > len(x) {
		c.fail(at, "[%.100s] is out of range: the entries are 0 to %d", word, len(x)-1)
	}
	return x[from:to]
}

// word returns the text before a closing token, and its position. The names of links and joints may hold anything.
func (c *compiler) word(closing string) (word string, at int) {
	word, _, _ = strings.Cut(c.rest(), closing)
	at = c.at
	c.at += len(word)
	c.expect(closing)
	return strings.Trim(strings.TrimSpace(word), `"'`), at
}

// operand also returns the names of the entries, if they have any.
func (c *compiler) operand() (x vector, names []string) {
	rest := c.rest()
	at := c.at
	if text := numberPattern.FindString(rest); text != "" {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			c.fail(at, "%.40s is too large a number", text)
		}
		c.at += len(text)
		return vector{c.constant(value)}, nil
	}
	if name := namePattern.FindString(rest); name != "" {
		c.at += len(name)
		return c.named(at, name)
	}
	switch {
	case c.accept("("):
		x = c.sum()
		c.expect(")")
	case c.accept("["):
		x = slices.Concat(c.list("]")...)
		if len(x) > maxEntries {
			c.fail(at, "the list has more than %d entries", maxEntries)
		}
	default:
		c.fail(at, "want a number, a name or a bracket, found %s", c.found())
	}
	return x, nil
}

func (c *compiler) list(closing string) []vector {
	items := []vector{c.sum()}
	for c.accept(",") {
		items = append(items, c.sum())
	}
	c.expect(closing)
	return items
}

func (c *compiler) named(at int, name string) (x vector, names []string) {
	if i := slices.IndexFunc(c.symbols, func(s Symbol) bool { return s.Name == name }); i >= 0 {
		return c.input(i), c.symbols[i].Entries
	}
	if name == "pi" {
		return vector{c.constant(math.Pi)}, nil
	}
	f, known := functions[name]
	if !known {
		var all []string
		for _, s := range c.symbols {
			all = append(all, s.Name)
		}
		all = slices.Concat(all, []string{"pi"}, slices.Sorted(maps.Keys(functions)))
		c.fail(at, "unknown name %.100q; %s", name, spelling.Suggest(name, all))
	}
	c.expect("(")
	arguments := c.list(")")
	if len(arguments) < f.least {
		c.fail(at, "%s needs %d arguments, and has %d", name, f.least, len(arguments))
	} else if len(arguments) > f.most {
		c.fail(at, "%s takes at most %d, and has %d arguments", name, f.most, len(arguments))
	}
	return f.compile(c, at, arguments), nil
}

// input parses a symbol's argument, if it takes one, and returns its slots, which are the same each time.
func (c *compiler) input(index int) (x vector) {
	symbol := &c.symbols[index]
	argument := 0
	if symbol.Arguments != nil {
		c.expect("(")
		word, at := c.word(")")
		argument = slices.Index(symbol.Arguments, word)
		if len(symbol.Arguments) == 0 {
			c.fail(at, "%s cannot take %.100q: there is nothing that it applies to", symbol.Name, word)
		} else if argument < 0 {
			c.fail(at, "%s cannot take %.100q; %s", symbol.Name, word, spelling.Suggest(word, symbol.Arguments))
		}
	}
	if symbol.Size == 0 {
		c.fail(c.at, "%s has no entries", symbol.Name)
	}
	i := slices.IndexFunc(c.Inputs, func(in Input) bool { return in.Symbol == index && in.Argument == argument })
	if i < 0 {
		i = len(c.Inputs)
		c.Inputs = append(c.Inputs, Input{Symbol: index, Argument: argument, first: len(c.initial), size: symbol.Size})
		for range symbol.Size {
			c.constant(0)
		}
	}
	for n := range symbol.Size {
		x = append(x, slot(c.Inputs[i].first+n))
	}
	return x
}
