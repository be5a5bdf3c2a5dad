package solver

import (
	"fmt"

	"mpcnode/internal/numeric/linalg"
)

// evaluate has the problem fill in every node, and scores the iterate. It reports false after a fault.
// Without derivatives it leaves the Newton system as it is, and the stationarity unknown.
func (s *Solver) evaluate(derivatives bool) bool {
	s.derivatives = derivatives
	s.eachBatch((*Solver).evaluateBatch)
	s.score = score{}
	for _, st := range s.stages {
		s.score.add(&st.score)
	}
	return s.faulty() == nil
}

func (s *Solver) evaluateBatch(worker, from, to int) {
	if !s.ask(worker, from, to, s.derivatives) {
		// Find out which node it was.
		panicked := s.stages[from].fault
		for k := from; k < to; k++ {
			if !s.ask(worker, k, k+1, s.derivatives) {
				return
			}
		}
		s.stages[from].fault = panicked
		return
	}
	for _, st := range s.stages[from:to] {
		if st.fault = st.misfit(); st.fault.status == 0 {
			st.measure(s.mu, s.restoration.penalty)
		}
		if st.fault.status == 0 && s.derivatives {
			st.linearize(&s.restoration, s.scratch[worker])
		}
	}
}

// ask calls the problem, and reports false if it panics.
func (s *Solver) ask(worker, from, to int, derivatives bool) (returned bool) {
	defer s.stages[from].catch()
	for _, st := range s.stages[from:to] {
		st.clearOutputs(derivatives)
	}
	s.problem.Evaluate(worker, s.nodes[from:to], derivatives)
	return true
}

// catch, when deferred, turns a panic of the problem into a fault.
func (s *stage) catch() {
	if cause := recover(); cause != nil {
		s.fault = fault{Invalid, fmt.Sprint("the problem panicked: ", cause)}
	}
}

func (s *stage) clearOutputs(derivatives bool) {
	s.Cost, s.fault = 0, fault{}
	clear(s.values)
	clear(s.Dynamics.Value)
	clear(s.Limits)
	if !derivatives {
		return
	}
	clear(s.Gradient)
	clear(s.Diagonal)
	for i := range s.bound {
		linalg.Zero(s.bound[i])
	}
}

// misfit finds outputs that the problem replaced, when it should have filled them.
func (s *stage) misfit() fault {
	shape, nz := &s.shape, s.n+s.m
	if same(s.Gradient, s.storage.gradient[:nz]) && same(s.Diagonal, s.storage.diagonal[:nz]) &&
		same(s.Dynamics.Value, s.storage.gap[:s.ny]) && same(s.Limits, s.limits[len(s.limits)-shape.Limits:]) &&
		same(s.StateEqualities.Value, s.values[:shape.StateEqualities]) &&
		same(s.Equalities.Value, s.values[shape.StateEqualities:shape.equalities()]) &&
		same(s.Inequalities.Value, s.values[shape.equalities():]) &&
		s.matrices() == s.bound {
		return fault{}
	}
	return fault{Invalid, "an output was replaced or resized: fill each in place, at the size that Shape gives"}
}

// matrices returns those that the problem fills.
func (n *Node) matrices() [10]Matrix {
	d := &n.Dynamics
	return [...]Matrix{
		n.Hessian, d.Jacobian, d.ByNext, d.Keep, d.Drive, n.StateEqualities.Jacobian,
		n.Equalities.Jacobian, n.Equalities.ByNext, n.Inequalities.Jacobian, n.Inequalities.ByNext,
	}
}

func same[T any](a, b []T) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

// diagnose names the first thing about a node that is not finite.
func (s *stage) diagnose() string {
	finiteMatrix := func(m Matrix) bool {
		for i := range m.Rows() {
			if !finite(m.Row(i)...) {
				return false
			}
		}
		return true
	}
	for _, l := range s.Limits {
		if !finite(l.Value, l.A, l.B) && finite(s.X...) && finite(s.U...) {
			return "a limit is not finite"
		}
	}
	switch d := &s.Dynamics; {
	case !finite(s.X...) || !finite(s.U...):
		return "the state or the input is not finite"
	case !finite(s.Next...):
		return "the next state is not finite"
	case !finite(s.Cost):
		return "the cost is not finite"
	case !finite(d.Value...):
		return "the dynamics are not finite"
	case !finite(s.values...):
		return "a constraint is not finite"
	case !finite(s.Gradient...) || !finite(s.Diagonal...) || !finiteMatrix(s.Hessian):
		return "a derivative of the cost is not finite"
	case !finiteMatrix(d.Jacobian) || !finiteMatrix(d.Keep) || !finiteMatrix(d.Drive) || !finite(d.Step):
		return "a derivative of the dynamics is not finite"
	case !finiteMatrix(s.rows):
		return "a derivative of a constraint is not finite"
	}
	return "the Newton system is not finite, or cannot be made positive definite"
}
