package spatial_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/spatial"
)

func flat(m spatial.Mat3) []float64 { return slices.Concat(m[0][:], m[1][:], m[2][:]) }

func nearVec(t *testing.T, what string, got, want spatial.Vec3, tolerance float64) {
	t.Helper()
	rigidtest.Near(t, what, got[:], want[:], tolerance)
}

// turns returns rotation vectors on both sides of every switch between formulas, up to nearly half a turn.
func turns() (all []spatial.Vec3) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, angle := range []float64{0, 1e-200, 0.9e-8, 1.1e-8, 1e-5, 0.9e-3, 1.1e-3, 0.1, 1, 2, 3, 3.13} {
		identity := spatial.Identity()
		axes := identity[:]
		for range 10 {
			axes = append(axes, rigidtest.Vec3(random))
		}
		for _, axis := range axes {
			all = append(all, axis.Scale(angle/axis.Norm()))
		}
	}
	return all
}

func TestExpIsTheMatrixExponential(t *testing.T) {
	for _, w := range turns() {
		var want mat.Dense
		want.Exp(mat.NewDense(3, 3, flat(spatial.Skew(w))))
		rigidtest.Near(t, "rotation", flat(spatial.Exp(w).Matrix()), want.RawMatrix().Data, 1e-13)
	}
}

func TestLogUndoesExpTheShortWay(t *testing.T) {
	for _, w := range turns() {
		q, tolerance := spatial.Exp(w), 1e-14*(w.Norm()+1e-199)
		nearVec(t, "Log", q.Log(), w, tolerance)
		nearVec(t, "Log of the negative", spatial.Quat{-q[0], -q[1], -q[2], -q[3]}.Log(), w, tolerance)
		nearVec(t, "Log of the inverse", q.Inverse().Log(), w.Scale(-1), tolerance)
		nearVec(t, "Log through a matrix", q.Matrix().Quat().Log(), w, tolerance)
	}
	nearVec(t, "Log beyond half a turn", spatial.Exp(spatial.Vec3{4, 0, 0}).Log(), spatial.Vec3{4 - 2*math.Pi, 0, 0}, 1e-14)
}

func TestHalfTurnsSurviveConversion(t *testing.T) {
	for _, q := range []spatial.Quat{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0.6, -0.8, 0, 0}} {
		rigidtest.Near(t, "rotation", flat(spatial.Exp(q.Matrix().Quat().Log()).Matrix()), flat(q.Matrix()), 1e-15)
	}
}

func TestQuaternionsMultiplyLikeMatrices(t *testing.T) {
	all := turns()
	for i, w := range all {
		p, q := spatial.Exp(w), spatial.Exp(all[(7*i+100)%len(all)])
		rigidtest.Near(t, "product", flat(p.Mul(q).Matrix()), flat(p.Matrix().Mul(q.Matrix())), 1e-14)
	}
}

func TestRollPitchYawTurnsAboutFixedAxes(t *testing.T) {
	sr, cr := math.Sincos(0.3)
	sp, cp := math.Sincos(-0.7)
	sy, cy := math.Sincos(2.1)
	rigidtest.Near(t, "rotation", flat(spatial.RollPitchYaw(0.3, -0.7, 2.1).Matrix()), []float64{
		cy * cp, cy*sp*sr - sy*cr, cy*sp*cr + sy*sr,
		sy * cp, sy*sp*sr + cy*cr, sy*sp*cr - cy*sr,
		-sp, cp * sr, cp * cr,
	}, 1e-15)
}

func TestJacobiansMatchFiniteDifferences(t *testing.T) {
	for _, w := range turns() {
		want := rigidtest.ByVector(w[:], func(moved []float64) []float64 {
			turn := spatial.Exp(w).Inverse().Mul(spatial.Exp(spatial.Vec3(moved))).Log()
			return turn[:]
		})
		rigidtest.Near(t, "ExpJacobian", flat(spatial.ExpJacobian(w)), want, 1e-10)
		rigidtest.Near(t, "LogJacobian·ExpJacobian", flat(spatial.LogJacobian(w).Mul(spatial.ExpJacobian(w))), flat(spatial.Identity()), 1e-12)
	}
}

func TestPosesChainAndInvert(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for _, w := range turns() {
		X_AB := spatial.Pose{Rotation: spatial.Exp(w).Matrix(), Position: rigidtest.Vec3(random)}
		X_BC := spatial.Pose{Rotation: spatial.Exp(rigidtest.Vec3(random)).Matrix(), Position: rigidtest.Vec3(random)}
		p := rigidtest.Vec3(random)
		nearVec(t, "chain", X_AB.Mul(X_BC).Apply(p), X_AB.Apply(X_BC.Apply(p)), 1e-14)
		nearVec(t, "inverse", X_AB.Inverse().Apply(X_AB.Apply(p)), p, 1e-14)
	}
}

// A cloud of point masses has the angular momentum that its inertia says, wherever it is put.
func TestInertiaOfPointMasses(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	X_AB := spatial.Pose{Rotation: spatial.Exp(rigidtest.Vec3(random)).Matrix(), Position: rigidtest.Vec3(random)}
	spin := rigidtest.Vec3(random)
	cloud := spatial.Inertia{}.Add(spatial.Inertia{})
	var linear, angular spatial.Vec3
	for range 10 {
		point := spatial.Inertia{Mass: random.Float64(), Centre: rigidtest.Vec3(random)}
		cloud = cloud.Add(point)
		p := X_AB.Apply(point.Centre)
		momentum := spin.Cross(p).Scale(point.Mass)
		linear, angular = linear.Add(momentum), angular.Add(p.Cross(momentum))
	}
	cloud = cloud.Moved(X_AB)
	nearVec(t, "momentum", spin.Cross(cloud.Centre).Scale(cloud.Mass), linear, 1e-13)
	nearVec(t, "angular momentum", cloud.Tensor.Apply(spin).Add(cloud.Centre.Cross(linear)), angular, 1e-13)
}
