package view

import (
	"math"

	"mpcnode/config"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const (
	// A round solid has so many sides. A long one is cut into pieces, since the page sorts faces by depth.
	sides, mostPieces = 14, 8
	// A skeleton's rods have this radius, as a share of the robot's reach.
	rodRadius = 0.022
	// A model with more shapes than this is drawn as a skeleton.
	mostShapes = 300
)

// solid is a convex mesh on a body.
type solid struct {
	Body     int      `json:"body"`
	Hue      int      `json:"hue"`             // or -1 for none
	Glass    bool     `json:"glass,omitempty"` // it is seen through, and has no shadow
	Vertices [][3]int `json:"vertices"`
	Faces    [][]int  `json:"faces"` // anticlockwise from outside
}

// solids returns the shapes of a robot's bodies, or a skeleton for those that have none.
func solids(c *config.Config) (all []solid) {
	m, count := c.Model, 0
	for _, body := range m.Bodies {
		count += len(body.Shapes)
	}
	for b, body := range m.Bodies {
		shapes, hue := body.Shapes, -1
		if len(shapes) == 0 || count > mostShapes {
			shapes = skeleton(c, b)
		}
		if leg := legOf(c, b); m.Floating && leg < len(c.Feet) {
			hue = hues[leg]
		} else if !m.Floating && b > 0 {
			hue = hues[(b-1)%len(hues)]
		}
		for _, shape := range shapes {
			s := mesh(shape)
			s.Body, s.Hue = b, hue
			all = append(all, s)
		}
	}
	return all
}

// reach returns the length of the longest chain of links, in m.
func reach(c *config.Config) float64 {
	lengths, longest := make([]float64, len(c.Model.Bodies)), 0.1
	for j, joint := range c.Model.Joints {
		lengths[j+1] = lengths[joint.Parent] + joint.Placement.Position.Norm()
	}
	for _, frame := range c.Model.Frames {
		longest = max(longest, lengths[frame.Body]+frame.Placement.Position.Norm())
	}
	return longest
}

// skeleton returns a drum on a body's joint, and rods to the joints, the tool and the feet that it carries.
func skeleton(c *config.Config, body int) (shapes []robots.Shape) {
	radius := rodRadius * reach(c)
	rod := func(from, to spatial.Vec3, radius float64) {
		if along := to.Sub(from); along.Norm() > 0 {
			turn := spatial.RollPitchYaw(0, math.Atan2(math.Hypot(along[0], along[1]), along[2]), math.Atan2(along[1], along[0]))
			placement := spatial.Pose{Rotation: turn.Matrix(), Position: from.Add(along.Scale(0.5))}
			shapes = append(shapes, robots.Shape{Kind: robots.Cylinder, Size: spatial.Vec3{radius, along.Norm()}, Placement: placement})
		}
	}
	for j, joint := range c.Model.Joints {
		if j+1 == body {
			rod(joint.Axis.Scale(-1.7*radius), joint.Axis.Scale(1.7*radius), 1.7*radius)
		} else if joint.Parent == body {
			rod(spatial.Vec3{}, joint.Placement.Position, radius)
		}
	}
	for _, tip := range tips(c) {
		if tip.Body == body {
			rod(spatial.Vec3{}, tip.Placement.Position, radius)
		}
	}
	return shapes
}

// mesh turns a shape on a lathe: a box is a cylinder with four sides.
func mesh(shape robots.Shape) (s solid) {
	size, n := shape.Size, sides
	var rings []spatial.Vec3 // the radii along x and y, and the height
	straight := func(x, y, length float64) {
		pieces := max(1, int(min(length/(x+y), mostPieces)))
		for k := range pieces + 1 {
			rings = append(rings, spatial.Vec3{x, y, length * (float64(k)/float64(pieces) - 0.5)})
		}
	}
	switch shape.Kind {
	case robots.Box:
		for range 2 { // its longest edge goes along z
			if size[2] < max(size[0], size[1]) {
				size = spatial.Vec3{size[1], size[2], size[0]}
				shape.Placement.Rotation = shape.Placement.Rotation.Mul(spatial.Mat3{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}})
			}
		}
		n = 4
		straight(size[0]/math.Sqrt2, size[1]/math.Sqrt2, size[2])
	case robots.Cylinder:
		straight(size[0], size[0], size[1])
	case robots.Sphere:
		for k := range sides / 2 {
			sin, cos := math.Sincos(math.Pi * (float64(k) + 0.5) / (sides / 2))
			rings = append(rings, spatial.Vec3{sin, sin, -cos}.Scale(size[0]))
		}
	}
	bottom, top := make([]int, n), make([]int, n)
	for k, ring := range rings {
		for i := range n {
			sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / float64(n))
			vertex := shape.Placement.Apply(spatial.Vec3{ring[0] * cos, ring[1] * sin, ring[2]})
			s.Vertices = append(s.Vertices, [3]int(thousandths(nil, vertex.Scale(1e3)))) // µm
			if next := (i + 1) % n; k > 0 {
				s.Faces = append(s.Faces, []int{(k-1)*n + i, (k-1)*n + next, k*n + next, k*n + i})
			}
			bottom[n-1-i], top[i] = i, k*n+i
		}
	}
	s.Faces = append(s.Faces, bottom, top)
	return s
}
