// Package rigidtest has random robots and finite differences, for tests of dynamics.
package rigidtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// EachKernelSet runs a test once on every set of kernels that this processor has.
func EachKernelSet(t *testing.T, test func(*testing.T)) {
	t.Helper()
	use := func(name string) {
		if err := linalg.Use(name); err != nil {
			t.Fatal(err)
		}
	}
	defer use(linalg.Kernels())
	for _, name := range linalg.Available() {
		use(name)
		t.Run(name, test)
	}
}

// EachTree runs a test on seeded random trees of up to 11 joints, fixed and floating, on every set of kernels.
func EachTree(t *testing.T, test func(*testing.T, *robots.Model, *rand.Rand)) {
	t.Helper()
	EachKernelSet(t, func(t *testing.T) {
		for seed := 1; seed < 24; seed++ {
			t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
				random := rand.New(rand.NewPCG(uint64(seed), 0))
				test(t, Tree(random, seed/2, seed%2 == 1), random)
			})
		}
	})
}

// Tree returns a branching robot with revolute and prismatic joints, no limits, and a frame on each body.
func Tree(random *rand.Rand, joints int, floating bool) *robots.Model {
	model := &robots.Model{Name: "tree", Floating: floating}
	for i := range joints + 1 {
		name := fmt.Sprint("body", i)
		model.Bodies = append(model.Bodies, robots.Body{Name: name, Inertia: Inertia(random)})
		model.Frames = append(model.Frames, robots.Frame{Name: name, Body: i, Placement: pose(random)})
	}
	for i := range joints {
		axis := Vec3(random)
		if random.IntN(3) == 0 {
			axis = spatial.Identity()[random.IntN(3)].Scale(axis[0])
		}
		model.Joints = append(model.Joints, robots.Joint{
			Name: fmt.Sprint("joint", i), Prismatic: random.IntN(3) == 0, Parent: max(random.IntN(i+1), random.IntN(i+1)),
			Placement: pose(random), Axis: axis.Scale(1 / axis.Norm()), Armature: 0.1 * random.Float64(),
			Lower: math.Inf(-1), Upper: math.Inf(1), Speed: math.Inf(1), Effort: math.Inf(1),
		})
	}
	return model
}

// Inertia returns that of a few point masses.
func Inertia(random *rand.Rand) (sum spatial.Inertia) {
	for range 5 {
		sum = sum.Add(spatial.Inertia{Mass: 0.1 + random.Float64(), Centre: Vec3(random).Scale(0.3)})
	}
	return sum
}

func pose(random *rand.Rand) spatial.Pose {
	return spatial.Pose{Rotation: spatial.Exp(Vec3(random).Scale(3)).Matrix(), Position: Vec3(random).Scale(0.4)}
}

// Vector returns n numbers from −1 to 1.
func Vector(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*random.Float64() - 1
	}
	return x
}

// Vec3 returns three numbers from −1 to 1.
func Vec3(random *rand.Rand) spatial.Vec3 { return spatial.Vec3(Vector(random, 3)) }

// State returns a configuration and a velocity.
func State(random *rand.Rand, model *robots.Model) (q, v []float64) {
	q = make([]float64, model.NQ())
	if model.Floating {
		q[6] = 1
	}
	model.Integrate(q, q, Vector(random, model.NV()), 2)
	return q, Vector(random, model.NV())
}

// Rate returns the derivative of f at zero, by central differences of fourth order.
func Rate(f func(step float64) []float64) []float64 {
	const h = 1e-3
	a, b, c, d := f(-2*h), f(-h), f(h), f(2*h)
	rate := make([]float64, len(a))
	for i := range rate {
		rate[i] = (a[i] - d[i] + 8*(c[i]-b[i])) / (12 * h)
	}
	return rate
}

// ByVector returns the derivative of f at x, by rows. Each call of f must return a new slice.
func ByVector(x []float64, f func(x []float64) []float64) []float64 {
	rows := len(f(x))
	matrix := make([]float64, rows*len(x))
	for j := range x {
		for i, rate := range Rate(func(step float64) []float64 {
			moved := append([]float64{}, x...)
			moved[j] += step
			return f(moved)
		}) {
			matrix[i*len(x)+j] = rate
		}
	}
	return matrix
}

// ByConfiguration is ByVector in the tangent space at q.
func ByConfiguration(model *robots.Model, q []float64, f func(q []float64) []float64) []float64 {
	return ByVector(make([]float64, model.NV()), func(step []float64) []float64 {
		moved := make([]float64, len(q))
		model.Integrate(moved, q, step, 1)
		return f(moved)
	})
}

// Near fails the test unless each entry is within an absolute tolerance of the one wanted.
func Near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d entries, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s: entry %d of %d is %v, want %v within %g", what, i, len(want), got[i], want[i], tolerance)
			return
		}
	}
}
