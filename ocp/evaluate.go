package ocp

import (
	"fmt"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/solver"
)

// evaluator is one worker's storage. It evaluates up to four nodes at once, one in each lane.
type evaluator struct {
	*Problem
	worker      int
	kinematics  kinematics
	differences *differences // nil while every residual has a Jacobian
	derivatives bool
	current     int // the term being evaluated, by its place in ordered, or −1

	columns linalg.LaneMatrix // NV rows: the derivatives by z of the unbalanced force

	// One term's errors, with their Jacobian or as linear rows.
	errors     []float64
	jacobian   linalg.Matrix
	linearRows []solver.Limit

	// The errors of a node's dense costs, times the roots of their weights, and their Jacobian.
	weighted         []float64
	weightedJacobian linalg.Matrix

	prefetched float64      // keeps the compiler from dropping the reads
	filled     solver.Shape // how much of the node has been written; Dense counts columns
}

func newEvaluator(p *Problem) *evaluator {
	e := &evaluator{Problem: p, worker: len(p.evaluators), current: -1}
	e.kinematics.init(e)
	return e
}

// makeRoom sizes the storage for the contacts and terms that the problem has.
func (e *evaluator) makeRoom() {
	variables := 2*e.nv + e.mostInputs()
	largest, weighted, numerical := 0, 0, false
	for _, t := range e.terms {
		largest = max(largest, t.residual.Size)
		weighted += t.residual.Size * oneIf(t.form == denseCost)
		numerical = numerical || t.residual.Jacobian == nil
	}
	if largest > len(e.errors) || variables > e.jacobian.Cols() {
		e.columns = linalg.NewLaneMatrix(e.nv, variables+1)
		e.errors = make([]float64, largest)
		e.jacobian = linalg.NewMatrix(largest, variables)
		e.linearRows = make([]solver.Limit, largest)
	}
	if weighted > cap(e.weighted) || variables > e.weightedJacobian.Cols() {
		e.weighted = make([]float64, 0, weighted)
		e.weightedJacobian = linalg.NewMatrix(weighted, variables)
	}
	if numerical {
		e.differences = newDifferences(e)
	}
}

// blame, when deferred, adds the term's name to a panic.
func (e *evaluator) blame() {
	if e.current < 0 {
		return
	}
	name := e.ordered[e.current].name
	e.current = -1
	if cause := recover(); cause != nil {
		panic(fmt.Sprintf("term %q: %v", name, cause))
	}
}

func (e *evaluator) evaluate(nodes []solver.Node, derivatives bool) {
	e.derivatives = derivatives
	for lane := range nodes {
		e.kinematics.visit(lane, nodes[lane].Index, nodes[lane].X, nodes[lane].U)
	}
	e.prefetch(nodes[0].Index, len(nodes))
	e.kinematics.begin(len(nodes))
	e.kinematics.place()
	for lane := range nodes {
		e.writeTerms(&nodes[lane], &e.kinematics.nodes[lane])
	}
	if last := len(nodes) - 1; nodes[last].Index == e.options.Stages {
		nodes = nodes[:last]
	}
	if len(nodes) > 0 {
		e.stepVelocities(nodes)
	}
	for lane := range nodes {
		e.stepPositions(&nodes[lane])
	}
}

// prefetch reads the settings of some consecutive nodes. The solver has pushed them out of the cache since their last
// use, and here the misses overlap, which they cannot between the terms' branches.
func (e *evaluator) prefetch(first, count int) {
	sum := 0.0
	for _, c := range e.contacts {
		for k := first; k < first+count; k++ {
			sum += c.Nodes[k].Surface.Rotation[0][0] + c.Nodes[k].Friction
		}
	}
	for _, t := range e.ordered {
		settings := t.Nodes[first : first+count]
		for i := range settings {
			s := &settings[i]
			sum += s.Target[0] + s.Weight[len(s.Weight)-1]
			if n := len(s.Upper); n > 0 {
				sum += s.Upper[0] + s.Upper[n-1]
			}
		}
	}
	e.prefetched = sum
}

func (e *evaluator) writeTerms(node *solver.Node, at *Node) {
	e.filled = solver.Shape{}
	e.weighted = e.weighted[:0]
	for i, t := range e.ordered {
		if !t.applies(at.Index) {
			continue
		}
		e.current = i
		switch t.form {
		case diagonalCost:
			e.addDiagonalCost(node, t, at)
		case denseCost:
			e.addDenseCost(node, t, at)
		case sparseBound:
			e.writeLimits(node, t, at)
		case denseBound:
			e.writeInequalities(&node.Inequalities, t, at)
		case inputEquality:
			e.writeEqualities(&node.Equalities, &e.filled.Equalities, t, at)
		case stateEquality:
			if at.Index > 0 {
				e.writeEqualities(&node.StateEqualities, &e.filled.StateEqualities, t, at)
			}
		}
	}
	e.current = -1
	e.sumDenseCosts(node)
}

// errorsOf returns a term's errors at a node. They are good until the next call.
func (e *evaluator) errorsOf(t *Term, at *Node) []float64 {
	r, target := &t.residual, t.Nodes[at.Index].Target
	errors := e.errors[:r.Size:r.Size]
	clear(errors)
	at.reads = r.reads
	if r.rotation {
		at.target = target
		r.Value(errors, at)
		return errors
	}
	r.Value(errors, at)
	for i := range errors {
		errors[i] -= target[i]
	}
	return errors
}

// jacobianOf follows errorsOf. Without derivatives it returns nothing.
func (e *evaluator) jacobianOf(t *Term, at *Node) (jacobian linalg.Matrix) {
	if !e.derivatives {
		return jacobian
	}
	r := &t.residual
	jacobian = e.jacobian.View(0, 0, r.Size, e.columnCount(r.reads, len(at.u)))
	linalg.Zero(jacobian)
	e.differentiate(jacobian, r, at)
	return jacobian
}

// differentiate writes a residual's Jacobian over zeros.
func (e *evaluator) differentiate(jacobian linalg.Matrix, r *Residual, at *Node) {
	if r.Jacobian != nil {
		r.Jacobian(jacobian, at)
	} else {
		e.differences.differentiate(jacobian, r, at)
	}
}

// scaleRow sets a row that is zero to a multiple of a row of a term's Jacobian, if derivatives are wanted.
func (e *evaluator) scaleRow(dst linalg.Matrix, to int, factor float64, jacobian linalg.Matrix, from int) {
	if e.derivatives {
		row := dst.Row(to)[:jacobian.Cols()]
		linalg.AddScaledVec(row, row, factor, jacobian.Row(from))
	}
}
