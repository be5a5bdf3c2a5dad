package keepout

import (
	"math"

	"mpcnode/internal/model/rigid"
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
	axes   []segment      // by part
	placed []spatial.Pose // by obstacle
}

// NewGauge returns a gauge for the space.
func (s *Space) NewGauge() *Gauge {
	g := &Gauge{
		Space: s, batch: (*rigid.Batch)(robots.NewData(s.Model)),
		axes: make([]segment, len(s.Parts)), placed: make([]spatial.Pose, len(s.Obstacles)),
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
	for i := range g.axes {
		g.locate(&g.axes[i], i, g.batch, 0)
	}
	for i := range g.Motions {
		m := &g.Motions[i]
		g.placed[i].Rotation, g.placed[i].Position = m.Pose.Rotation, vecOf(&m.Pose.Position).add(vecOf(&m.Velocity).scale(ahead)).array()
	}
}

// Placed returns the pose of an obstacle, as Place left it.
func (g *Gauge) Placed(obstacle int) *spatial.Pose { return &g.placed[obstacle] }

// Clearance returns that of a pair, by its index, beyond its margin. If it is beyond sight, it may be only a lower bound.
func (g *Gauge) Clearance(pair int, sight float64) float64 {
	clearance, _, _ := g.measure(&g.Pairs[pair], sight)
	return clearance
}

func (g *Gauge) measure(p *Pair, sight float64) (clearance float64, point, normal vec) {
	switch {
	case p.Other >= 0:
		return g.contact(p, &g.axes[p.Part], &g.axes[p.Other], nil, sight)
	case g.Motions[p.Obstacle].Known:
		return g.contact(p, &g.axes[p.Part], nil, &g.placed[p.Obstacle], sight)
	}
	return math.Inf(1), point, normal
}

// Least returns the least clearance of any pair, or sight if that is less.
func (g *Gauge) Least(sight float64) float64 {
	for i := range g.Pairs {
		if clearance := g.Clearance(i, sight); clearance < sight {
			sight = clearance
		}
	}
	return sight
}

// Slope writes the derivatives of a pair's clearance by the joints' positions, and returns the rate at which its
// obstacle's motion takes it away.
func (g *Gauge) Slope(dst []float64, pair int) (closing float64) {
	p := &g.Pairs[pair]
	var c Contact
	c.Clearance, c.point, c.normal = g.measure(p, math.Inf(1))
	clear(dst)
	if g.Gradient(dst, 1, p, &c, g.batch, 0); p.Other >= 0 {
		return 0
	}
	return c.normal.dot(vecOf(&g.Motions[p.Obstacle].Velocity))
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
