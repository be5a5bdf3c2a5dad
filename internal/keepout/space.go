package keepout

import (
	"math"
	"math/rand/v2"
	"slices"

	"mpcnode/internal/rigid"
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

	solids []solid // by obstacle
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
	half, normal spatial.Vec3
}

// New returns the space of a spec whose obstacles are given in a base.
func New(model *robots.Model, base spatial.Pose, tool robots.Frame, spec Spec) (*Space, error) {
	if err := spec.Check(model); err != nil {
		return nil, err
	}
	s := &Space{Spec: spec, Model: model, Tool: tool, Length: length(model, tool), Parts: spec.Parts(model, tool)}
	if s.Upright.Tilt != 0 {
		s.Upright.Axis = unit(s.Upright.Axis)
	}
	for i, o := range spec.Obstacles {
		rotation := spatial.RollPitchYaw(o.RPY[0], o.RPY[1], o.RPY[2]).Matrix()
		s.Poses = append(s.Poses, base.Mul(spatial.Pose{Rotation: rotation, Position: o.Position}))
		shape, ends, radius := solid{half: o.Size.Scale(0.5)}, []end{whole, endA, endB}, 0.0
		switch o.Shape {
		case Sphere:
			shape, ends, radius = solid{round: true}, ends[:1], o.Radius
		case Plane:
			shape, ends = solid{flat: true, normal: unit(o.Normal)}, ends[1:]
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
			t, clearance := &tallies[i], g.Measure(i, math.Inf(1)).Clearance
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
	var axes [2]Segment
	for i, part := range [...]int{p.Part, p.Other} {
		if part >= 0 {
			pose := b.Pose(s.Parts[part].Body, lane)
			axes[i] = s.Parts[part].moved(&pose)
		}
	}
	return s.contact(p, &axes[0], &axes[1], obstacle, math.Inf(1))
}

// contact may return no more than a lower bound on a clearance that is beyond sight.
func (s *Space) contact(p *Pair, axis, other *Segment, obstacle *spatial.Pose, sight float64) (c Contact) {
	switch {
	case p.Other >= 0:
		c = betweenSegments(axis, other)
	case s.solids[p.Obstacle].round:
		c = between(axis.nearest(obstacle.Position), obstacle.Position)
	default:
		c = s.solids[p.Obstacle].contact(p.end, axis, obstacle, sight+p.Gap)
	}
	c.Clearance -= p.Gap
	return c
}

func (s *solid) contact(e end, axis *Segment, pose *spatial.Pose, sight float64) (c Contact) {
	point, r := axis.A, &pose.Rotation
	if e == endB {
		point = axis.B
	}
	if s.flat {
		normal := r.Apply(s.normal)
		return Contact{normal.Dot(point.Sub(pose.Position)), point, normal}
	}
	inBox := func(p spatial.Vec3) spatial.Vec3 {
		p = p.Sub(pose.Position)
		return r[0].Scale(p[0]).Add(r[1].Scale(p[1])).Add(r[2].Scale(p[2]))
	}
	if e != whole {
		c = fromBox(inBox(point), s.half)
	} else {
		local := Segment{inBox(axis.A), inBox(axis.B)}
		c = fromBox(local.at(0.5), s.half)
		// The distance is convex, so its tangent at the middle is below it.
		if c.Clearance -= math.Abs(c.Normal.Dot(local.span())) / 2; c.Clearance <= sight {
			c = segmentFromBox(&local, s.half)
		}
	}
	if c.Clearance <= sight {
		c.Point, c.Normal = pose.Apply(c.Point), r.Apply(c.Normal)
	}
	return c
}

// Gradient adds the derivatives of a contact's clearance by the joints' positions, times a scale, to dst.
func (s *Space) Gradient(dst []float64, scale float64, p *Pair, c *Contact, b *rigid.Batch, lane int) {
	// A force along the normal has the same moment at both of the nearest points.
	force := c.Normal.Scale(scale)
	moment := c.Point.Cross(force)
	b.AddWrench(dst, s.Parts[p.Part].Body, lane, force, moment)
	if p.Other >= 0 {
		b.AddWrench(dst, s.Parts[p.Other].Body, lane, force.Scale(-1), moment.Scale(-1))
	}
}
