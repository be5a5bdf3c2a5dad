package robots

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"strings"

	"mpcnode/internal/text/textfile"
	"mpcnode/spatial"
)

// Limits on a URDF, far above those of real robots.
const (
	maxURDFBytes    = 16 << 20
	maxXMLDepth     = 64
	maxXMLElements  = 200_000
	maxLinks        = 4096
	maxMovingJoints = 256
	maxMagnitude    = 1e9 // of any number but a joint limit
)

// Load returns the built-in robot of this name, such as "ur5" or "go2", or else reads the URDF file at this path.
// See Parse for what is read.
func Load(nameOrPath string) (*Model, error) {
	model, _, err := Inspect(nameOrPath)
	return model, err
}

// Inspect is Load, and also returns warnings: of what can be read, but is unlikely to be true of the robot.
// Like the lines of its error, each gives the file, the line, and the link or joint.
func Inspect(nameOrPath string) (model *Model, warnings []string, err error) {
	text, builtin := builtinURDF(nameOrPath)
	if !builtin {
		text, err = textfile.Read(nameOrPath, maxURDFBytes)
	}
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, "./") {
		err = fmt.Errorf("%w; the built-in robots are %s", err, strings.Join(builtinNames(), ", "))
	}
	if err != nil {
		return nil, nil, err
	}
	r := urdfReader{file: nameOrPath}
	model = r.robot(text)
	return model, r.describe(r.warnings), r.err()
}

// Parse returns the model that a URDF describes, in UTF-8, UTF-16 or Windows-1252.
//
// Joints may be revolute, continuous, prismatic or fixed. They keep the file's order, except that a parent is put
// before its children. A joint that others mimic is given the speed limit and the soft limits that keep those within
// theirs. The model is Floating only if the whole robot hangs on a floating joint.
// Boxes, cylinders and spheres are kept as collision shapes; meshes, visuals, joint friction
// and unknown tags are ignored.
//
// A revolute or prismatic joint needs a <limit>. What that does not give is infinite, and so are the values that exporters
// write for "not given": an effort or velocity of 0 or −1, and a range from 0 to 0 on a joint that has no effort limit either.
//
// An error has a line for each fault.
//
// A URDF may have up to 16 MiB, 4096 links, 256 moving joints, and 200,000 elements nested 64 deep.
func Parse(urdf []byte) (*Model, error) {
	if len(urdf) > maxURDFBytes {
		return nil, fmt.Errorf("the URDF is larger than the limit of %d MiB", maxURDFBytes>>20)
	}
	text, err := textfile.Decode(urdf)
	if err != nil {
		return nil, err
	}
	var r urdfReader
	model := r.robot(text)
	return model, r.err()
}

// urdfLink is a <link>, in its own frame.
type urdfLink struct {
	Body
	source *element
	joint  *urdfJoint // that it is the child of
	frame  *Frame     // once it has its place in the model
}

// urdfJoint is a <joint>. Its Placement is in the parent link.
type urdfJoint struct {
	Joint
	source        *element
	kind          string
	parent, child *urdfLink
	visited, lost bool // on the way to the root; there is none
}

// robot returns the model, or nil if there are faults.
func (r *urdfReader) robot(text []byte) *Model {
	robot := r.readXML(text)
	if robot == nil {
		return nil
	}
	if robot.tag != "robot" {
		r.fail(robot, "this is not a URDF: it starts with <%s>, not <robot>", robot.tag)
		return nil
	}
	var links []*urdfLink
	var joints []*urdfJoint
	for _, e := range robot.children {
		switch e.tag {
		case "link":
			links = append(links, r.link(e))
		case "joint":
			joints = append(joints, r.joint(e))
		}
		if max(len(links), len(joints)) > maxLinks {
			r.fail(e, "there are more %ss than the limit of %d", e.tag, maxLinks)
			return nil
		}
	}
	if len(links) == 0 {
		r.fail(robot, "the robot has no <link>")
		return nil
	}
	model := r.assemble(robot.attribute("name"), links, joints)
	r.judgeInertias(model, links)
	if r.faults == nil {
		r.judgeJoints(model, joints)
		r.resolveMimics(model, joints)
		return model
	}
	return nil
}

func (r *urdfReader) link(e *element) *urdfLink {
	link := &urdfLink{Body: Body{Name: r.text(e, "name")}, source: e}
	if inertial := e.child("inertial"); inertial != nil {
		link.Inertia = r.inertia(inertial)
	}
	for _, collision := range e.children {
		if collision.tag != "collision" {
			continue
		}
		if shape, ok := r.shape(collision); ok {
			link.Shapes = append(link.Shapes, shape)
		}
	}
	return link
}

func (r *urdfReader) inertia(inertial *element) spatial.Inertia {
	var mass [1]float64
	if e := inertial.child("mass"); e != nil {
		r.amounts(mass[:], e, "value")
	} else if len(inertial.children) > 0 {
		r.fail(inertial, "<inertial> has no <mass>")
	}
	e := inertial.child("inertia")
	var tensor spatial.Mat3
	tensor[0][0], tensor[1][1], tensor[2][2] = r.number(e, "ixx"), r.number(e, "iyy"), r.number(e, "izz")
	tensor[0][1], tensor[0][2], tensor[1][2] = r.number(e, "ixy"), r.number(e, "ixz"), r.number(e, "iyz")
	tensor[1][0], tensor[2][0], tensor[2][1] = tensor[0][1], tensor[0][2], tensor[1][2]
	return spatial.Inertia{Mass: mass[0], Tensor: tensor}.Moved(r.origin(inertial))
}

// shape reads a <collision>, and reports whether it is a primitive.
func (r *urdfReader) shape(collision *element) (Shape, bool) {
	geometry := collision.child("geometry")
	var shape Shape
	switch box, cylinder, sphere := geometry.child("box"), geometry.child("cylinder"), geometry.child("sphere"); {
	case box != nil:
		shape.Kind = Box
		r.amounts(shape.Size[:], box, "size")
	case cylinder != nil:
		shape.Kind = Cylinder
		r.amounts(shape.Size[:1], cylinder, "radius")
		r.amounts(shape.Size[1:2], cylinder, "length")
	case sphere != nil:
		shape.Kind = Sphere
		r.amounts(shape.Size[:1], sphere, "radius")
	default:
		return shape, false
	}
	shape.Placement = r.origin(collision)
	return shape, true
}

func (r *urdfReader) joint(e *element) *urdfJoint {
	joint := &urdfJoint{Joint: Joint{Name: r.text(e, "name")}, source: e, kind: r.text(e, "type")}
	joint.Placement = r.origin(e)
	for _, tag := range []string{"parent", "child"} {
		if end := e.child(tag); end != nil {
			r.text(end, "link")
		} else {
			r.fail(e, "it has no <%s>", tag)
		}
	}
	switch joint.kind {
	case "fixed", "floating":
	case "revolute", "continuous", "prismatic":
		joint.Prismatic = joint.kind == "prismatic"
		joint.Axis = r.axis(e.child("axis"))
		r.limits(joint, e.child("limit"))
		r.softLimits(joint, e.child("safety_controller"))
		joint.Mimic = r.mimic(e.child("mimic"))
	case "": // reported above
	default:
		r.fail(e, "type %q is not supported; use revolute, continuous, prismatic or fixed", joint.kind)
	}
	return joint
}

func (r *urdfReader) axis(e *element) spatial.Vec3 {
	axis := spatial.Vec3{1, 0, 0}
	r.numbers(axis[:], e, "xyz", maxMagnitude)
	if axis.Norm() < 1e-9 {
		r.fail(e, "its axis is zero")
		return axis
	}
	return axis.Scale(1 / axis.Norm())
}

func (r *urdfReader) limits(joint *urdfJoint, e *element) {
	none := math.Inf(1)
	magnitude := func(name string) float64 {
		value := r.bound(e, name, none)
		if value == 0 || value == -1 {
			return none
		}
		if value < 0 {
			r.fail(e, "<limit %s=%q> is negative", name, e.attribute(name))
		}
		return value
	}
	if e == nil && joint.kind != "continuous" {
		r.fail(joint.source, `it has no <limit lower="…" upper="…" effort="…" velocity="…"/>, which a %s joint needs`, joint.kind)
	}
	joint.Speed, joint.Effort = magnitude("velocity"), magnitude("effort")
	joint.Lower, joint.Upper = r.bound(e, "lower", -none), r.bound(e, "upper", none)
	if joint.kind == "continuous" || (joint.Lower == 0 && joint.Upper == 0 && joint.Effort == none) {
		joint.Lower, joint.Upper = -none, none
	}
	if joint.Lower > joint.Upper || joint.Lower == none || joint.Upper == -none {
		r.fail(e, "no position lies between its lower limit %g and its upper limit %g", joint.Lower, joint.Upper)
	}
}
