package wholebody

import (
	"math"

	"mpcnode/internal/keepout"
	"mpcnode/internal/rigid"
	"mpcnode/ocp"
	"mpcnode/solver"
	"mpcnode/spatial"
)

const (
	// Clearances and cosines are scaled to the size of the bounds' values, which the solver's first slacks suit.
	rowScale = 10
	// FarthestGap is the clearance in m that a Gap with no pair pretends to.
	FarthestGap = 0.25
)

// addInequalities adds the rows of the gaps, and then those of the tool's speed and tilt.
func (p *Problem) addInequalities() {
	if p.layout.Gaps > 0 {
		p.nearest = make([]keepout.Contact, p.layout.Gaps)
		must(p.Add("clearance", ocp.Residual{Size: p.layout.Gaps, Value: p.measureGaps, Jacobian: p.differentiateGaps}, ocp.AtMost(0)))
	}
	p.speed = must(p.Add("tool_speed", ocp.Residual{Size: 1, Value: p.measureSpeed, Jacobian: p.differentiateSpeed}, ocp.AtMost(0)))
	p.tilt = must(p.Add("upright", ocp.Residual{Size: 1, Value: p.measureTilt, Jacobian: p.differentiateTilt}, ocp.AtMost(0)))
}

func (p *Problem) measureGaps(r []float64, at *ocp.Node) {
	space, gaps := p.layout.Space, p.Nodes[at.Index].Gaps
	batch, lane := rigid.LaneOf(at)
	for i := range gaps {
		gap := &gaps[i]
		if gap.Pair < 0 {
			r[i] = -rowScale * FarthestGap
			continue
		}
		p.nearest[i] = space.Measure(&space.Pairs[gap.Pair], batch, lane, &gap.Obstacle)
		r[i] = rowScale * (gap.Least - p.nearest[i].Clearance)
	}
}

func (p *Problem) differentiateGaps(jacobian solver.Matrix, at *ocp.Node) {
	space, gaps := p.layout.Space, p.Nodes[at.Index].Gaps
	batch, lane := rigid.LaneOf(at)
	for i := range gaps {
		if pair := gaps[i].Pair; pair >= 0 {
			space.Gradient(jacobian.Row(i), -rowScale, &space.Pairs[pair], &p.nearest[i], batch, lane)
		}
	}
}

func (p *Problem) measureSpeed(r []float64, at *ocp.Node) {
	top := p.Nodes[at.Index].Tool.TopSpeed
	velocity, _ := at.Velocity(p.layout.Tool)
	r[0] = velocity.Dot(velocity)/(top*top) - 1
}

func (p *Problem) differentiateSpeed(jacobian solver.Matrix, at *ocp.Node) {
	top := p.Nodes[at.Index].Tool.TopSpeed
	velocity, _ := at.Velocity(p.layout.Tool)
	at.AddVelocityGradient(jacobian.Row(0), p.layout.Tool, velocity.Scale(2/(top*top)), spatial.Vec3{})
}

// uprightAxis returns the Space's in the world.
func (p *Problem) uprightAxis(at *ocp.Node) spatial.Vec3 {
	batch, lane := rigid.LaneOf(at)
	tool := &p.layout.Tool
	return batch.Pose(tool.Body, lane).Rotation.Apply(tool.Placement.Rotation.Apply(p.layout.Space.Upright.Axis))
}

func (p *Problem) measureTilt(r []float64, at *ocp.Node) {
	r[0] = rowScale * (math.Cos(p.Nodes[at.Index].Tool.Tilt) - p.uprightAxis(at)[2])
}

func (p *Problem) differentiateTilt(jacobian solver.Matrix, at *ocp.Node) {
	at.AddPoseGradient(jacobian.Row(0), p.layout.Tool, spatial.Vec3{}, spatial.Vec3{0, 0, rowScale}.Cross(p.uprightAxis(at)))
}
