package robots

import "mpcnode/spatial"

// assemble joins links into a tree, and welds those behind fixed joints into bodies. It returns nil if they are no tree.
func (r *urdfReader) assemble(name string, links []*urdfLink, joints []*urdfJoint) *Model {
	joints, whole := r.connect(links, joints)
	root := r.rootLink(links, whole)
	model := &Model{Name: name}
	if mount := floatingMount(root, joints); mount != nil {
		model.Floating, root = true, mount.child
	}
	if root != nil {
		addBody(model, root)
	}
	for _, joint := range joints {
		whole = r.placeChild(model, joint) && whole
	}
	for _, link := range links {
		if link.frame != nil { // all but the world, which a floating robot is not part of
			model.Frames = append(model.Frames, *link.frame)
		}
	}
	if !whole {
		return nil
	}
	return model
}

// connect resolves the link names in each joint. It returns the joints that are sound, and whether all names are.
func (r *urdfReader) connect(links []*urdfLink, joints []*urdfJoint) (sound []*urdfJoint, whole bool) {
	whole = true
	linkNamed := make(map[string]*urdfLink, len(links))
	for _, link := range links {
		if first := linkNamed[link.Name]; first == nil {
			linkNamed[link.Name] = link
		} else if whole = false; link.Name != "" {
			r.fail(link.source, "the name is taken by the link at line %d", first.source.line)
		}
	}
	jointNamed := make(map[string]*urdfJoint, len(joints))
	for _, joint := range joints {
		if first := jointNamed[joint.Name]; first != nil && joint.Name != "" {
			r.fail(joint.source, "the name is taken by the joint at line %d", first.source.line)
		}
		jointNamed[joint.Name] = joint
		find := func(tag string) *urdfLink {
			end := joint.source.child(tag)
			name := end.attribute("link")
			if name != "" && linkNamed[name] == nil {
				r.fail(end, "its %s %q is not a link of this robot", tag, name)
			}
			return linkNamed[name]
		}
		switch joint.parent, joint.child = find("parent"), find("child"); {
		case joint.parent == nil || joint.child == nil:
			whole = false
		case joint.child.joint != nil:
			first := joint.child.joint
			r.fail(joint.source, "it closes a loop: link %q is already the child of joint %q at line %d", joint.child.Name, first.Name, first.source.line)
		default:
			joint.child.joint, sound = joint, append(sound, joint)
		}
	}
	return sound, whole
}

// rootLink returns the link that is no joint's child. There is none only if there is a loop, which placeChild finds.
// A second one is a fault of its own only if all names are whole.
func (r *urdfReader) rootLink(links []*urdfLink, whole bool) (root *urdfLink) {
	for _, link := range links {
		switch {
		case link.joint != nil:
		case root == nil:
			root = link
		case whole:
			r.fail(link.source, "it is a second root: no joint connects it to link %q at line %d", root.Name, root.source.line)
		}
	}
	return root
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

// placeChild gives a joint's child its place in the model, after its ancestors, and reports whether it has one.
func (r *urdfReader) placeChild(model *Model, joint *urdfJoint) bool {
	switch {
	case joint == nil || joint.lost:
		return false
	case joint.child.frame != nil:
		return true
	case joint.visited:
		r.fail(joint.source, "it closes a loop: link %q is its own ancestor", joint.child.Name)
		return false
	case joint.kind == "floating":
		r.fail(joint.source, "a floating joint is supported only as the one joint on the root link")
	}
	joint.visited = true
	if joint.lost = joint.parent.frame == nil && !r.placeChild(model, joint.parent.joint); joint.lost {
		return false
	}
	parent := joint.parent.frame
	placement := parent.Placement.Mul(joint.Placement)
	if joint.kind == "fixed" {
		weldLink(model, joint.child, parent.Body, placement)
		return true
	}
	if len(model.Joints) == maxMovingJoints {
		r.fail(joint.source, "there are more moving joints than the limit of %d", maxMovingJoints)
	}
	moving := joint.Joint
	moving.Parent, moving.Placement = parent.Body, placement
	model.Joints = append(model.Joints, moving)
	addBody(model, joint.child)
	return true
}

func addBody(model *Model, link *urdfLink) {
	link.frame = &Frame{Name: link.Name, Body: len(model.Bodies), Placement: spatial.Translation(spatial.Vec3{})}
	model.Bodies = append(model.Bodies, link.Body)
}

func weldLink(model *Model, link *urdfLink, index int, placement spatial.Pose) {
	link.frame = &Frame{Name: link.Name, Body: index, Placement: placement}
	model.Bodies[index].attach(&link.Body, placement)
}
