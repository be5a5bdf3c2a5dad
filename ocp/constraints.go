package ocp

import (
	"slices"

	"mpcnode/solver"
)

// writeLimits writes the bounds on a residual that is linear. The limits are zero on entry, and are set field by
// field, which is twice as fast as copying each whole.
func (e *evaluator) writeLimits(node *solver.Node, t *Term, at *Node) {
	r, s := &t.residual, &t.Nodes[at.Index]
	limits, rows := node.Limits[e.filled.Limits:], e.linearRows[:r.Size]
	if r.variables == nil {
		r.linear(rows, at)
	} else {
		values, column := r.variables.locate(at, r.Size)
		if r.variables.unit == 1 && t.Scale == 1 {
			if count, plain := writePlainBounds(limits, s, values, column); plain {
				e.filled.Limits += count
				return
			}
		}
		for i, value := range values {
			rows[i] = solver.Limit{Value: value, A: 1, I: int32(column + i)}
		}
	}
	n, unit := 0, r.unit(e.Problem)
	for i, weight := range s.Weight {
		lower, upper := s.bounds(i)
		if weight != 0 && lower != -infinity {
			setLimit(&limits[n], -t.Scale*weight, &rows[i], (s.Target[i]+lower)/unit)
			n++
		}
		if weight != 0 && upper != infinity {
			setLimit(&limits[n], t.Scale*weight, &rows[i], (s.Target[i]+upper)/unit)
			n++
		}
	}
	e.filled.Limits += n
}

// writePlainBounds is the fast path for a model's limits, which are most of a problem's rows. It gives up unless the
// term has both bounds and all weights are 1.
func writePlainBounds(limits []solver.Limit, s *Setting, values []float64, column int) (count int, plain bool) {
	n := len(values)
	if len(s.Lower) < n || len(s.Upper) < n {
		return 0, false
	}
	targets, weights, lowers, uppers := s.Target[:n], s.Weight[:n], s.Lower[:n], s.Upper[:n]
	below, above := -infinity, infinity
	for i, value := range values {
		if weights[i] != 1 {
			return 0, false
		}
		miss := value - targets[i]
		if lower := lowers[i]; lower != below {
			limit := &limits[count]
			limit.Value, limit.A, limit.I = lower-miss, -1, int32(column+i)
			count++
		}
		if upper := uppers[i]; upper != above {
			limit := &limits[count]
			limit.Value, limit.A, limit.I = miss-upper, 1, int32(column+i)
			count++
		}
	}
	return count, true
}

// setLimit asks for factor·(row − bound) ≤ 0.
func setLimit(limit *solver.Limit, factor float64, row *solver.Limit, bound float64) {
	limit.Value = factor * (row.Value - bound)
	limit.A, limit.I = factor*row.A, row.I
	limit.B, limit.J = factor*row.B, row.J
}

func (e *evaluator) writeInequalities(rows *solver.Rows, t *Term, at *Node) {
	if t.rows(at.Index) == 0 {
		return
	}
	s := &t.Nodes[at.Index]
	errors := e.errorsOf(t, at)
	jacobian := e.jacobianOf(t, at)
	write := func(i int, factor, bound float64) {
		rows.Value[e.filled.Inequalities] = factor * (errors[i] - bound)
		e.scaleRow(rows.Jacobian, e.filled.Inequalities, factor, jacobian, i)
		e.filled.Inequalities++
	}
	for i, weight := range s.Weight {
		lower, upper := s.bounds(i)
		if weight != 0 && lower != -infinity {
			write(i, -t.Scale*weight, lower)
		}
		if weight != 0 && upper != infinity {
			write(i, t.Scale*weight, upper)
		}
	}
}

func (e *evaluator) writeEqualities(rows *solver.Rows, filled *int, t *Term, at *Node) {
	errors, weights := e.errorsOf(t, at), t.Nodes[at.Index].Weight
	if t.Scale == 1 && !slices.ContainsFunc(weights, func(weight float64) bool { return weight != 1 }) {
		copy(rows.Value[*filled:], errors)
		if e.derivatives {
			e.differentiate(rows.Jacobian.View(*filled, 0, len(errors), e.columnCount(t.residual.reads, len(at.u))), &t.residual, at)
		}
		*filled += len(errors)
		return
	}
	jacobian := e.jacobianOf(t, at)
	for i, weight := range weights {
		if weight != 0 {
			rows.Value[*filled] = t.Scale * weight * errors[i]
			e.scaleRow(rows.Jacobian, *filled, t.Scale*weight, jacobian, i)
			*filled++
		}
	}
}
