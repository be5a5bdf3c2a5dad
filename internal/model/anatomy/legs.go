package anatomy

import (
	"cmp"
	"math"
	"slices"

	"mpcnode/internal/model/quadruped"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// Shanks returns the last bodies of four legs, or nil. A leg is three turning joints from the root with nothing
// beyond. Of five such limbs, the one whose length is least like the others' is an arm or a neck.
func Shanks(model *robots.Model) (shanks []int) {
	t := newTree(model)
	for _, hip := range t.children[0] {
		if shank := t.end(hip); t.depth[hip] == 3 && !slices.ContainsFunc(t.leg(shank), func(j robots.Joint) bool { return j.Prismatic }) {
			shanks = append(shanks, shank)
		}
	}
	if len(shanks) == 5 {
		thigh := func(shank int) float64 { return model.Joints[shank-1].Placement.Position.Norm() }
		slices.SortFunc(shanks, func(a, b int) int { return cmp.Compare(thigh(a), thigh(b)) })
		if thigh(shanks[1])-thigh(shanks[0]) > thigh(shanks[4])-thigh(shanks[3]) {
			return shanks[1:]
		}
		return shanks[:4]
	}
	if len(shanks) != 4 {
		return nil
	}
	return shanks
}

// leg returns the joints from a shank to the root.
func (t tree) leg(body int) (joints []robots.Joint) {
	for ; body > 0; body = t.Joints[body-1].Parent {
		joints = append(joints, t.Joints[body-1])
	}
	return joints
}

// A foot is further from its knee than this share of the thigh's length.
const shortestShank = 0.4

// Foot returns the frame at the end of a shank. If no link is there, it adds one to the model, called after the
// shank with "_tip", at the shank's furthest ball, or else with a ball of its own.
func Foot(model *robots.Model, shank int) (foot robots.Frame) {
	knee, body := &model.Joints[shank-1], &model.Bodies[shank]
	thigh := across(knee.Placement.Position, model.Joints[knee.Parent-1].Axis)
	far := func(point spatial.Vec3) bool { return across(point, knee.Axis).Norm() > shortestShank*thigh.Norm() }
	if foot = outermost(model, shank, "foot", "toe", "paw"); far(foot.Placement.Position) {
		return foot
	}

	// With nothing else to go by, a shank is as long as its thigh, and points at its mass or continues the thigh.
	tip := knee.Placement.Rotation.T().Apply(thigh)
	if mass := across(body.Inertia.Centre, knee.Axis); mass.Norm() > 0.05*thigh.Norm() {
		tip = mass.Scale(thigh.Norm() / mass.Norm())
	}
	radius, furthest, round := quadruped.UsualRadius*2*thigh.Norm(), 0.0, false
	for _, shape := range body.Shapes {
		if end := farEnd(shape); far(end) && end.Norm() > furthest {
			tip, furthest, round = shape.Placement.Position, end.Norm(), shape.Kind == robots.Sphere
			if !round {
				tip = end
			}
		}
	}
	foot = robots.Frame{Name: body.Name + "_tip", Body: shank, Placement: spatial.Translation(tip)}
	if !round {
		body.Shapes = append(body.Shapes, robots.Shape{Kind: robots.Sphere, Size: spatial.Vec3{radius}, Placement: foot.Placement})
	}
	model.Frames = append(model.Frames, foot)
	return foot
}

// across returns the part of a vector that is at right angles to an axis.
func across(v, axis spatial.Vec3) spatial.Vec3 { return v.Sub(axis.Scale(axis.Dot(v))) }

// farEnd returns the end of a shape's long axis that is further from its body's origin.
func farEnd(shape robots.Shape) spatial.Vec3 {
	centre, axes := shape.Placement.Position, shape.Placement.Rotation.T()
	half := axes[2].Scale(shape.Size[1] / 2)
	switch shape.Kind {
	case robots.Sphere:
		half = centre.Scale(shape.Size[0] / max(centre.Norm(), 1e-9))
	case robots.Box:
		longest := slices.Max(shape.Size[:])
		half = axes[slices.Index(shape.Size[:], longest)].Scale(longest / 2)
	}
	return centre.Add(half.Scale(math.Copysign(1, half.Dot(centre))))
}

// Centre gives the root body the frame of a link that is level among the hips, and reports whether there is one.
// That is the root link unless it is a world or a footprint, to which the trunk is welded. If no link has x forwards
// and z up, it adds one to the model, called after the root with "_level".
func Centre(model *robots.Model, shanks []int) bool {
	t := newTree(model)
	var hips []spatial.Vec3
	var middle spatial.Vec3
	for _, shank := range shanks {
		hips = append(hips, t.leg(shank)[2].Placement.Position)
		middle = middle.Add(hips[len(hips)-1].Scale(1 / float64(len(shanks))))
	}
	level := robots.Frame{Name: model.Bodies[0].Name + "_level", Placement: spatial.Pose{Rotation: t.level(shanks, hips), Position: middle}}
	for _, f := range slices.Concat([]robots.Frame{Root(model)}, model.Frames, []robots.Frame{level}) {
		var size spatial.Vec3 // of the box around the hips, in the link's axes
		for _, hip := range hips {
			for i, x := range f.Placement.Rotation.T().Apply(hip.Sub(middle)) {
				size[i] = max(size[i], 2*math.Abs(x))
			}
		}
		away := f.Placement.Inverse().Apply(middle)
		if f.Body == 0 && size[2] < 0.5*size[1] && size[1] < 1.5*size[0] && away.Norm() < 0.6*size[0] && math.Abs(away[2]) < 0.25*size[0] {
			if f == level {
				model.Frames = append(model.Frames, level)
			}
			rebase(model, f)
			return true
		}
	}
	return false
}

// level returns the axes of a trunk: x along the longer sides of its hips' rectangle, and z away from the knees.
// Which end is the front cannot be told, so x leans towards the root's positive axes.
func (t tree) level(shanks []int, hips []spatial.Vec3) spatial.Mat3 {
	var sides [3]spatial.Vec3 // a shorter, a longer and a diagonal
	for i := range sides {
		sides[i] = hips[i+1].Sub(hips[0])
	}
	slices.SortFunc(sides[:], func(a, b spatial.Vec3) int { return cmp.Compare(a.Norm(), b.Norm()) })
	var down spatial.Vec3
	for i, shank := range shanks {
		leg := t.leg(shank)
		down = down.Add(leg[2].Placement.Mul(leg[1].Placement).Apply(leg[0].Placement.Position).Sub(hips[i]))
	}
	towards := func(v, side spatial.Vec3) spatial.Vec3 { return v.Scale(math.Copysign(1/v.Norm(), v.Dot(side))) }
	x, z := towards(sides[1], spatial.Vec3{1, 1, 1}), towards(sides[0].Cross(sides[1]), down.Scale(-1))
	return spatial.Mat3{x, z.Cross(x), z}.T()
}

func rebase(model *robots.Model, to robots.Frame) {
	root, change := &model.Bodies[0], to.Placement.Inverse()
	if to.Name == root.Name {
		return
	}
	root.Name, root.Inertia = to.Name, root.Inertia.Moved(change)
	for i := range root.Shapes {
		root.Shapes[i].Placement = change.Mul(root.Shapes[i].Placement)
	}
	for i := range model.Joints {
		if joint := &model.Joints[i]; joint.Parent == 0 {
			joint.Placement = change.Mul(joint.Placement)
		}
	}
	for i := range model.Frames {
		if frame := &model.Frames[i]; frame.Body == 0 {
			frame.Placement = change.Mul(frame.Placement)
		}
	}
}
