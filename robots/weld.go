package robots

import (
	"slices"

	"mpcnode/spatial"
)

// Weld fixes a joint at a position, and with it those that mimic it. The bodies that they moved become part of their
// parents. The other joints keep their order, and every link keeps its frame.
func (m *Model) Weld(joint int, position float64) {
	name := m.Joints[joint].Name
	m.mergeBody(joint, position)
	for j := len(m.Joints) - 1; j >= 0; j-- {
		if mimic := m.Joints[j].Mimic; mimic.Source == name {
			m.mergeBody(j, mimic.Position(position))
		}
	}
}

// mergeBody removes a joint, and adds the body that it moves to the parent.
func (m *Model) mergeBody(index int, position float64) {
	joint, body := m.Joints[index], index+1
	motion := spatial.Translation(joint.Axis.Scale(position))
	if !joint.Prismatic {
		motion = spatial.Pose{Rotation: spatial.Exp(joint.Axis.Scale(position)).Matrix()}
	}
	placement := joint.Placement.Mul(motion)
	m.Bodies[joint.Parent].attach(&m.Bodies[body], placement)
	renumber := func(on *int, pose *spatial.Pose) {
		if *on == body {
			*on = joint.Parent
			*pose = placement.Mul(*pose)
		} else if *on > body {
			*on--
		}
	}
	for i := range m.Frames {
		renumber(&m.Frames[i].Body, &m.Frames[i].Placement)
	}
	for j := range m.Joints {
		renumber(&m.Joints[j].Parent, &m.Joints[j].Placement)
	}
	m.Joints = slices.Delete(m.Joints, index, index+1)
	m.Bodies = slices.Delete(m.Bodies, body, body+1)
}

// attach adds the mass and the shapes of another body, which has this placement in b.
func (b *Body) attach(other *Body, placement spatial.Pose) {
	b.Inertia = b.Inertia.Add(other.Inertia.Moved(placement))
	for _, shape := range other.Shapes {
		shape.Placement = placement.Mul(shape.Placement)
		b.Shapes = append(b.Shapes, shape)
	}
}
