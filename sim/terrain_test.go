package sim

import (
	"math"
	"math/rand/v2"
	"testing"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/spatial"
)

func TestSlopeRisesTowardsUphill(t *testing.T) {
	ground := newTerrain(Ground{Height: 0.5, Slope: 0.2, Uphill: 1, Spacing: 0.2}, newRandom(1, 0))
	sin, cos := math.Sincos(1)
	near(t, "height 3 m uphill", ground.heightAt(3*cos, 3*sin), 0.5+3*math.Tan(0.2), 1e-12)
	near(t, "height 3 m across", ground.heightAt(-3*sin, 3*cos), 0.5, 1e-12)
}

func TestBumpsSpanTheRoughnessAndMatchTheirNormals(t *testing.T) {
	ground := newTerrain(Ground{Slope: 0.2, Uphill: 1, Roughness: 0.03, Spacing: 0.2}, newRandom(1, 0))
	random := rand.New(rand.NewPCG(1, 0))
	var lowest, highest float64
	for range 1000 {
		point := rigidtest.Vec3(random).Scale(30)
		x, y := point[0], point[1]
		point[2] = ground.heightAt(x, y)
		lowest, highest = min(lowest, ground.abovePlane(point)), max(highest, ground.abovePlane(point))

		const h = 1e-5
		want := spatial.Vec3{ground.heightAt(x-h, y) - ground.heightAt(x+h, y), ground.heightAt(x, y-h) - ground.heightAt(x, y+h), 2 * h}
		want = want.Scale(1 / want.Norm())
		gap, normal := ground.distance(point, 0)
		rigidtest.Near(t, "normal", normal[:], want[:], 1e-3)
		ballGap, _ := ground.distance(point.Add(normal.Scale(0.022)), 0.022)
		rigidtest.Near(t, "gaps of a point and of a ball that touch", []float64{gap, ballGap}, []float64{0, 0}, 1e-5)
	}
	near(t, "highest", highest, 0.0275, 0.0025)
	near(t, "lowest", lowest, -0.0275, 0.0025)
}
