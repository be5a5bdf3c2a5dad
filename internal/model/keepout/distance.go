package keepout

import "math"

// segment is the straight line between two points.
type segment struct{ a, b vec }

// nearest returns the point of the segment that is nearest to p.
func (s *segment) nearest(p vec) vec {
	d := s.b.sub(s.a)
	return s.a.add(d.scale(within(p.sub(s.a).dot(d), d.dot(d))))
}

// within returns part/whole, kept between 0 and 1.
func within(part, whole float64) float64 {
	if part <= 0 {
		return 0
	} else if part >= whole {
		return 1
	}
	return part / whole
}

// Contact is where a part comes nearest to something. The clearance grows as the point of the part moves along
// the normal, which has unit length.
type Contact struct {
	Clearance     float64
	point, normal vec
}

// between returns the distance of a point from another, and its direction. Where they coincide, up is as good a
// way out as any.
func between(p, other vec) (distance float64, normal vec) {
	apart := p.sub(other)
	if distance = apart.norm(); distance > 1e-12 {
		return distance, apart.scale(1 / distance)
	}
	return 0, vec{0, 0, 1}
}

// nearestPoints starts from those of the two lines. Keeping each to its segment in turn is exact.
func nearestPoints(s, other *segment) (p, q vec) {
	d, e, r := s.b.sub(s.a), other.b.sub(other.a), s.a.sub(other.a)
	de, ee := d.dot(e), e.dot(e)
	p = s.a.add(d.scale(within(de*e.dot(r)-d.dot(r)*ee, d.dot(d)*ee-de*de)))
	p = s.nearest(other.nearest(p))
	return p, other.nearest(p)
}

// fromBox returns the signed distance of a point from a box about the origin, which has these half edges.
func fromBox(p, half vec) (distance float64, normal vec) {
	excess := vec{math.Abs(p.x) - half.x, math.Abs(p.y) - half.y, math.Abs(p.z) - half.z}
	outside := vec{beyond(excess.x, p.x), beyond(excess.y, p.y), beyond(excess.z, p.z)}
	switch distance = outside.norm(); {
	case distance > 1e-12:
		return distance, outside.scale(1 / distance)
	case excess.x >= excess.y && excess.x >= excess.z:
		return excess.x, vec{x: math.Copysign(1, p.x)}
	case excess.y >= excess.z:
		return excess.y, vec{y: math.Copysign(1, p.y)}
	}
	return excess.z, vec{z: math.Copysign(1, p.z)}
}

func beyond(excess, side float64) float64 {
	if excess <= 0 {
		return 0
	} else if side < 0 {
		return -excess
	}
	return excess
}

// segmentFromBox finds the least signed distance, which is convex along the segment, by bisection on its slope.
// Inside the box the least is at a kink, so the last two tangents are intersected, and their normals are mixed.
func segmentFromBox(a, b, half vec) (distance float64, point, normal vec) {
	d := b.sub(a)
	atA, normalA := fromBox(a, half)
	if normalA.dot(d) >= 0 {
		return atA, a, normalA
	}
	atB, normalB := fromBox(b, half)
	if normalB.dot(d) <= 0 {
		return atB, b, normalB
	}
	const halvings = 16
	for range halvings {
		middle := a.to(b, 0.5)
		if at, n := fromBox(middle, half); n.dot(d) < 0 {
			a, atA, normalA = middle, at, n
		} else {
			b, atB, normalB = middle, at, n
		}
	}
	falling, rising := normalA.dot(b.sub(a)), normalB.dot(b.sub(a))
	share := within(atA-atB+rising, rising-falling)
	return atA + share*falling, a.to(b, share), normalA.to(normalB, within(-falling, rising-falling))
}
