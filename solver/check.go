package solver

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mpcnode/internal/numeric/linalg"
)

const (
	differenceStep      = 1e-5
	derivativeTolerance = 1e-5 // relative, for a derivative above 1
	mostReported        = 10
)

// CheckDerivatives compares the problem's gradients and Jacobians, at the trajectory that the solver holds,
// with central differences, and names the first entries that differ. Hessians may be approximations, and are
// not checked. Use a trajectory that is not all zeros, where a wrong term may vanish. It allocates.
func (s *Solver) CheckDerivatives() error {
	if r := s.start(); r.Failed() {
		return r.Err()
	}
	var wrong []error
	for k, st := range s.stages {
		// δy comes first, since a wrong ByNext spoils the other columns too.
		for j := st.n + st.m + st.ny - 1; j >= 0 && len(wrong) < mostReported; j-- {
			wrong = append(wrong, s.checkColumn(k, j)...)
		}
	}
	return errors.Join(wrong...)
}

// output is one of a node's vector functions, with its claimed derivative along a direction.
type output struct {
	name  string
	value func() []float64
	rate  []float64
}

// checkColumn checks the derivatives of node k by entry j of (δx, δu, δy).
func (s *Solver) checkColumn(k, j int) (wrong []error) {
	st := s.stages[k]
	nz, direction := st.n+st.m, make([]float64, st.n+st.m+st.ny)
	direction[j] = 1
	if !s.ask(0, k, k+1, true) {
		return []error{s.result(0).Err()}
	}
	outputs := st.claims(direction[:nz], direction[nz:])
	var sides [2][][]float64
	for side, step := range [...]float64{differenceStep, -differenceStep} {
		if !s.askAside(k, step, direction) {
			return []error{s.result(0).Err()}
		}
		for _, o := range outputs {
			sides[side] = append(sides[side], slices.Clone(o.value()))
		}
	}
	variable := fmt.Sprintf("z[%d]", j)
	if j >= nz {
		variable = fmt.Sprintf("δy[%d]", j-nz)
	}
	for n, o := range outputs {
		for i, claimed := range o.rate {
			above, below := sides[0][n][i], sides[1][n][i]
			measured, rounding := (above-below)/(2*differenceStep), 1e-15*math.Abs(above)/differenceStep
			if !(math.Abs(measured-claimed) <= derivativeTolerance*max(1, math.Abs(claimed))+rounding) {
				wrong = append(wrong, fmt.Errorf("stage %d: the derivative of %s[%d] by %s is too large by %.4g", k, o.name, i, variable, claimed-measured))
			}
		}
	}
	return wrong
}

// claims returns the node's outputs with their rates along (z, δy). Explicit dynamics are checked by moving
// the next state as they say it moves, which must leave their Value as it is; that move is added to dy.
func (s *stage) claims(z, dy []float64) []output {
	rows := func(name string, r *Rows) output {
		rate := make([]float64, len(r.Value))
		linalg.MulVecAdd(rate, 1, r.Jacobian, z[:r.Jacobian.Cols()])
		if r.ByNext.Rows() > 0 {
			linalg.MulVecAdd(rate, 1, r.ByNext, dy)
		}
		return output{name, func() []float64 { return r.Value }, rate}
	}
	var outputs []output
	if d := &s.Dynamics; s.shape.Implicit && s.next != nil {
		outputs = append(outputs, rows("Dynamics", &d.Rows))
	} else if s.next != nil && linalg.MaxAbs(dy) == 0 {
		s.push(dy, d.Jacobian, z)
		outputs = append(outputs, output{"Dynamics", func() []float64 { return d.Value }, make([]float64, s.ny)})
	}
	limits := output{name: "Limits", value: func() (values []float64) {
		for _, l := range s.Limits {
			values = append(values, l.Value)
		}
		return values
	}}
	for _, l := range s.Limits {
		limits.rate = append(limits.rate, l.A*z[l.I]+l.B*z[l.J])
	}
	return append(outputs, output{"Cost", func() []float64 { return []float64{s.Cost} }, []float64{linalg.Dot(s.Gradient, z)}}, limits,
		rows("StateEqualities", &s.StateEqualities), rows("Equalities", &s.Equalities), rows("Inequalities", &s.Inequalities))
}

// askAside has node k evaluated a step away along a direction in (δx, δu, δy), and leaves the trajectory as it is.
func (s *Solver) askAside(k int, step float64, direction []float64) (returned bool) {
	st := s.stages[k]
	x, u, next := st.X, st.U, st.Next
	defer func() { st.X, st.U, st.Next = x, u, next }()
	defer st.catch()
	st.X, st.U, st.Next = slices.Clone(x), slices.Clone(u), slices.Clone(next)
	retract(s.manifold, st.X, x, step, direction[:st.n])
	retract(nil, st.U, u, step, direction[st.n:st.n+st.m])
	if st.next != nil {
		retract(s.manifold, st.Next, next, step, direction[st.n+st.m:])
	}
	return s.ask(0, k, k+1, false)
}
