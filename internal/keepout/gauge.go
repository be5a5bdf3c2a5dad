package keepout

import (
	"math"

	"mpcnode/internal/rigid"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// Motion is where an obstacle is at a gauge's time zero, and how it moves on.
type Motion struct {
	Pose     spatial.Pose
	Velocity spatial.Vec3
	// Known is false for a tracked obstacle of which there has been no report. Nothing is then near it.
	Known bool
}

// Gauge measures one configuration at a time. It belongs to one goroutine.
type Gauge struct {
	*Space
	// Motions, by obstacle, are for the caller to set. They start with the fixed obstacles alone known.
	Motions []Motion

	batch  *rigid.Batch
	axes   []Segment      // by part
	placed []spatial.Pose // by obstacle
}

// NewGauge returns a gauge for the space.
func (s *Space) NewGauge() *Gauge {
	g := &Gauge{
		Space: s, batch: (*rigid.Batch)(robots.NewData(s.Model)),
		axes: make([]Segment, len(s.Parts)), placed: make([]spatial.Pose, len(s.Obstacles)),
	}
	for i, pose := range s.Poses {
		g.Motions = append(g.Motions, Motion{Pose: pose, Known: s.Obstacles[i].Topic == ""})
	}
	return g
}

// Place puts the arm in a configuration, and the obstacles where they will be so many seconds ahead.
func (g *Gauge) Place(q []float64, ahead float64) {
	rigid.Put(g.batch.Q(), 0, q)
	g.batch.Place()
	var pose spatial.Pose
	for i := range g.Parts {
		part := &g.Parts[i]
		if i == 0 || part.Body != g.Parts[i-1].Body {
			pose = g.batch.Pose(part.Body, 0)
		}
		g.axes[i] = part.moved(&pose)
	}
	for i := range g.Motions {
		m := &g.Motions[i]
		g.placed[i] = spatial.Pose{Rotation: m.Pose.Rotation, Position: m.Pose.Position.Add(m.Velocity.Scale(ahead))}
	}
}

// Placed returns the pose of an obstacle, as Place left it.
func (g *Gauge) Placed(obstacle int) *spatial.Pose { return &g.placed[obstacle] }

// Measure returns the contact of a pair, by its index. The clearance is that beyond the margin. If it is
// beyond sight, it may be only a lower bound, with no point or normal.
func (g *Gauge) Measure(pair int, sight float64) Contact {
	p := &g.Pairs[pair]
	switch {
	case p.Other >= 0:
		return g.contact(p, &g.axes[p.Part], &g.axes[p.Other], nil, sight)
	case g.Motions[p.Obstacle].Known:
		return g.contact(p, &g.axes[p.Part], nil, &g.placed[p.Obstacle], sight)
	}
	return Contact{Clearance: math.Inf(1)}
}

// Least returns the least clearance of any pair, or sight if that is less.
func (g *Gauge) Least(sight float64) float64 {
	for i := range g.Pairs {
		if c := g.Measure(i, sight); c.Clearance < sight {
			sight = c.Clearance
		}
	}
	return sight
}

// Slope writes the derivatives of a contact's clearance by the joints' positions.
func (g *Gauge) Slope(dst []float64, pair int, c *Contact) {
	clear(dst)
	g.Gradient(dst, 1, &g.Pairs[pair], c, g.batch, 0)
}

// ToolPose returns the pose of the tool frame.
func (g *Gauge) ToolPose() spatial.Pose { return g.batch.Pose(g.Tool.Body, 0).Mul(g.Tool.Placement) }

// ToolSlope writes the derivatives by the joints' positions of the tool's travel along a direction.
func (g *Gauge) ToolSlope(dst []float64, direction spatial.Vec3) {
	clear(dst)
	g.batch.AddWrench(dst, g.Tool.Body, 0, direction, g.ToolPose().Position.Cross(direction))
}

// TurnSlope writes the derivatives by the joints' positions of the tool's turn about an axis.
func (g *Gauge) TurnSlope(dst []float64, axis spatial.Vec3) {
	clear(dst)
	g.batch.AddWrench(dst, g.Tool.Body, 0, spatial.Vec3{}, axis)
}

// Lean returns the angle of the upright axis from the vertical. It grows as the tool turns about the first of two
// directions, which are at right angles to each other and to that axis.
func (g *Gauge) Lean() (angle float64, further, sideways spatial.Vec3) {
	axis := g.ToolPose().Rotation.Apply(g.Upright.Axis)
	further = spatial.Vec3{-axis[1], axis[0], 0}
	sin := further.Norm()
	if further = further.Scale(1 / sin); sin < 1e-9 {
		further = spatial.Vec3{1, 0, 0}
	}
	return math.Atan2(sin, axis[2]), further, axis.Cross(further)
}
