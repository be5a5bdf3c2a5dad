package ocp

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"mpcnode/internal/text/spelling"
	"mpcnode/robots"
)

// Spec is a term as data, as a YAML file has it. docs/formulation.md lists the types.
//
// A Weight makes it a cost, Min or Max a bound, and Equal an equality. A bound or an equality that also has a Weight
// is soft. Each of the three lists may have one number for all rows.
type Spec struct {
	Name string
	// Type is that of a stock residual, such as "frame_position". A spec without one changes the cost that has its
	// Name: its Weight, one number, becomes that term's Scale.
	Type string
	// Frame is the link, and Expression the formula, for the types that take one.
	Frame, Expression string
	// Axes or Joints select rows by name. By default all count.
	Axes, Joints []string  `single:"true"`
	Target       []float64 `single:"true"`
	Weight       []float64 `single:"true" range:"0,1e12"`
	Min, Max     []float64 `single:"true"`
	Equal        bool
}

// SpecError is what is wrong with a Spec. Key is the field at fault, in lower case, or empty for the whole.
type SpecError struct {
	Name, Key string
	Err       error
}

func (e *SpecError) Error() string {
	if e.Key == "" {
		return fmt.Sprintf("ocp: term %q: %v", e.Name, e.Err)
	}
	return fmt.Sprintf("ocp: term %q: %s: %v", e.Name, e.Key, e.Err)
}

func (e *SpecError) Unwrap() error { return e.Err }

func (s *Spec) errorf(key, format string, args ...any) error {
	return &SpecError{Name: s.Name, Key: key, Err: fmt.Errorf(format, args...)}
}

// stockType makes a residual from a spec. It has one of the functions.
type stockType struct {
	plain     func(*Problem) Residual
	ofFrame   func(*Problem, robots.Frame) Residual
	ofFormula func(*Problem, string) Residual
	ofSpec    func(*Problem, Spec) (Residual, error) // for one that is registered
}

// stockTypes has the types by name. Each file of residuals adds its own.
var stockTypes = map[string]stockType{}

// Apply adds the term that a spec describes, at every node, or changes one that is there. After an error, which is
// a *SpecError, the problem is as it was.
func (p *Problem) Apply(spec Spec) (*Term, error) {
	if spec.Name == "" {
		return nil, spec.errorf("", "the term needs a name")
	}
	existing := p.Term(spec.Name)
	if spec.Type == "" {
		return existing, p.rescale(existing, &spec)
	}
	if existing != nil {
		return nil, spec.errorf("name", "there is already a term %q: choose another name, or leave out the type to change its weight", spec.Name)
	}
	r, err := p.residualOf(&spec)
	if err != nil {
		return nil, err
	}
	use, err := spec.use()
	if err != nil {
		return nil, err
	}
	t := p.newTerm(spec.Name, r, use)
	if err := t.selectRows(&spec); err != nil {
		return nil, err
	}
	if err := t.setNumbers(&spec); err != nil {
		return nil, err
	}
	p.insert(t)
	return t, nil
}

func (p *Problem) rescale(t *Term, spec *Spec) error {
	var costs []string
	for _, other := range p.terms {
		if !other.use.hard() {
			costs = append(costs, other.name)
		}
	}
	lists := len(spec.Axes) + len(spec.Joints) + len(spec.Target) + len(spec.Min) + len(spec.Max)
	switch {
	case t == nil && len(costs) == 0:
		return spec.errorf("", "the term needs a type")
	case t == nil:
		return spec.errorf("", "the term needs a type, or else the name of a cost to change; %s", spelling.Suggest(spec.Name, costs))
	case t.use.hard():
		return spec.errorf("name", "%q is a hard constraint, which has no weight to change", spec.Name)
	case len(spec.Weight) != 1 || lists > 0 || spec.Frame != "" || spec.Expression != "" || spec.Equal:
		return spec.errorf("", "to change the term %q, give only its name and one weight, which multiplies its own", spec.Name)
	case spec.Weight[0] != 0 && !positive(spec.Weight[0]):
		return spec.errorf("weight", "want a number that is finite and not negative")
	}
	t.Scale = spec.Weight[0]
	return nil
}

func (p *Problem) residualOf(spec *Spec) (r Residual, err error) {
	stock, known := stockTypes[spec.Type]
	switch {
	case !known:
		return r, spec.errorf("type", "there is no type %.100q; %s", spec.Type, spelling.Suggest(spec.Type, slices.Sorted(maps.Keys(stockTypes))))
	case stock.ofSpec != nil:
		return p.registeredResidual(stock.ofSpec, spec)
	case stock.ofFrame == nil && spec.Frame != "":
		return r, spec.errorf("frame", "a term of type %s has no frame", spec.Type)
	case stock.ofFormula == nil && spec.Expression != "":
		return r, spec.errorf("expression", "a term of type %s has no expression", spec.Type)
	case stock.ofFrame != nil && spec.Frame == "":
		return r, spec.errorf("", "a term of type %s needs a frame", spec.Type)
	case stock.ofFormula != nil && spec.Expression == "":
		return r, spec.errorf("", "a term of type %s needs an expression", spec.Type)
	}
	key := "type"
	switch {
	case stock.ofFrame != nil:
		key = "frame"
		frame, found := p.model.Frame(spec.Frame)
		if !found {
			return r, spec.errorf(key, "the robot has no link %.100q; %s", spec.Frame, spelling.Suggest(spec.Frame, p.linkNames()))
		}
		r = stock.ofFrame(p, frame)
	case stock.ofFormula != nil:
		key = "expression"
		r = stock.ofFormula(p, spec.Expression)
	default:
		r = stock.plain(p)
	}
	if err := p.complete(&r); err != nil {
		return r, spec.errorf(key, "%w", err)
	}
	return r, nil
}

func (p *Problem) linkNames() (names []string) {
	for _, frame := range p.model.Frames {
		names = append(names, frame.Name)
	}
	return names
}

// use returns the spec's with no numbers yet.
func (s *Spec) use() (use Use, err error) {
	switch {
	case s.Equal && len(s.Min)+len(s.Max) > 0:
		return use, s.errorf("equal", "a term is an equality or has bounds, but not both")
	case s.Equal:
		use = Equality()
	case len(s.Min) > 0 && len(s.Max) > 0:
		use = unbounded
	case len(s.Min) > 0:
		use = AtLeast(-infinity)
	case len(s.Max) > 0:
		use = AtMost(infinity)
	case len(s.Weight) == 0:
		return use, s.errorf("", "the term needs a weight, or min or max, or equal: true")
	default:
		use = Cost(1)
	}
	if len(s.Weight) > 0 {
		use = use.Soft(1)
	}
	return use, nil
}

// selectRows leaves out the rows that the spec does not name. Joints keep the order in which they are listed.
func (t *Term) selectRows(spec *Spec) error {
	key, listed := "axes", spec.Axes
	if len(spec.Joints) > 0 {
		key, listed = "joints", spec.Joints
	}
	names := t.residual.names
	switch {
	case len(listed) == 0:
		return nil
	case len(spec.Axes) > 0 && len(spec.Joints) > 0:
		return spec.errorf(key, "give axes or joints, but not both")
	case names == nil:
		return spec.errorf(key, "the rows of a term of type %s have no names to select", spec.Type)
	}
	t.selected = nil
	for _, name := range listed {
		row := slices.Index(names, name)
		if row < 0 {
			return spec.errorf(key, "a term of type %s has no row %.100q; the rows are %.400s", spec.Type, name, strings.Join(names, ", "))
		}
		if slices.Contains(t.selected, row) {
			return spec.errorf(key, "%q is listed twice", name)
		}
		t.selected = append(t.selected, row)
	}
	if key == "axes" {
		slices.Sort(t.selected)
	}
	for row := range names {
		for k := range t.Nodes {
			t.Nodes[k].Weight[row] *= float64(oneIf(slices.Contains(t.selected, row)))
		}
	}
	return nil
}

func (t *Term) setNumbers(spec *Spec) error {
	setBound := func(values []float64, of func(*Setting) []float64) error {
		for k := range t.Nodes {
			if err := t.spread(of(&t.Nodes[k]), values, true); err != nil {
				return err
			}
		}
		return nil
	}
	for _, list := range []struct {
		key    string
		values []float64
		set    func(...float64) error
	}{
		{"target", spec.Target, t.SetTarget},
		{"weight", spec.Weight, t.SetWeight},
		{"min", spec.Min, func(v ...float64) error { return setBound(v, func(s *Setting) []float64 { return s.Lower }) }},
		{"max", spec.Max, func(v ...float64) error { return setBound(v, func(s *Setting) []float64 { return s.Upper }) }},
	} {
		if len(list.values) == 0 {
			continue
		}
		if err := list.set(list.values...); err != nil {
			return spec.errorf(list.key, "%w", err)
		}
	}
	for _, row := range t.selected {
		use := t.use
		use.lower, use.upper = t.Nodes[0].bounds(row)
		if use.check() != nil {
			return spec.errorf("max", "want min below max, found %g and %g; for one value, give a target and equal: true", use.lower, use.upper)
		}
		if t.form == denseBound {
			t.normalize(row, use.lower, use.upper)
		}
	}
	return nil
}

// normalize has the solver see a row in fractions of its larger bound, where that is above 1. Its first slacks and a
// planner's test of divergence both expect values of that size.
func (t *Term) normalize(row int, bounds ...float64) {
	size := 1.0
	for _, bound := range bounds {
		if !math.IsInf(bound, 0) {
			size = max(size, math.Abs(bound))
		}
	}
	for k := range t.Nodes {
		t.Nodes[k].Weight[row] = 1 / size
	}
}
