package sim

import (
	"math"
	"math/rand/v2"

	"mpcnode/spatial"
)

// bumpPeriod is the number of bumps after which rough ground repeats, each way. It is a power of two.
const bumpPeriod = 64

// terrain is a plane with a smooth surface over it, which passes through a grid of random heights.
type terrain struct {
	Ground
	plane   spatial.Pose // in the world; its z is the plane's normal
	toPlane spatial.Pose
	up      spatial.Vec3 // that normal
	bumps   [bumpPeriod][bumpPeriod]float64
}

func newTerrain(ground Ground, random *rand.Rand) *terrain {
	sin, cos := math.Sincos(ground.Uphill)
	t := &terrain{Ground: ground}
	t.plane.Rotation = spatial.Exp(spatial.Vec3{sin, -cos, 0}.Scale(ground.Slope)).Matrix()
	t.plane.Position[2] = ground.Height
	t.toPlane, t.up = t.plane.Inverse(), t.plane.Rotation.T()[2]
	for i := range t.bumps {
		for j := range t.bumps[i] {
			t.bumps[i][j] = ground.Roughness * (2*random.Float64() - 1)
		}
	}
	return t
}

// abovePlane returns how far a point of the world is from the plane, bumps aside.
func (t *terrain) abovePlane(point spatial.Vec3) float64 {
	return t.up.Dot(point) + t.toPlane.Position[2]
}

// bump returns the surface's height over a point of the plane, and its unit normal in the plane's frame.
func (t *terrain) bump(x, y float64) (float64, spatial.Vec3) {
	// cell returns the grid lines on either side, the weight of the second, and that weight's derivative.
	cell := func(x float64) (first, second int, weight, rate float64) {
		line := math.Floor(x / t.Spacing)
		s := x/t.Spacing - line
		return int(line) & (bumpPeriod - 1), (int(line) + 1) & (bumpPeriod - 1), s * s * (3 - 2*s), 6 * s * (1 - s) / t.Spacing
	}
	i0, i1, u, du := cell(x)
	j0, j1, w, dw := cell(y)
	corner := t.bumps[i0][j0]
	alongX, alongY := t.bumps[i1][j0]-corner, t.bumps[i0][j1]-corner
	twist := t.bumps[i1][j1] - corner - alongX - alongY
	normal := spatial.Vec3{-du * (alongX + w*twist), -dw * (alongY + u*twist), 1}
	return corner + u*alongX + w*alongY + u*w*twist, normal.Scale(1 / normal.Norm())
}

// distance returns the gap between a sphere and the ground, negative where they overlap, and the ground's normal.
func (t *terrain) distance(centre spatial.Vec3, radius float64) (float64, spatial.Vec3) {
	if t.Roughness == 0 {
		return t.abovePlane(centre) - radius, t.up
	}
	// The sphere is measured from the tangent plane under its centre, then from the one where that says it touches.
	c := t.toPlane.Apply(centre)
	surface := c
	height, normal := t.bump(c[0], c[1])
	if radius > 0 {
		surface = c.Sub(normal.Scale(radius))
		height, normal = t.bump(surface[0], surface[1])
	}
	surface[2] = height
	return c.Sub(surface).Dot(normal) - radius, t.plane.Rotation.Apply(normal)
}

func (t *terrain) heightAt(x, y float64) float64 {
	point := spatial.Vec3{x, y, 0}
	point[2] = -t.abovePlane(point) / t.up[2]
	for i := 0; i < 4 && t.Roughness > 0; i++ { // Newton's method, since bumps lean with the plane
		gap, normal := t.distance(point, 0)
		point[2] -= gap / normal[2]
	}
	return point[2]
}
