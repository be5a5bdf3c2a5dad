package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// onEachSet runs a seeded property on every set of kernels.
func onEachSet(t *testing.T, property func(t *testing.T, r *rand.Rand)) {
	defer func(name string) { _ = Use(name) }(Kernels())
	for _, name := range Available() {
		t.Run(name, func(t *testing.T) {
			if err := Use(name); err != nil {
				t.Fatal(err)
			}
			r := rand.New(rand.NewPCG(1, 2))
			for range 400 {
				property(t, r)
			}
		})
	}
}

// guarded is a random block in a frame of NaN, which shows up any use or change of its surroundings.
type guarded struct {
	Matrix
	frame Matrix
}

func newGuarded(r *rand.Rand, rows, cols int) guarded {
	frame := NewMatrix(rows+2, cols+8)
	for i := range frame.rows {
		for j := range frame.cols {
			frame.Set(i, j, math.NaN())
		}
	}
	g := guarded{frame.View(1, r.IntN(5), rows, cols), frame}
	for i := range rows {
		for j := range cols {
			g.Set(i, j, r.NormFloat64())
		}
	}
	return g
}

func dense(m Matrix) *mat.Dense {
	d := mat.NewDense(m.rows, m.cols, nil)
	d.Apply(func(i, j int, _ float64) float64 { return m.At(i, j) }, d)
	return d
}

func (g guarded) check(t *testing.T, want mat.Matrix, lowerOnly bool) {
	t.Helper()
	for i := range g.rows {
		for j := range g.cols {
			if (!lowerOnly || j <= i) && !(math.Abs(g.At(i, j)-want.At(i, j)) < 1e-12) {
				t.Fatalf("%d×%d: entry %d,%d is %v, want %v", g.rows, g.cols, i, j, g.At(i, j), want.At(i, j))
			}
		}
	}
	numbers := 0
	for i := range g.frame.rows {
		numbers += floats.Count(func(x float64) bool { return !math.IsNaN(x) }, g.frame.Row(i))
	}
	if numbers != g.rows*g.cols {
		t.Fatalf("%d×%d: wrote outside the block", g.rows, g.cols)
	}
}

func TestProducts(t *testing.T) {
	onEachSet(t, func(t *testing.T, r *rand.Rand) {
		m, n, k := 1+r.IntN(30), 1+r.IntN(30), 1+r.IntN(9)
		form := []Form{Plain, TransposeA, Lower, TransposeA | Lower}[r.IntN(4)]
		a, b, c, d := newGuarded(r, m, k), newGuarded(r, k, n), newGuarded(r, m, n), newGuarded(r, m, n)
		var left mat.Matrix = dense(a.Matrix)
		if form&TransposeA != 0 {
			a = newGuarded(r, k, m)
			left = dense(a.Matrix).T()
		}
		var want mat.Dense
		want.Mul(left, dense(b.Matrix))
		want.Scale(-0.5, &want)
		Mul(c.Matrix, -0.5, a.Matrix, b.Matrix, form)
		c.check(t, &want, form&Lower != 0)
		want.Add(&want, dense(d.Matrix))
		MulAdd(d.Matrix, d.Matrix, -0.5, a.Matrix, b.Matrix, form)
		d.check(t, &want, form&Lower != 0)
		MulAdd(c.Matrix, d.Matrix, 1, NewMatrix(m, 0), NewMatrix(0, n), Plain)
		c.check(t, dense(d.Matrix), false)
	})
}

func TestMatrixVectorProducts(t *testing.T) {
	onEachSet(t, func(t *testing.T, r *rand.Rand) {
		m, n := 1+r.IntN(20), 1+r.IntN(110)
		a, x, y := newGuarded(r, m, n), newGuarded(r, 1, n), newGuarded(r, 1, m)
		var want mat.Dense
		want.Mul(dense(x.Matrix), dense(a.Matrix).T())
		want.Apply(func(_, j int, v float64) float64 { return y.At(0, j) + 0.25*v }, &want)
		MulVecAdd(y.Row(0), 0.25, a.Matrix, x.Row(0))
		y.check(t, &want, false)
		want.Reset()
		want.Mul(dense(y.Matrix), dense(a.Matrix))
		want.Apply(func(_, j int, v float64) float64 { return x.At(0, j) - v }, &want)
		MulTransVecAdd(x.Row(0), -1, a.Matrix, y.Row(0))
		x.check(t, &want, false)
	})
}

func TestElementwise(t *testing.T) {
	onEachSet(t, func(t *testing.T, r *rand.Rand) {
		m, n := 1+r.IntN(20), 1+r.IntN(20)
		a, b, c := newGuarded(r, m, n), newGuarded(r, m, n), newGuarded(r, m, n)
		want := dense(a.Matrix)
		want.Apply(func(i, j int, v float64) float64 { return v + 3*b.At(i, j) }, want)
		AddScaled(c.Matrix, a.Matrix, 3, b.Matrix)
		c.check(t, want, false)
		for i := range m {
			AddScaledVec(a.Row(i), a.Row(i), 3, b.Row(i))
		}
		a.check(t, want, false)
		if got := MaxAbs(a.Row(0)); got != floats.Norm(a.Row(0), math.Inf(1)) || !math.IsNaN(MaxAbs(a.frame.Row(1))) {
			t.Fatalf("MaxAbs(%v) = %v, or it missed a NaN", a.Row(0), got)
		}
		Zero(a.Matrix)
		a.check(t, mat.NewDense(m, n, nil), false)

		s := newGuarded(r, n, n)
		symmetric := mat.NewSymDense(n, mat.DenseCopyOf(dense(s.Matrix).T()).RawMatrix().Data)
		Mirror(s.Matrix)
		s.check(t, symmetric, false)
	})
}

func randomLanes(r *rand.Rand, rows, cols int) LaneMatrix {
	m := NewLaneMatrix(rows, cols)
	for i := range m.Data {
		m.Data[i] = Lanes{r.Float64(), r.Float64(), r.Float64(), r.Float64()}
	}
	return m
}

func lane(m LaneMatrix, rows, cols, l int) *mat.Dense {
	d := mat.NewDense(rows, cols, nil)
	d.Apply(func(i, j int, _ float64) float64 { return m.At(i, j)[l] }, d)
	return d
}

func TestUnzip(t *testing.T) {
	onEachSet(t, func(t *testing.T, r *rand.Rand) {
		m, n := 1+r.IntN(5), 1+r.IntN(20)
		src, blocks := randomLanes(r, m, n+2), make([]guarded, 1+r.IntN(Width))
		var dst [Width]Matrix
		for l := range blocks {
			blocks[l] = newGuarded(r, m, n)
			dst[l] = blocks[l].Matrix
		}
		Unzip(dst, src)
		for l, block := range blocks {
			block.check(t, lane(src, m, n, l), false)
		}
	})
}

func TestRowProgram(t *testing.T) {
	onEachSet(t, func(t *testing.T, r *rand.Rand) {
		const rows = 6
		cols, l := 1+r.IntN(30), r.IntN(Width)
		x, factors := randomLanes(r, rows, cols+1), randomLanes(r, 1, rows).Data
		want := lane(x, rows, cols+1, l)
		var program RowProgram
		for range 5 {
			order := r.Perm(rows)
			step := mat.NewDense(rows, rows, nil)
			var terms []Term
			for n, row := range order[:1+r.IntN(rows)] {
				terms = append(terms, Term{int32(row), int32(n)})
				step.Set(order[0], row, math.Copysign(factors[n][l], 0.5-float64(n)))
			}
			for _, row := range order[1:] {
				step.Set(row, row, 1)
			}
			program.Append(order[0], terms[0], terms[1:]...)
			changed := want.Slice(0, rows, 0, cols).(*mat.Dense)
			changed.Mul(step, mat.DenseCopyOf(changed))
		}
		program.Run(x, cols, factors)
		if !mat.EqualApprox(lane(x, rows, cols+1, l), want, 1e-12) {
			t.Fatalf("wrong for %d columns", cols)
		}
	})
}

func TestEliminations(t *testing.T) {
	onEachSet(t, func(t *testing.T, r *rand.Rand) {
		n, extra := 1+r.IntN(14), 1+r.IntN(60)
		root, b := newGuarded(r, n, 3*n+5), newGuarded(r, n, extra)
		var a mat.SymDense
		a.SymOuterK(1, dense(root.Matrix))
		tableau := func() Matrix {
			m := NewMatrix(n, extra+n)
			for i := range n {
				copy(m.Row(i), append(b.Row(i), mat.Row(nil, i, &a)...))
			}
			return m
		}
		var cholesky mat.Cholesky
		var lower mat.TriDense
		var want mat.Dense
		cholesky.Factorize(&a)
		cholesky.LTo(&lower)
		_ = want.Solve(&lower, dense(b.Matrix))
		m, scratch := tableau(), make([]float64, n)
		if !CholeskySolve(m, extra, 0, scratch) || !mat.EqualApprox(dense(m.View(0, 0, n, extra)), &want, 1e-11) {
			t.Fatalf("CholeskySolve is wrong for %d×%d", n, extra)
		}
		m = tableau()
		m.Set(n-1, extra+n-1, -1)
		if CholeskySolve(m, extra, 0, scratch) {
			t.Fatal("CholeskySolve took an indefinite matrix")
		}
		_ = want.Solve(&a, dense(b.Matrix))
		m = tableau()
		for _, i := range r.Perm(n) {
			Pivot(m, i, extra+i, scratch)
		}
		if !mat.EqualApprox(dense(m.View(0, 0, n, extra)), &want, 1e-11) {
			t.Fatalf("Pivot is wrong for %d×%d", n, extra)
		}
	})
}

func TestUnknownKernelsAreRefused(t *testing.T) {
	before := Kernels()
	if err := Use("sse9"); err == nil || Kernels() != before {
		t.Errorf("Use(sse9) = %v and left %s in use", err, Kernels())
	}
}

func BenchmarkProduct(b *testing.B) {
	defer func(name string) { _ = Use(name) }(Kernels())
	for _, name := range Available() {
		for _, n := range []int{12, 36} {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				_ = Use(name)
				x, y, z := NewMatrix(n, n), NewMatrix(n, n), NewMatrix(n, n)
				for b.Loop() {
					Mul(z, 1, x, y, Plain)
				}
				b.ReportMetric(float64(2*n*n*n*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
