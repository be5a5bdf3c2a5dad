package keepout

import (
	"slices"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// A rod's usual radius, as a share of the length of the links from the first joint to the tool.
const rodShare = 0.05

// Part is a capsule on a body, in that body's frame.
type Part struct {
	Body   int
	A, B   spatial.Vec3
	Radius float64
}

// partsOf returns the capsules of an arm: those that the spec gives, and for other bodies those of their primitive
// shapes, with rods to the joints and the tool where no shape covers the way.
func partsOf(s *Spec, model *robots.Model, tool robots.Frame) (parts []Part) {
	given := make([]bool, len(model.Bodies))
	for _, c := range s.Capsules {
		frame, _ := model.Frame(c.Link) // Check has found it
		if given[frame.Body] = true; c.Radius > 0 {
			parts = append(parts, Part{frame.Body, frame.Placement.Apply(c.From), frame.Placement.Apply(c.To), c.Radius})
		}
	}
	radius := rodRadius(s, model, tool)
	for body := range model.Bodies {
		if !given[body] {
			parts = append(parts, derive(model, tool, body, radius)...)
		}
	}
	return parts
}

func rodRadius(s *Spec, model *robots.Model, tool robots.Frame) float64 {
	if s.LinkRadius != 0 {
		return s.LinkRadius
	}
	return rodShare * length(model, tool)
}

// Guessed returns the bodies whose clearance is kept although neither capsules nor primitive shapes give their whole
// extent, and the radius of the rods that stand in for them.
func Guessed(s *Spec, model *robots.Model, tool robots.Frame) (bodies []string, radius float64) {
	radius = rodRadius(s, model, tool)
	for index, body := range model.Bodies {
		given := slices.ContainsFunc(s.Capsules, func(c Capsule) bool {
			frame, _ := model.Frame(c.Link) // Check has found it
			return frame.Body == index
		})
		keptClear := s.SelfCollision || index > 0 && len(s.Obstacles) > 0
		described := len(body.Shapes) > 0 && len(derive(model, tool, index, radius)) == len(body.Shapes)
		if keptClear && !given && !described {
			bodies = append(bodies, body.Name)
		}
	}
	return bodies, radius
}

func length(model *robots.Model, tool robots.Frame) float64 {
	sum := tool.Placement.Position.Norm()
	for body := tool.Body; body > 0; body = model.Joints[body-1].Parent {
		if joint := &model.Joints[body-1]; joint.Parent > 0 {
			sum += joint.Placement.Position.Norm()
		}
	}
	return max(sum, 0.1)
}

func derive(model *robots.Model, tool robots.Frame, body int, radius float64) (parts []Part) {
	for _, shape := range model.Bodies[body].Shapes {
		parts = append(parts, enclose(body, shape))
	}
	shapes := parts
	covered := func(p spatial.Vec3, gap float64) bool {
		return slices.ContainsFunc(shapes, func(s Part) bool {
			axis := segment{vecOf(&s.A), vecOf(&s.B)}
			return axis.nearest(vecOf(&p)).sub(vecOf(&p)).norm() <= s.Radius+gap
		})
	}
	for _, joint := range model.Joints {
		rod := Part{Body: body, B: joint.Placement.Position, Radius: radius}
		if body == 0 {
			rod.A = foot(model, rod.B)
		}
		if joint.Parent == body && rod.B.Sub(rod.A).Norm() > 1e-3 && (!covered(rod.A, radius) || !covered(rod.B, radius)) {
			parts = append(parts, rod)
		}
	}
	if tip := tool.Placement.Position; tool.Body == body && (!covered(tip, 0) || !covered(spatial.Vec3{}, radius)) {
		// The rod's round end is at the tool, and not beyond it.
		parts = append(parts, Part{Body: body, B: tip.Scale(1 - radius/max(tip.Norm(), radius)), Radius: radius})
	}
	return parts
}

// foot returns the origin of the fixed link that is nearest to a joint, since the root's may be across the room.
func foot(model *robots.Model, joint spatial.Vec3) (origin spatial.Vec3) {
	for _, frame := range model.Frames {
		if d := frame.Placement.Position.Sub(joint).Norm(); frame.Body == 0 && d > 1e-3 && d < origin.Sub(joint).Norm() {
			origin = frame.Placement.Position
		}
	}
	return origin
}

// enclose returns a capsule that holds all of a shape.
func enclose(body int, shape robots.Shape) Part {
	var half spatial.Vec3
	radius := shape.Size[0]
	switch size := shape.Size; shape.Kind {
	case robots.Cylinder:
		half[2] = size[1] / 2
	case robots.Box:
		longest := slices.Index(size[:], slices.Max(size[:]))
		half[longest] = size[longest] / 2
		radius = size.Scale(0.5).Sub(half).Norm()
	}
	return Part{body, shape.Placement.Apply(half.Scale(-1)), shape.Placement.Apply(half), radius}
}
