package keepout

import (
	"math"
	"math/rand/v2"
	"slices"

	"mpcnode/internal/model/rigid"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// Space is an arm among obstacles. It does not change, and may be shared.
type Space struct {
	Spec
	Model *robots.Model
	Tool  robots.Frame
	// Length is that of the links from the first joint to the tool.
	Length float64
	Parts  []Part
	// Pairs are all that must keep apart, and Poses where the spec puts the obstacles.
	Pairs []Pair
	Poses []spatial.Pose

	solids  []solid // by obstacle
	aligned []Part  // as package rigid has them
}

// Pair is a part with an obstacle or with another part. The index that it does not use is −1.
type Pair struct {
	Part, Obstacle, Other int
	// Gap is the least distance of the part's axis: the radii and the margin.
	Gap float64
	// A pair may be of one end of the part alone. Beside a flat face the nearest point leaps from end to end,
	// and the other end must be seen coming.
	end end
}

type end int

const (
	whole end = iota
	endA
	endB
)

// solid is an obstacle in its own frame.
type solid struct {
	round, flat  bool
	half, normal vec
}

// New returns the space of a spec whose obstacles are given in a base.
func New(model *robots.Model, base spatial.Pose, tool robots.Frame, spec Spec) (*Space, error) {
	if err := spec.Check(model); err != nil {
		return nil, err
	}
	s := &Space{Spec: spec, Model: model, Tool: tool, Length: length(model, tool), Parts: partsOf(&spec, model, tool)}
	batch := (*rigid.Batch)(robots.NewData(model))
	for _, p := range s.Parts {
		s.aligned = append(s.aligned, Part{p.Body, batch.Aligned(p.Body, p.A), batch.Aligned(p.Body, p.B), p.Radius})
	}
	if axis := s.Upright.Axis; s.Upright.Tilt != 0 {
		s.Upright.Axis = axis.Scale(1 / axis.Norm())
	}
	for i, o := range spec.Obstacles {
		s.Poses = append(s.Poses, base.Mul(o.Pose()))
		shape, ends, radius := solid{half: vecOf(&o.Size).scale(0.5)}, []end{whole, endA, endB}, 0.0
		switch o.Shape {
		case Sphere:
			shape, ends, radius = solid{round: true}, ends[:1], o.Radius
		case Plane:
			shape, ends = solid{flat: true, normal: vecOf(&o.Normal).scale(1 / o.Normal.Norm())}, ends[1:]
		}
		s.solids = append(s.solids, shape)
		for p, part := range s.Parts {
			for n, e := range ends {
				if part.Body != 0 && (n == 0 || part.A != part.B) {
					s.Pairs = append(s.Pairs, Pair{Part: p, Obstacle: i, Other: -1, Gap: part.Radius + radius + spec.Margin, end: e})
				}
			}
		}
	}
	for p, part := range s.Parts {
		for o, other := range s.Parts[:p] {
			if spec.SelfCollision && !s.joined(part.Body, other.Body) && !s.joined(other.Body, part.Body) {
				s.Pairs = append(s.Pairs, Pair{Part: p, Obstacle: -1, Other: o, Gap: part.Radius + other.Radius + spec.SelfMargin})
			}
		}
	}
	s.dropBuiltIn()
	return s, nil
}

func (s *Space) joined(body, parent int) bool {
	return body == parent || body > 0 && s.Model.Joints[body-1].Parent == parent
}

// dropBuiltIn leaves out what is near by design, as seen in a fixed sample of configurations: a shoulder that turns
// on its table, and neighbours in a wrist whose capsules overlap more often than not.
func (s *Space) dropBuiltIn() {
	const samples = 300
	type tally struct {
		least, most float64
		inside      int
	}
	tallies := slices.Repeat([]tally{{math.Inf(1), math.Inf(-1), 0}}, len(s.Pairs))
	g, q, random := s.NewGauge(), make([]float64, len(s.Model.Joints)), rand.New(rand.NewPCG(1, 2))
	for range samples {
		for j, joint := range s.Model.Joints {
			low := max(joint.Lower, min(-math.Pi, joint.Upper-2*math.Pi))
			q[j] = low + (min(joint.Upper, low+2*math.Pi)-low)*random.Float64()
		}
		g.Place(q, 0)
		for i := range s.Pairs {
			t, clearance := &tallies[i], g.Clearance(i, math.Inf(1))
			if t.least, t.most = min(t.least, clearance), max(t.most, clearance); clearance < 0 {
				t.inside++
			}
		}
	}
	kept := s.Pairs[:0]
	for i, pair := range s.Pairs {
		t := &tallies[i]
		if s.Tracks(&pair) || t.most-t.least > 1e-4 && (pair.Other < 0 && t.inside < samples || 2*t.inside < samples) {
			kept = append(kept, pair)
		}
	}
	s.Pairs = kept
}

// Tracks reports whether a pair is with an obstacle that has a topic.
func (s *Space) Tracks(p *Pair) bool { return p.Other < 0 && s.Obstacles[p.Obstacle].Topic != "" }

// Measure returns a pair's contact in one lane of a batch that has been placed, with its obstacle at a pose.
// The clearance is that beyond the margin.
func (s *Space) Measure(p *Pair, b *rigid.Batch, lane int, obstacle *spatial.Pose) Contact {
	var axis, other segment
	if s.locate(&axis, p.Part, b, lane); p.Other >= 0 {
		s.locate(&other, p.Other, b, lane)
	}
	clearance, point, normal := s.contact(p, &axis, &other, obstacle, math.Inf(1))
	return Contact{clearance, point, normal}
}

func (s *Space) locate(axis *segment, part int, b *rigid.Batch, lane int) {
	p := &s.aligned[part]
	axis.a.x, axis.a.y, axis.a.z = b.Position(p.Body, lane, &p.A)
	axis.b.x, axis.b.y, axis.b.z = b.Position(p.Body, lane, &p.B)
}

// contact may return no more than a lower bound on a clearance that is beyond sight.
func (s *Space) contact(p *Pair, axis, other *segment, obstacle *spatial.Pose, sight float64) (clearance float64, point, normal vec) {
	if p.Other >= 0 {
		point, otherPoint := nearestPoints(axis, other)
		distance, normal := between(point, otherPoint)
		return distance - p.Gap, point, normal
	}
	shape, centre, r := &s.solids[p.Obstacle], vecOf(&obstacle.Position), &obstacle.Rotation
	if point = axis.a; p.end == endB {
		point = axis.b
	}
	var distance float64
	switch {
	case shape.round:
		point = axis.nearest(centre)
		distance, normal = between(point, centre)
	case shape.flat:
		normal = shape.normal.turned(r)
		distance = normal.dot(point.sub(centre))
	case p.end != whole:
		distance, normal = fromBox(point.sub(centre).unturned(r), shape.half)
		normal = normal.turned(r)
	default:
		a, b := axis.a.sub(centre).unturned(r), axis.b.sub(centre).unturned(r)
		distance, normal = fromBox(a.to(b, 0.5), shape.half)
		// The distance is convex, so its tangent at the middle is below it.
		if distance -= math.Abs(normal.dot(b.sub(a))) / 2; distance-p.Gap <= sight {
			distance, point, normal = segmentFromBox(a, b, shape.half)
			point, normal = point.turned(r).add(centre), normal.turned(r)
		}
	}
	return distance - p.Gap, point, normal
}

// Gradient adds the derivatives of a contact's clearance by the joints' positions, times a scale, to dst.
func (s *Space) Gradient(dst []float64, scale float64, p *Pair, c *Contact, b *rigid.Batch, lane int) {
	// A force along the normal has the same moment at both of the nearest points.
	force := c.normal.scale(scale)
	moment := c.point.cross(force)
	b.AddWrench(dst, s.Parts[p.Part].Body, lane, force.array(), moment.array())
	if p.Other >= 0 {
		b.AddWrench(dst, s.Parts[p.Other].Body, lane, force.scale(-1).array(), moment.scale(-1).array())
	}
}
