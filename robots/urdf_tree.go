package robots

import "mpcnode/spatial"

// assemble joins links into a tree, and welds those behind fixed joints into bodies.
func assemble(name string, links []*urdfLink, joints []*urdfJoint) (*Model, error) {
	if err := connectLinks(links, joints); err != nil {
		return nil, err
	}
	root, err := rootLink(links)
	if err != nil {
		return nil, err
	}
	model := &Model{Name: name}
	if mount := floatingMount(root, joints); mount != nil {
		model.Floating, root = true, mount.child
	}
	if root != nil {
		addBody(model, root)
	}
	for _, joint := range joints {
		if err := placeChild(model, joint); err != nil {
			return nil, err
		}
	}
	for _, link := range links {
		if link.frame != nil { // all but the world, which a floating robot is not part of
			model.Frames = append(model.Frames, *link.frame)
		}
	}
	return model, nil
}

// connectLinks resolves the link names in each joint.
func connectLinks(links []*urdfLink, joints []*urdfJoint) error {
	linkNamed := make(map[string]*urdfLink, len(links))
	for _, link := range links {
		if first := linkNamed[link.Name]; first != nil {
			return link.source.errorf("the name is taken by the link at line %d", first.source.line)
		}
		linkNamed[link.Name] = link
	}
	jointNamed := make(map[string]*urdfJoint, len(joints))
	for _, joint := range joints {
		if first := jointNamed[joint.Name]; first != nil {
			return joint.source.errorf("the name is taken by the joint at line %d", first.source.line)
		}
		jointNamed[joint.Name] = joint
		parent, child := joint.source.child("parent"), joint.source.child("child")
		for _, end := range []*element{parent, child} {
			if linkNamed[end.attribute("link")] == nil {
				return end.errorf("its %s %q is not a link of this robot", end.tag, end.attribute("link"))
			}
		}
		joint.parent, joint.child = linkNamed[parent.attribute("link")], linkNamed[child.attribute("link")]
		if first := joint.child.joint; first != nil {
			return joint.source.errorf("it closes a loop: link %q is already the child of joint %q at line %d",
				joint.child.Name, first.Name, first.source.line)
		}
		joint.child.joint = joint
	}
	return nil
}

// rootLink returns the link that is no joint's child. There is none only if there is a loop, which placeChild finds.
func rootLink(links []*urdfLink) (root *urdfLink, err error) {
	for _, link := range links {
		if link.joint != nil {
			continue
		}
		if root != nil {
			return nil, link.source.errorf("it is a second root: no joint connects it to link %q at line %d",
				root.Name, root.source.line)
		}
		root = link
	}
	return root, nil
}

// floatingMount returns the only joint on the root link, if there is just one and it floats.
func floatingMount(root *urdfLink, joints []*urdfJoint) (mount *urdfJoint) {
	for _, joint := range joints {
		if joint.parent != root {
			continue
		}
		if mount != nil || joint.kind != "floating" {
			return nil
		}
		mount = joint
	}
	return mount
}

// placeChild gives a joint's child its place in the model, after its ancestors.
func placeChild(model *Model, joint *urdfJoint) error {
	if joint.child.frame != nil {
		return nil
	}
	if joint.visited {
		return joint.source.errorf("it closes a loop: link %q is its own ancestor", joint.child.Name)
	}
	joint.visited = true
	if joint.kind == "floating" {
		return joint.source.errorf("a floating joint is supported only as the one joint on the root link")
	}
	if joint.parent.frame == nil {
		if err := placeChild(model, joint.parent.joint); err != nil {
			return err
		}
	}
	parent := joint.parent.frame
	placement := parent.Placement.Mul(joint.Placement)
	if joint.kind == "fixed" {
		weldLink(model, joint.child, parent.Body, placement)
		return nil
	}
	if len(model.Joints) == maxMovingJoints {
		return joint.source.errorf("there are more moving joints than the limit of %d", maxMovingJoints)
	}
	moving := joint.Joint
	moving.Parent, moving.Placement = parent.Body, placement
	model.Joints = append(model.Joints, moving)
	addBody(model, joint.child)
	return nil
}

func addBody(model *Model, link *urdfLink) {
	link.frame = &Frame{Name: link.Name, Body: len(model.Bodies), Placement: spatial.Translation(spatial.Vec3{})}
	model.Bodies = append(model.Bodies, link.Body)
}

func weldLink(model *Model, link *urdfLink, index int, placement spatial.Pose) {
	link.frame = &Frame{Name: link.Name, Body: index, Placement: placement}
	body := &model.Bodies[index]
	body.Inertia = body.Inertia.Add(link.Inertia.Moved(placement))
	for _, shape := range link.Shapes {
		shape.Placement = placement.Mul(shape.Placement)
		body.Shapes = append(body.Shapes, shape)
	}
}
