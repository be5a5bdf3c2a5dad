package view

import (
	"math"
	"testing"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// The volume is summed over the faces, so it is right only if they close the solid and all face outwards.
func TestMeshesHaveTheirShapesVolumeAndPlace(t *testing.T) {
	placement := spatial.Pose{Rotation: spatial.RollPitchYaw(1, 2, 3).Matrix(), Position: spatial.Vec3{1, -2, 3}}
	for _, c := range []struct {
		kind                 robots.ShapeKind
		size, half           spatial.Vec3
		volume, shareMissing float64
	}{
		{robots.Box, spatial.Vec3{0.9, 0.2, 0.1}, spatial.Vec3{0.45, 0.1, 0.05}, 0.018, 0.001},
		{robots.Box, spatial.Vec3{0.2, 0.9, 0.1}, spatial.Vec3{0.1, 0.45, 0.05}, 0.018, 0.001},
		{robots.Cylinder, spatial.Vec3{0.1, 1}, spatial.Vec3{0.1, 0.1, 0.5}, math.Pi * 0.01, 0.04},
		{robots.Sphere, spatial.Vec3{1}, spatial.Vec3{1, 1, 1}, 4 * math.Pi / 3, 0.09},
	} {
		s, volume := mesh(robots.Shape{Kind: c.kind, Size: c.size, Placement: placement}), 0.0
		vertex := func(i int) spatial.Vec3 {
			v := s.Vertices[i]
			return placement.Inverse().Apply(spatial.Vec3{float64(v[0]), float64(v[1]), float64(v[2])}.Scale(1e-6))
		}
		for _, face := range s.Faces {
			for k := 2; k < len(face); k++ {
				volume += vertex(face[0]).Dot(vertex(face[k-1]).Cross(vertex(face[k]))) / 6
			}
		}
		if !(math.Abs(1-volume/c.volume) < c.shareMissing) {
			t.Errorf("%v: the volume is %g, want %g", c.size, volume, c.volume)
		}
		for i := range s.Vertices {
			for axis, x := range vertex(i) {
				if math.Abs(x) > c.half[axis]+1e-5 {
					t.Fatalf("%v: vertex %v is outside", c.size, vertex(i))
				}
			}
		}
	}
}

func TestEveryBodyOfAShapelessRobotIsDrawn(t *testing.T) {
	c, drawn := shapeless(t), map[int]bool{}
	for _, s := range solids(c) {
		drawn[s.Body] = true
	}
	if len(drawn) != len(c.Model.Bodies) {
		t.Errorf("of %d bodies, these are drawn: %v", len(c.Model.Bodies), drawn)
	}
}
