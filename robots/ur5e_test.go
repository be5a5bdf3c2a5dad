package robots_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// The oracle is the Denavit-Hartenberg table that Universal Robots publishes, from the frame base to tool0.
func TestUR5eHasItsMakersKinematics(t *testing.T) {
	a, d := [6]float64{0, -0.425, -0.3922}, [6]float64{0.1625, 0, 0, 0.1333, 0.0997, 0.0996}
	alpha := [6]float64{math.Pi / 2, 0, 0, math.Pi / 2, -math.Pi / 2, 0}
	model, random := loadURDF(t, "ur5e"), rand.New(rand.NewPCG(1, 2))
	tool, _ := model.Frame("tool0")
	base, _ := model.Frame("base")
	data, q := robots.NewData(model), make([]float64, 6)
	for range 20 {
		want := base.Placement
		for j := range q {
			q[j] = 6*random.Float64() - 3
			s, c := math.Sincos(q[j])
			sa, ca := math.Sincos(alpha[j])
			link := want
			link.Rotation = [3]spatial.Vec3{{c, -s * ca, s * sa}, {s, c * ca, -c * sa}, {0, sa, ca}}
			link.Position = spatial.Vec3{a[j] * c, a[j] * s, d[j]}
			want = want.Mul(link)
		}
		if err := data.SetState(q, make([]float64, 6)); err != nil {
			t.Fatal(err)
		}
		got := data.Pose(tool)
		miss := got.Position.Sub(want.Position).Norm()
		for i := range 3 {
			miss += got.Rotation[i].Sub(want.Rotation[i]).Norm()
		}
		if miss > 1e-8 {
			t.Fatalf("at %v the tool is at %v, want %v", q, got, want)
		}
	}
}
