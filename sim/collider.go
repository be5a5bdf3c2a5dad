package sim

import (
	"math"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// touch is a point of the robot that is near the ground. Vectors are in the world.
type touch struct {
	probe         int // the same from step to step
	body          int
	point, normal spatial.Vec3
	gap           float64 // m, negative inside the ground
}

// solid is a shape, reduced to the probes at which it can meet the ground: a sphere's centre, a box's
// corners, and three points on each rim of a cylinder. Rough ground adds more in between.
type solid struct {
	robots.Shape
	body       int
	axes       spatial.Mat3   // the shape's, by rows, in the body
	points     []spatial.Vec3 // in the shape; for a cylinder, the centres of its rims
	firstProbe int
}

// collider finds where the robot's shapes meet the ground.
type collider struct {
	ground  *terrain
	solids  []solid // by body
	probes  int
	touches []touch
}

func newCollider(p *plant) *collider {
	c := &collider{ground: p.ground}
	if p.ground == nil {
		return c
	}
	for index, body := range p.model.Bodies {
		for _, shape := range body.Shapes {
			s := solid{Shape: shape, body: index, axes: shape.Placement.Rotation.T(), firstProbe: c.probes}
			switch shape.Kind {
			case robots.Sphere:
				s.points = []spatial.Vec3{{}}
				c.probes++
			case robots.Box:
				s.points = c.boxPoints(shape.Size)
				c.probes += len(s.points)
			case robots.Cylinder:
				for _, z := range c.divide(shape.Size[1]) {
					s.points = append(s.points, spatial.Vec3{0, 0, z})
				}
				c.probes += 3 * len(s.points)
			}
			c.solids = append(c.solids, s)
		}
	}
	c.touches = make([]touch, 0, c.probes)
	return c
}

// divide returns places along a centred length: its ends, and enough others that no bump slips between them.
func (c *collider) divide(length float64) []float64 {
	parts := 1
	if c.ground.Roughness > 0 {
		parts = int(clamp(math.Ceil(2*length/c.ground.Spacing), 1, 8))
	}
	places := make([]float64, parts+1)
	for i := range places {
		places[i] = length * (float64(i)/float64(parts) - 0.5)
	}
	return places
}

func (c *collider) boxPoints(size spatial.Vec3) (points []spatial.Vec3) {
	for _, x := range c.divide(size[0]) {
		for _, y := range c.divide(size[1]) {
			for _, z := range c.divide(size[2]) {
				if 2*math.Abs(x) == size[0] || 2*math.Abs(y) == size[1] || 2*math.Abs(z) == size[2] {
					points = append(points, spatial.Vec3{x, y, z})
				}
			}
		}
	}
	return points
}

// find returns the probes whose gap is less than a margin, until the next call.
func (c *collider) find(tree *tree, margin float64) []touch {
	c.touches = c.touches[:0]
	var up spatial.Vec3 // the plane's normal, in the body
	var height float64  // of the body's origin over the highest bump
	for i := range c.solids {
		s := &c.solids[i]
		X_WB := &tree.poses[s.body]
		if i == 0 || s.body != c.solids[i-1].body {
			for k := range up {
				up[k] = X_WB.Rotation[0][k]*c.ground.up[0] + X_WB.Rotation[1][k]*c.ground.up[1] + X_WB.Rotation[2][k]*c.ground.up[2]
			}
			height = c.ground.abovePlane(X_WB.Position) - c.ground.Roughness
		}
		if height+s.lowest(&up) >= margin {
			continue
		}
		switch s.Kind {
		case robots.Sphere:
			c.try(s, 0, X_WB.Apply(s.Placement.Position), s.Size[0], margin)
		case robots.Box:
			X_WS := X_WB.Mul(s.Placement)
			for k, point := range s.points {
				c.try(s, k, X_WS.Apply(point), 0, margin)
			}
		case robots.Cylinder:
			c.tryRims(s, X_WB.Mul(s.Placement), margin)
		}
	}
	return c.touches
}

// lowest returns the least height of the solid over its body's origin, along a unit vector in the body.
func (s *solid) lowest(up *spatial.Vec3) float64 {
	along := func(v *spatial.Vec3) float64 { return v[0]*up[0] + v[1]*up[1] + v[2]*up[2] }
	centre := along(&s.Placement.Position)
	switch s.Kind {
	case robots.Box:
		return centre - (s.Size[0]*math.Abs(along(&s.axes[0]))+s.Size[1]*math.Abs(along(&s.axes[1]))+s.Size[2]*math.Abs(along(&s.axes[2])))/2
	case robots.Cylinder:
		cos := math.Abs(along(&s.axes[2]))
		return centre - s.Size[1]*cos/2 - s.Size[0]*math.Sqrt(max(0, 1-cos*cos))
	default:
		return centre - s.Size[0]
	}
}

// tryRims tries each rim's lowest point, and two more that let the cylinder stand on its end.
func (c *collider) tryRims(s *solid, X_WS spatial.Pose, margin float64) {
	axes, radius := X_WS.Rotation.T(), s.Size[0]
	for k, point := range s.points {
		centre := X_WS.Apply(point)
		gap, normal := c.ground.distance(centre, radius)
		if gap >= margin {
			continue
		}
		down := axes[2].Scale(axes[2].Dot(normal)).Sub(normal)
		if down.Norm() < 0.02 { // on its end, where the lowest point would wander
			down = axes[0]
		}
		down = down.Scale(radius / down.Norm())
		back, side := centre.Sub(down.Scale(0.5)), axes[2].Cross(down).Scale(math.Sqrt(0.75))
		c.try(s, 3*k, centre.Add(down), 0, margin)
		c.try(s, 3*k+1, back.Add(side), 0, margin)
		c.try(s, 3*k+2, back.Sub(side), 0, margin)
	}
}

func (c *collider) try(s *solid, probe int, centre spatial.Vec3, radius, margin float64) {
	if gap, normal := c.ground.distance(centre, radius); gap < margin {
		c.touches = append(c.touches, touch{s.firstProbe + probe, s.body, centre.Sub(normal.Scale(radius)), normal, gap})
	}
}
