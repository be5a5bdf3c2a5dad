package arm

import (
	"math"
	"slices"

	"mpcnode/internal/model/keepout"
	"mpcnode/internal/model/rigid"
	"mpcnode/ocp"
	"mpcnode/solver"
	"mpcnode/spatial"
)

const (
	// Clearances and cosines are scaled to the size of the bounds' values, which the solver's first slacks suit.
	rowScale = 10
	// farthestGap is the clearance in m that a gap with no pair pretends to.
	farthestGap = 0.25
)

// inequalities are the terms that keep an arm to a space: "clearance", "tool_speed" and "upright". Each row is at most zero.
type inequalities struct {
	space    *keepout.Space
	nodes    []nodeLimits
	contacts []keepout.Contact // of the gaps that were last measured
}

// nodeLimits is what one node must keep to.
type nodeLimits struct {
	gaps []gap
	// The most speed of the tool's origin in m/s, and the most angle in rad between its upright axis and the vertical.
	topSpeed, tilt float64
}

// gap keeps a pair of the space, by its index, apart by least, in m beyond its margin. With −1 it asks nothing.
type gap struct {
	pair     int
	obstacle spatial.Pose // at this node's time
	least    float64
}

// addInequalities adds those that the space asks for, with so many gaps at each node.
func addInequalities(p *ocp.Problem, space *keepout.Space, gaps int) (*inequalities, error) {
	n := &inequalities{space: space, contacts: make([]keepout.Contact, gaps)}
	for range p.Stages() + 1 {
		n.nodes = append(n.nodes, nodeLimits{slices.Repeat([]gap{{pair: -1}}, gaps), space.ToolSpeed, space.Upright.Tilt})
	}
	for _, term := range []struct {
		name     string
		wanted   bool
		residual ocp.Residual
	}{
		{"clearance", gaps > 0, ocp.Residual{Size: gaps, Value: n.measureGaps, Jacobian: n.differentiateGaps}},
		{"tool_speed", space.ToolSpeed != 0, ocp.Residual{Size: 1, Value: n.measureSpeed, Jacobian: n.differentiateSpeed}},
		{"upright", space.Upright.Tilt != 0, ocp.Residual{Size: 1, Value: n.measureTilt, Jacobian: n.differentiateTilt}},
	} {
		if !term.wanted {
			continue
		}
		if _, err := p.Add(term.name, term.residual, ocp.AtMost(0)); err != nil {
			return nil, err
		}
	}
	return n, nil
}

func (n *inequalities) measureGaps(r []float64, at *ocp.Node) {
	batch, lane := rigid.LaneOf(at)
	gaps := n.nodes[at.Index].gaps
	for i := range gaps {
		gap := &gaps[i]
		if gap.pair < 0 {
			r[i] = -rowScale * farthestGap
			continue
		}
		n.contacts[i] = n.space.Measure(&n.space.Pairs[gap.pair], batch, lane, &gap.obstacle)
		r[i] = rowScale * (gap.least - n.contacts[i].Clearance)
	}
}

func (n *inequalities) differentiateGaps(jacobian solver.Matrix, at *ocp.Node) {
	batch, lane := rigid.LaneOf(at)
	gaps := n.nodes[at.Index].gaps
	for i := range gaps {
		if pair := gaps[i].pair; pair >= 0 {
			n.space.Gradient(jacobian.Row(i), -rowScale, &n.space.Pairs[pair], &n.contacts[i], batch, lane)
		}
	}
}

func (n *inequalities) measureSpeed(r []float64, at *ocp.Node) {
	top := n.nodes[at.Index].topSpeed
	velocity, _ := at.Velocity(n.space.Tool)
	r[0] = velocity.Dot(velocity)/(top*top) - 1
}

func (n *inequalities) differentiateSpeed(jacobian solver.Matrix, at *ocp.Node) {
	top := n.nodes[at.Index].topSpeed
	velocity, _ := at.Velocity(n.space.Tool)
	at.AddVelocityGradient(jacobian.Row(0), n.space.Tool, velocity.Scale(2/(top*top)), spatial.Vec3{})
}

// uprightAxis returns the space's in the world.
func (n *inequalities) uprightAxis(at *ocp.Node) spatial.Vec3 {
	batch, lane := rigid.LaneOf(at)
	tool := &n.space.Tool
	return batch.Pose(tool.Body, lane).Rotation.Apply(tool.Placement.Rotation.Apply(n.space.Upright.Axis))
}

func (n *inequalities) measureTilt(r []float64, at *ocp.Node) {
	r[0] = rowScale * (math.Cos(n.nodes[at.Index].tilt) - n.uprightAxis(at)[2])
}

func (n *inequalities) differentiateTilt(jacobian solver.Matrix, at *ocp.Node) {
	at.AddPoseGradient(jacobian.Row(0), n.space.Tool, spatial.Vec3{}, spatial.Vec3{0, 0, rowScale}.Cross(n.uprightAxis(at)))
}
