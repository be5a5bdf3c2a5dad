package solver

// stored returns the length of x.
func (s Shape) stored() int {
	if s.Stored == 0 {
		return s.States
	}
	return s.Stored
}

func (s Shape) variables() int  { return s.States + s.Inputs }
func (s Shape) equalities() int { return s.StateEqualities + s.Equalities }
func (s Shape) rows() int       { return s.equalities() + s.Inequalities }

// barriers returns the number of slacks: two for each equality, used or not, and one for each inequality.
func (s Shape) barriers() int { return 2*s.equalities() + s.Inequalities + s.Limits }

// join returns the smallest shape that has room for both.
func (s Shape) join(t Shape) Shape {
	return Shape{
		States: max(s.States, t.States), Inputs: max(s.Inputs, t.Inputs),
		Stored: max(s.stored(), t.stored()), Dense: max(s.Dense, t.Dense),
		Equalities: max(s.Equalities, t.Equalities), StateEqualities: max(s.StateEqualities, t.StateEqualities),
		Inequalities: max(s.Inequalities, t.Inequalities), Limits: max(s.Limits, t.Limits),
		Implicit: s.Implicit || t.Implicit, Crossing: s.Crossing || t.Crossing,
		Euler: s.Euler || t.Euler, Turning: max(s.Turning, t.Turning),
	}
}

// fault says what is wrong with a node of this shape, if anything. The last node's next shape is zero.
func (s Shape) fault(next Shape, last, manifold bool) string {
	switch {
	case min(s.States, s.Inputs, s.Stored, s.Dense, s.Equalities, s.StateEqualities, s.Inequalities, s.Limits, s.Turning) < 0:
		return "its shape has a negative size"
	case s.stored() != s.States && !manifold:
		return "Stored differs from States, but the problem is not a Manifold"
	case s.Dense > s.variables():
		return "Dense exceeds States + Inputs"
	case last && s.Inputs > 0:
		return "the last node has inputs"
	case last:
		return ""
	case s.Euler && (s.Implicit || s.States%2 == 1 || s.States != next.States):
		return "Euler needs explicit dynamics between states of one even size"
	case s.Turning > 0 && (!s.Euler || 2*s.Turning > s.States):
		return "Turning exceeds the number of Euler positions"
	}
	return ""
}
