package ocp

import (
	"math"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/solver"
)

func (e *evaluator) addDiagonalCost(node *solver.Node, t *Term, at *Node) {
	r, s := &t.residual, &t.Nodes[at.Index]
	if r.cost != nil {
		at.target = s.Target
		var differentiated *solver.Node
		if e.derivatives {
			differentiated = node
		}
		node.Cost += r.cost(differentiated, at, s.Weight, t.Scale)
		return
	}
	values, column := r.variables.locate(at, r.Size)
	n, unit := len(values), r.variables.unit
	perUnit, scale := 1/unit, t.Scale*unit*unit
	targets, weights := s.Target[:n], s.Weight[:n]
	gradient, diagonal := node.Gradient[column:][:n], node.Diagonal[column:][:n]
	cost := 0.0
	for i, value := range values {
		miss := value - targets[i]*perUnit
		weight := weights[i] * scale
		cost += weight * miss * miss
		if e.derivatives {
			gradient[i] += 2 * weight * miss
			diagonal[i] += 2 * weight
		}
	}
	node.Cost += cost
}

// addDenseCost adds a term's rows to those that sumDenseCosts squares. A soft bound has only those that are violated.
func (e *evaluator) addDenseCost(node *solver.Node, t *Term, at *Node) {
	if t.rows(at.Index) == 0 {
		return
	}
	e.filled.Dense = max(e.filled.Dense, e.columnCount(t.residual.reads, len(at.u)))
	s := &t.Nodes[at.Index]
	errors := e.errorsOf(t, at)
	if t.use.soft && !s.keepViolations(errors) {
		return
	}
	jacobian := e.jacobianOf(t, at)
	for i, miss := range errors {
		if s.Weight[i] == 0 || t.use.soft && miss == 0 {
			continue
		}
		root, row := math.Sqrt(t.Scale*s.Weight[i]), len(e.weighted)
		e.weighted = append(e.weighted, root*miss)
		if e.derivatives {
			clear(e.weightedJacobian.Row(row)[:node.Hessian.Rows()])
			e.scaleRow(e.weightedJacobian, row, root, jacobian, i)
		}
	}
}

// keepViolations replaces errors by how far they are beyond the bounds, and reports whether any is.
func (s *Setting) keepViolations(errors []float64) (violated bool) {
	for i, miss := range errors {
		lower, upper := s.bounds(i)
		errors[i] = miss - min(max(miss, lower), upper)
		violated = violated || errors[i] != 0
	}
	return violated
}

func (e *evaluator) sumDenseCosts(node *solver.Node) {
	if len(e.weighted) == 0 {
		return
	}
	node.Cost += linalg.Dot(e.weighted, e.weighted)
	if e.derivatives {
		dense := e.filled.Dense
		jacobian := e.weightedJacobian.View(0, 0, len(e.weighted), dense)
		linalg.MulTransVecAdd(node.Gradient[:dense], 2, jacobian, e.weighted)
		linalg.Mul(node.Hessian.View(0, 0, dense, dense), 2, jacobian, jacobian, linalg.TransposeA|linalg.Lower)
	}
}
