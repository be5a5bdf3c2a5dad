package keepout

import (
	"math"

	"mpcnode/spatial"
)

// Segment is the straight line between two points.
type Segment struct{ A, B spatial.Vec3 }

func (s Segment) moved(x *spatial.Pose) Segment { return Segment{x.Apply(s.A), x.Apply(s.B)} }

func (s *Segment) span() spatial.Vec3 { return s.B.Sub(s.A) }

func (s *Segment) at(share float64) spatial.Vec3 { return s.A.Add(s.span().Scale(share)) }

// share returns how far along the segment the point nearest to p lies.
func (s *Segment) share(p spatial.Vec3) float64 {
	d := s.span()
	return within(p.Sub(s.A).Dot(d), d.Dot(d))
}

func (s *Segment) nearest(p spatial.Vec3) spatial.Vec3 { return s.at(s.share(p)) }

// within returns part/whole, kept between 0 and 1.
func within(part, whole float64) float64 {
	if part <= 0 {
		return 0
	} else if part >= whole {
		return 1
	}
	return part / whole
}

// Contact is where a part comes nearest to something. The clearance grows as the Point of the part moves along
// the Normal, which has unit length.
type Contact struct {
	Clearance     float64
	Point, Normal spatial.Vec3
}

// between returns the contact of a point with another. Where they coincide, up is as good a way out as any.
func between(p, other spatial.Vec3) Contact {
	apart := p.Sub(other)
	if distance := apart.Norm(); distance > 1e-12 {
		return Contact{distance, p, apart.Scale(1 / distance)}
	}
	return Contact{0, p, spatial.Vec3{0, 0, 1}}
}

// betweenSegments starts from the nearest points of the two lines. Keeping each to its segment in turn is exact.
func betweenSegments(s, other *Segment) Contact {
	d, e, r := s.span(), other.span(), s.A.Sub(other.A)
	de, ee := d.Dot(e), e.Dot(e)
	first := s.at(within(de*e.Dot(r)-d.Dot(r)*ee, d.Dot(d)*ee-de*de))
	p := s.nearest(other.nearest(first))
	return between(p, other.nearest(p))
}

// fromBox returns the signed distance of a point from a box about the origin, which has these half edges.
func fromBox(p, half spatial.Vec3) Contact {
	var outside spatial.Vec3
	face, depth := 0, math.Inf(1)
	for i, x := range p {
		excess := math.Abs(x) - half[i]
		if excess > 0 {
			outside[i] = math.Copysign(excess, x)
		}
		if -excess < depth {
			face, depth = i, -excess
		}
	}
	if depth < -1e-12 {
		distance := outside.Norm()
		return Contact{distance, p, outside.Scale(1 / distance)}
	}
	inside := Contact{Clearance: -depth, Point: p}
	inside.Normal[face] = math.Copysign(1, p[face])
	return inside
}

// segmentFromBox finds the least signed distance, which is convex along the segment, by bisection on its slope.
// Inside the box the least is at a kink, so the last two tangents are intersected, and their normals are mixed.
func segmentFromBox(s *Segment, half spatial.Vec3) Contact {
	d, low, high := s.span(), fromBox(s.A, half), fromBox(s.B, half)
	if low.Normal.Dot(d) >= 0 {
		return low
	} else if high.Normal.Dot(d) <= 0 {
		return high
	}
	const halvings = 16
	for range halvings {
		if middle := fromBox(low.Point.Add(high.Point).Scale(0.5), half); middle.Normal.Dot(d) < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	last := Segment{low.Point, high.Point}
	falling, rising := low.Normal.Dot(last.span()), high.Normal.Dot(last.span())
	share, mix := within(low.Clearance-high.Clearance+rising, rising-falling), within(-falling, rising-falling)
	return Contact{low.Clearance + share*falling, last.at(share), low.Normal.Scale(1 - mix).Add(high.Normal.Scale(mix))}
}
