package wholebody

import (
	"slices"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// Node is all that is asked of one node. A cost is weight·error², with no factor of ½ or of the step.
// What concerns inputs is ignored at the last node, and constraints on the state at node 0.
type Node struct {
	// Step is the time to the next node, in s.
	Step float64
	// Position has a target of NQ entries and NV weights; those of a base's rotation are per rad²,
	// about the target's axes. Velocity has NV of each, and Torque one for each joint.
	Position, Velocity, Torque Term
	// Curves is empty, or has one for each joint. Their slopes are those of node 0.
	Curves []Curve
	Feet   []Foot
	Tool   Tool
	Gaps   []Gap
}

// Curve is the falling part of a motor's torque-speed curve, in both directions. With the joint's torque τ and
// its speed v at the node, |τ + Slope·v| ≤ Stall. With a Slope of zero it asks nothing.
type Curve struct{ Stall, Slope float64 }

// Gap keeps a Pair of the Space, by its index, apart by Least, in m beyond its margin. With −1 it asks nothing.
type Gap struct {
	Pair     int
	Obstacle spatial.Pose // at this node's time
	Least    float64
}

// Term is the cost and the bounds of a vector.
type Term struct {
	Target, Weight []float64
	// One for each joint, infinite for none. They start as the model's limits.
	Lower, Upper []float64
}

// Foot is what is asked of a point that can touch the ground. Vectors are in the world unless said otherwise.
type Foot struct {
	// Stands says that the foot bears a force during this stage, which is then three of the node's inputs.
	Stands bool
	// Surface is the frame of that force, with z along the ground's normal. It starts as the identity.
	Surface spatial.Mat3
	// Force is the target in N, in the surface's frame.
	Force, ForceWeight spatial.Vec3
	// Friction, unless zero, bounds each tangential force by this times the normal force.
	Friction float64
	// MinForce and MaxForce, unless zero, bound the normal force.
	MinForce, MaxForce float64

	// Position and Velocity are the targets for this node's state.
	Position, Velocity             spatial.Vec3
	PositionWeight, VelocityWeight spatial.Vec3
	// Held repeats that the foot stood in the stage before, and so must be still.
	Held [3]bool
}

// Tool is what is asked of the tool frame. Unless they are zero, TopSpeed bounds the speed of its origin in m/s,
// and Tilt the angle in rad between the Space's upright axis and the vertical. Both need a Space.
type Tool struct{ TopSpeed, Tilt float64 }

func newNode(m *robots.Model, feet int) Node {
	term := func(targets, weights int, bounds func(robots.Joint) (lower, upper float64)) Term {
		t := Term{Target: make([]float64, targets), Weight: make([]float64, weights)}
		for _, joint := range m.Joints {
			lower, upper := bounds(joint)
			t.Lower, t.Upper = append(t.Lower, lower), append(t.Upper, upper)
		}
		return t
	}
	n := Node{
		Position: term(m.NQ(), m.NV(), func(j robots.Joint) (float64, float64) { return j.Lower, j.Upper }),
		Velocity: term(m.NV(), m.NV(), func(j robots.Joint) (float64, float64) { return -j.Speed, j.Speed }),
		Torque:   term(len(m.Joints), len(m.Joints), func(j robots.Joint) (float64, float64) { return -j.Effort, j.Effort }),
		Feet:     slices.Repeat([]Foot{{Surface: spatial.Identity()}}, feet),
	}
	if m.Floating {
		n.Position.Target[6] = 1
	}
	return n
}

