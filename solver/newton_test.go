package solver

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"mpcnode/internal/numeric/linalg"
)

// denseKKT is the Newton system of a random problem at the solver's iterate, written out from the problem's
// own matrices. Its unknowns are the primal step, the equalities' new multipliers, δν and δt.
type denseKKT struct {
	start                    []int // of each node's variables
	primal                   int
	hessian                  *mat.Dense
	gradient                 []float64
	equalities, inequalities []denseRow
	barriers                 []barrier
}

type denseRow struct {
	value    float64
	jacobian []float64
}

func newDenseKKT(p *randomProblem, s *Solver, firstStep []float64) *denseKKT {
	d := new(denseKKT)
	var point []float64
	for k := range p.nodes {
		d.start, point = append(d.start, len(point)), slices.Concat(point, s.State(k), s.Input(k))
	}
	d.primal, d.start = len(point), append(d.start, len(point))
	d.hessian, d.gradient = mat.NewDense(d.primal, d.primal, nil), make([]float64, d.primal)
	for i, step := range firstStep {
		row := denseRow{-step, make([]float64, d.primal)}
		row.jacobian[i] = 1
		d.equalities = append(d.equalities, row)
	}
	for k, n := range p.nodes {
		at, next := d.start[k], d.start[k+1]
		for i := range next - at {
			copy(d.hessian.RawRowView(at + i)[at:], n.hessian.RawRowView(i))
			d.hessian.RawRowView(at + i)[at+i] += n.diagonal[i]
			d.gradient[at+i] = n.gradient[i] + dot(d.hessian.RawRowView(at+i), point)
		}
		rows := func(f affine) (rows []denseRow) {
			for i := range f.constant {
				jacobian := make([]float64, d.primal)
				copy(jacobian[at:], f.byZ[i])
				copy(jacobian[next:], f.byNext[i])
				rows = append(rows, denseRow{f.at(i, point[at:next], point[next:]), jacobian})
			}
			return rows
		}
		equalities := rows(n.equalities)
		if k > 0 {
			equalities = append(rows(n.stateEqualities), equalities...)
		}
		for _, row := range equalities {
			if s.options.Equalities == Projection {
				d.equalities = append(d.equalities, row)
			} else {
				d.inequalities = append(d.inequalities, row, denseRow{-row.value, floats.ScaleTo(make([]float64, d.primal), -1, row.jacobian)})
			}
		}
		d.equalities, d.inequalities = append(d.equalities, rows(n.dynamics)...), append(d.inequalities, rows(n.inequalities)...)
		for _, l := range n.limits {
			jacobian := make([]float64, d.primal)
			jacobian[at+int(l.I)], jacobian[at+int(l.J)] = l.A, l.B
			d.inequalities = append(d.inequalities, denseRow{l.Value + (l.A*point[at+int(l.I)] + l.B*point[at+int(l.J)]), jacobian})
		}
		d.barriers = append(d.barriers, s.stages[k].barriers...)
	}
	return d
}

// independent leaves out the equalities that follow from others, so that the system is regular.
// It keeps the best-conditioned ones, by Gram-Schmidt with pivoting.
func (d *denseKKT) independent() (rows []denseRow) {
	var rests [][]float64
	for _, row := range d.equalities {
		rests = append(rests, slices.Clone(row.jacobian))
	}
	for {
		best, square := 0, 0.0
		for i, rest := range rests {
			if size := floats.Dot(rest, rest); size > square {
				best, square = i, size
			}
		}
		if square < 1e-20 {
			return rows
		}
		chosen := slices.Clone(rests[best])
		for _, rest := range rests {
			floats.AddScaled(rest, -floats.Dot(chosen, rest)/square, chosen)
		}
		rows = append(rows, d.equalities[best])
	}
}

// solve returns the primal step, δν and δt for these targets of ν·t.
func (d *denseKKT) solve(t *testing.T, targets []float64) (primal, dual, slack []float64) {
	rows, count := append(d.independent(), d.inequalities...), len(d.inequalities)
	size := d.primal + len(rows) + count
	matrix, rhs := mat.NewDense(size, size, nil), make([]float64, size)
	matrix.Copy(d.hessian)
	floats.ScaleTo(rhs[:d.primal], -1, d.gradient)
	for i, row := range rows {
		for j, value := range row.jacobian {
			matrix.Set(d.primal+i, j, value)
			matrix.Set(j, d.primal+i, value)
		}
		rhs[d.primal+i] = -row.value
	}
	for i, b := range d.barriers {
		nu, slack := size-2*count+i, size-count+i
		floats.AddScaled(rhs[:d.primal], -b.dual, d.inequalities[i].jacobian)
		matrix.Set(nu, nu, -1e-8)
		matrix.Set(nu, slack, 1)
		matrix.Set(slack, nu, b.slack)
		matrix.Set(slack, slack, b.dual)
		rhs[nu], rhs[slack] = rhs[nu]-b.slack, targets[i]-b.dual*b.slack
	}
	var lu mat.LU
	var x, correction mat.VecDense
	lu.Factorize(matrix)
	if err := lu.SolveVecTo(&x, false, mat.NewVecDense(size, rhs)); err != nil {
		t.Fatal(err)
	}
	// One round of refinement, with the residual summed exactly, keeps the oracle's own error out of the test.
	for i := range rhs {
		sum := new(big.Float).SetPrec(200).SetFloat64(rhs[i])
		for j, entry := range matrix.RawRowView(i) {
			if product := entry * x.AtVec(j); entry != 0 {
				sum.Sub(sum, big.NewFloat(product)).Sub(sum, big.NewFloat(math.FMA(entry, x.AtVec(j), -product)))
			}
		}
		rhs[i], _ = sum.Float64()
	}
	if err := lu.SolveVecTo(&correction, false, mat.NewVecDense(size, rhs)); err != nil {
		t.Fatal(err)
	}
	x.AddVec(&x, &correction)
	all := x.RawVector().Data
	return all[:d.primal], all[size-2*count : size-count], all[size-count:]
}

// stepFor returns the step for the targets that the solver chose, and checks those by a predictor of its own.
func (d *denseKKT) stepFor(t *testing.T, s *Solver) []float64 {
	var targets []float64
	for _, st := range s.stages {
		for _, b := range st.barriers {
			targets = append(targets, b.pull/b.inverse-b.dual*(b.residual-b.slack))
		}
	}
	_, dual, slack := d.solve(t, make([]float64, len(targets)))
	for i, target := range targets {
		if want := s.aim.mu - s.aim.correction*dual[i]*slack[i]; !(math.Abs(target-want) < 1e-6*max(1, math.Abs(want))) {
			t.Fatalf("barrier %d aims at %v, want %v", i, target, want)
		}
	}
	primal, dual, slack := d.solve(t, targets)
	return slices.Concat(primal, dual, slack)
}

func (s *Solver) wholeStep() []float64 {
	var primal, dual, slack []float64
	for _, st := range s.stages {
		primal = slices.Concat(primal, st.step.x, st.step.u)
		for _, b := range st.barriers {
			dual, slack = append(dual, b.step.dual), append(slack, b.step.slack)
		}
	}
	return slices.Concat(primal, dual, slack)
}

func relativeError(got, want []float64) float64 {
	return floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
}

func mustNew(t testing.TB, p Problem, options Options) *Solver {
	t.Helper()
	s, err := New(p, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func TestNewtonStepsMatchADenseSolve(t *testing.T) {
	worst, steps, carried, dropped := 0.0, 0, 0, 0
	for seed := range uint64(120) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			kernels := linalg.Available()
			defer func(before string) { _ = linalg.Use(before) }(linalg.Kernels())
			if err := linalg.Use(kernels[int(seed/8)%len(kernels)]); err != nil {
				t.Fatal(err)
			}
			p := newRandomProblem(seed, seed%2 == 1)
			s := mustNew(t, p, Options{Tolerance: 1e-4, Equalities: Equalities(seed % 8 / 6)})
			p.guess(s)
			s.start()
			for iteration := 0; iteration < 4 && s.result(0).Status == Unfinished; iteration++ {
				oracle := newDenseKKT(p, s, make([]float64, len(s.State(0))))
				if s.moved = false; !s.factor() || !s.chooseStep() || !s.refine() {
					t.Fatal(s.result(0).Err())
				}
				miss := relativeError(s.wholeStep(), oracle.stepFor(t, s))
				if steps, worst = steps+1, max(worst, miss); !(miss < 1e-8) {
					t.Fatalf("step %d is off by %.2g", iteration, miss)
				}
				// Multipliers need not be unique, but after the whole step they must make the problem stationary.
				longest := s.reach.longest()
				s.move(lengths{1, 1})
				for k, st := range s.stages {
					s.ask(0, k, k+1, true)
					if st.linearize(&s.restoration, s.scratch[0]); !(st.score.stationarity < 1e-7) {
						t.Fatalf("step %d leaves stationarity %.2g at node %d", iteration, st.score.stationarity, k)
					}
					carried, dropped = carried+st.carried.Rows(), dropped+st.operations.Cols()-st.operations.Rows()
				}
				s.move(longest)
				s.evaluate(true)
			}
		})
	}
	t.Logf("%d steps, worst relative error %.2g; %d rows carried back, %d dropped", steps, worst, carried, dropped)
	if carried == 0 || dropped == 0 {
		t.Error("no problem was rank-deficient")
	}
}

func TestAdvanceAndGainFollowTheFirstState(t *testing.T) {
	for seed := range uint64(20) {
		p := newRandomProblem(seed, false)
		s := mustNew(t, p, Options{Barrier: 0.1, MinBarrier: 0.1})
		p.guess(s)
		s.Prepare()
		n, m := len(s.State(0)), len(s.Input(0))
		shift := slices.Repeat([]float64{0.1}, n)
		shift[0] = -0.2
		still, moved := newDenseKKT(p, s, make([]float64, n)).stepFor(t, s), newDenseKKT(p, s, shift).stepFor(t, s)
		state := floats.AddTo(make([]float64, n), s.State(0), shift)
		if share, r := s.Advance(state); r.Failed() || !(0 < share && share <= 1) || !slices.Equal(s.State(0), state) {
			t.Fatalf("seed %d: share %v, %v", seed, share, r.Err())
		}
		if miss := relativeError(s.wholeStep(), moved); !(miss < 1e-8) {
			t.Errorf("seed %d: the step is off by %.2g", seed, miss)
		}
		gain, got := make([]float64, m*n), make([]float64, m)
		if !s.Gain(0, gain) || s.Gain(0, gain[1:]) {
			t.Fatalf("seed %d: Gain misjudges its argument", seed)
		}
		for i := range got {
			got[i] = still[n+i] + dot(gain[i*n:][:n], shift)
		}
		if miss := relativeError(got, moved[n:n+m]); !(miss < 1e-8) {
			t.Errorf("seed %d: the gain is off by %.2g", seed, miss)
		}
	}
}
