package ocp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/spatial"
)

// Term is a named residual with a use. A hard constraint on the state alone does not apply at node 0, which is given.
type Term struct {
	// Nodes has what is asked at each of the N+1 nodes.
	Nodes []Setting
	// Scale multiplies all of the weights. It starts as 1, and 0 switches the term off.
	Scale float64

	name     string
	problem  *Problem
	residual Residual
	use      Use
	form     form
	from, to int   // the nodes at which it can apply, without the latter
	selected []int // the rows that SetTarget and SetWeight are for
}

// Setting is what a term asks at one node. Each slice has an entry for each row of the residual, and keeps its length.
type Setting struct {
	// Off leaves the term out at this node.
	Off bool
	// Target starts as zero. That of an orientation is a unit quaternion xyzw, and starts as the identity.
	Target []float64
	// Weight must not be negative, and a row without weight is left out. For a hard constraint it starts as 1, and
	// is the factor by which the solver sees the row: it suits a row whose values are far from 1 in size.
	Weight []float64
	// Lower and Upper are nil unless the use has that bound. They may be infinite.
	Lower, Upper []float64
}

// Add adds a term at every node. Its name must be new.
func (p *Problem) Add(name string, r Residual, use Use) (*Term, error) {
	if err := p.admit(name, &r, &use); err != nil {
		return nil, fmt.Errorf("ocp: term %q: %w", name, err)
	}
	return p.add(name, r, use), nil
}

func (p *Problem) admit(name string, r *Residual, use *Use) error {
	if name == "" || p.Term(name) != nil {
		return errors.New("it needs a name that no other term has")
	}
	if err := use.check(); err != nil {
		return err
	}
	return p.complete(r)
}

func (p *Problem) add(name string, r Residual, use Use) *Term {
	t := p.newTerm(name, r, use)
	p.insert(t)
	return t
}

func (p *Problem) newTerm(name string, r Residual, use Use) *Term {
	nodes := p.options.Stages + 1
	t := &Term{Nodes: make([]Setting, nodes), Scale: 1, name: name, problem: p, residual: r, use: use, form: formOf(&r, &use), to: nodes}
	if r.reads > onState {
		t.to--
	} else if t.form == sparseBound || t.form == denseBound {
		t.from++ // the solver itself ignores state equalities there
	}
	for row := range r.Size {
		t.selected = append(t.selected, row)
	}
	t.allocate()
	return t
}

func (p *Problem) insert(t *Term) {
	place := len(p.ordered)
	if t.residual.reads > onState {
		place = slices.IndexFunc(p.ordered, func(other *Term) bool { return other.residual.reads <= onState })
	}
	p.ordered = slices.Insert(p.ordered, max(place, 0), t)
	p.terms = append(p.terms, t)
	for _, e := range p.evaluators {
		e.makeRoom()
	}
}

// allocate cuts the settings from one block.
func (t *Term) allocate() {
	size := t.residual.Size
	target := make([]float64, size)
	if t.residual.rotation {
		target = []float64{0, 0, 0, 1}
	}
	one := Setting{Target: target, Weight: slices.Repeat([]float64{t.use.weight}, size)}
	if t.use.hasLower {
		one.Lower = slices.Repeat([]float64{t.use.lower}, size)
	}
	if t.use.hasUpper {
		one.Upper = slices.Repeat([]float64{t.use.upper}, size)
	}
	block := slices.Repeat(slices.Concat(one.Target, one.Weight, one.Lower, one.Upper), len(t.Nodes))
	cut := func(like []float64) (part []float64) {
		if n := len(like); n > 0 {
			part, block = block[:n:n], block[n:]
		}
		return part
	}
	for k := range t.Nodes {
		t.Nodes[k] = Setting{Target: cut(one.Target), Weight: cut(one.Weight), Lower: cut(one.Lower), Upper: cut(one.Upper)}
	}
}

// Terms returns all, in the order in which they were added. The slice must not be changed.
func (p *Problem) Terms() []*Term { return p.terms }

// Term returns the term with a name, or nil.
func (p *Problem) Term(name string) *Term {
	for _, t := range p.terms {
		if t.name == name {
			return t
		}
	}
	return nil
}

// Name returns what the term was added as.
func (t *Term) Name() string { return t.name }

// ReadsInputs reports whether the residual reads torques or forces, which the last node lacks.
func (t *Term) ReadsInputs() bool { return t.residual.reads > onState }

// During switches the term on at the nodes from first to last, and off at all others.
func (t *Term) During(first, last int) {
	for k := range t.Nodes {
		t.Nodes[k].Off = k < first || k > last
	}
}

// SetTarget sets the target at every node. It takes a value for each row, or for each that the term's Spec selected.
// An orientation takes a quaternion xyzw, or else roll, pitch and yaw.
func (t *Term) SetTarget(values ...float64) error {
	if err := t.SetTargetAt(0, values...); err != nil {
		return err
	}
	for k := range t.Nodes {
		copy(t.Nodes[k].Target, t.Nodes[0].Target)
	}
	return nil
}

// SetTargetAt is SetTarget for one node.
func (t *Term) SetTargetAt(k int, values ...float64) error {
	target := t.Nodes[k].Target
	switch {
	case !(linalg.MaxAbs(values) < math.Inf(1)):
		return errors.New("want finite numbers")
	case !t.residual.rotation:
		return t.spread(target, values, false)
	case len(values) == 3:
		*(*spatial.Quat)(target) = spatial.RollPitchYaw(values[0], values[1], values[2])
	case len(values) != 4:
		return fmt.Errorf("want a list of 4 numbers for a quaternion xyzw, or of 3 for roll, pitch and yaw, found %d", len(values))
	case math.Abs(spatial.Quat(values).Norm()-1) > 0.02:
		return fmt.Errorf("the quaternion has length %.3g, and must have length 1", spatial.Quat(values).Norm())
	default:
		*(*spatial.Quat)(target) = spatial.Quat(values).Unit()
	}
	return nil
}

// SetWeight sets the weights at every node. It takes one value for all rows, or as many as SetTarget takes for a vector.
func (t *Term) SetWeight(values ...float64) error {
	for _, weight := range values {
		if weight != 0 && !positive(weight) {
			return fmt.Errorf("want weights that are finite and not negative, found %g", weight)
		}
	}
	for k := range t.Nodes {
		if err := t.spread(t.Nodes[k].Weight, values, true); err != nil {
			return err
		}
	}
	return nil
}

// spread writes values to the selected rows. They are one for each of those, one for each of all the rows, or, if
// they may be shared, only one.
func (t *Term) spread(dst, values []float64, shared bool) error {
	for i, row := range t.selected {
		switch {
		case len(values) == len(t.selected):
			dst[row] = values[i]
		case len(values) == t.residual.Size:
			dst[row] = values[row]
		case len(values) == 1 && shared:
			dst[row] = values[0]
		case len(t.selected) < t.residual.Size:
			return fmt.Errorf("want a list of %d numbers, or of %d for the selected rows, found %d", t.residual.Size, len(t.selected), len(values))
		default:
			return fmt.Errorf("want a list of %d numbers, found %d", t.residual.Size, len(values))
		}
	}
	return nil
}

func (t *Term) applies(k int) bool {
	if k < t.from || k >= t.to || t.Scale == 0 || t.Nodes[k].Off {
		return false
	}
	return t.residual.present == nil || t.residual.present(k)
}

// rows returns how many the term has at a node where it applies. Each side of a hard bound is a row.
func (t *Term) rows(k int) (count int) {
	s := &t.Nodes[k]
	if t.form == sparseBound || t.form == denseBound {
		return countBounds(s.Lower, s.Weight, -infinity) + countBounds(s.Upper, s.Weight, infinity)
	}
	for _, weight := range s.Weight {
		if weight != 0 {
			count++
		}
	}
	return count
}

func countBounds(bounds, weights []float64, none float64) int {
	count := len(bounds)
	for i, weight := range weights[:len(bounds)] {
		if bounds[i] == none || weight == 0 {
			count--
		}
	}
	return count
}

func (t *Term) mostRows() int {
	if t.use.hard() && t.use.hasLower && t.use.hasUpper {
		return 2 * t.residual.Size
	}
	return t.residual.Size
}

// bounds returns those of a row, with infinity for one that the use lacks.
func (s *Setting) bounds(row int) (lower, upper float64) {
	lower, upper = -infinity, infinity
	if row < len(s.Lower) {
		lower = s.Lower[row]
	}
	if row < len(s.Upper) {
		upper = s.Upper[row]
	}
	return lower, upper
}

var infinity = math.Inf(1)

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
