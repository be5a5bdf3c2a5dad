package robots

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"mpcnode/spatial"
)

// element is an XML element that knows where it came from.
type element struct {
	tag        string
	line       int
	attributes []xml.Attr
	parent     *element
	children   []*element
}

const expandXacro = "this is xacro that has not been expanded; run `xacro FILE > robot.urdf` first"

// readXML returns the document element of UTF-8 text, or nil after a fault.
func (r *urdfReader) readXML(text []byte) *element {
	decoder := xml.NewDecoder(bytes.NewReader(without(without(text, "<!--", "-->"), "<?", "?>")))
	document := &element{line: 1}
	open, depth, count := document, 0, 0
	for r.faults == nil {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			r.fail(&element{line: syntax.Line}, "this is not well-formed XML: %s", syntax.Msg)
		} else if err != nil {
			r.fail(&element{line: line}, "%v", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{tag: token.Name.Local, line: line, attributes: token.Attr, parent: open}
			open.children = append(open.children, e)
			open, depth, count = e, depth+1, count+1
			switch {
			case strings.Contains(token.Name.Space, "xacro") && !e.within("visual", "gazebo"):
				r.fail(e, "<xacro:%s>: %s", e.tag, expandXacro)
			case depth > maxXMLDepth:
				r.fail(e, "elements are nested deeper than the limit of %d", maxXMLDepth)
			case count > maxXMLElements:
				r.fail(e, "there are more elements than the limit of %d", maxXMLElements)
			}
		case xml.EndElement:
			open, depth = open.parent, depth-1
		}
	}
	switch top := document.children; {
	case r.faults != nil:
	case len(top) == 0:
		r.fail(document, "this is not a URDF: it has no <robot> element")
	case len(top) > 1:
		r.fail(top[1], "<%s> comes after the end of <%s>", top[1].tag, top[0].tag)
	default:
		return top[0]
	}
	return nil
}

// without keeps only the line breaks of each comment or declaration. ROS takes what XML forbids there, such as
// rules drawn with "--", or any version. The text is decoded already, whatever encoding it declares.
func without(text []byte, start, end string) []byte {
	kept := make([]byte, 0, len(text))
	for {
		before, rest, _ := bytes.Cut(text, []byte(start))
		comment, after, closed := bytes.Cut(rest, []byte(end))
		if !closed {
			return append(kept, text...)
		}
		kept = append(kept, before...)
		for range bytes.Count(comment, []byte("\n")) {
			kept = append(kept, '\n')
		}
		text = after
	}
}

// within reports whether the element lies inside one with any of these tags.
func (e *element) within(tags ...string) bool {
	return e.parent != nil && (slices.Contains(tags, e.parent.tag) || e.parent.within(tags...))
}

// child returns the first child with this tag. It and attribute treat a nil element as an empty one.
func (e *element) child(tag string) *element {
	if e != nil {
		for _, child := range e.children {
			if child.tag == tag {
				return child
			}
		}
	}
	return nil
}

// attribute returns an attribute's value without the space around it, or "".
func (e *element) attribute(name string) string {
	if e != nil {
		for _, a := range e.attributes {
			if a.Name.Local == name && a.Name.Space == "" {
				return strings.TrimSpace(a.Value)
			}
		}
	}
	return ""
}

// text returns an attribute that must be there.
func (r *urdfReader) text(e *element, name string) string {
	value := e.attribute(name)
	if value == "" {
		r.fail(e, "<%s> has no %s", e.tag, name)
	}
	r.refuseXacro(e, name)
	return value
}

func (r *urdfReader) refuseXacro(e *element, name string) (refused bool) {
	value := e.attribute(name)
	if refused = strings.Contains(value, "${") || strings.Contains(value, "$("); refused {
		r.fail(e, "<%s %s=%q>: %s", e.tag, name, value, expandXacro)
	}
	return refused
}

// numbers fills dst from an attribute, and leaves it as it is if there is none.
func (r *urdfReader) numbers(dst []float64, e *element, name string, largest float64) {
	value := e.attribute(name)
	if value == "" || r.refuseXacro(e, name) {
		return
	}
	fields := strings.Fields(value)
	if len(fields) != len(dst) {
		r.fail(e, "<%s %s=%q> has %d values, but needs %d", e.tag, name, value, len(fields), len(dst))
		return
	}
	for i, field := range fields {
		number, err := strconv.ParseFloat(strings.ReplaceAll(field, "−", "-"), 64)
		switch {
		case errors.Is(err, strconv.ErrSyntax) || math.IsNaN(number):
			r.fail(e, "<%s %s=%q>: %q is not a number such as 0.5 or -1e-3", e.tag, name, value, field)
		case math.Abs(number) > largest:
			r.fail(e, "<%s %s=%q>: %s is beyond the limit of ±%g", e.tag, name, value, field, largest)
		default:
			dst[i] = number
		}
	}
}

// number returns an attribute that is zero by default.
func (r *urdfReader) number(e *element, name string) float64 {
	var value [1]float64
	r.numbers(value[:], e, name, maxMagnitude)
	return value[0]
}

// bound returns an attribute that may be infinite.
func (r *urdfReader) bound(e *element, name string, absent float64) float64 {
	value := [1]float64{absent}
	r.numbers(value[:], e, name, math.Inf(1))
	return value[0]
}

// amounts fills dst from an attribute that must be there and cannot be negative.
func (r *urdfReader) amounts(dst []float64, e *element, name string) {
	value := r.text(e, name)
	r.numbers(dst, e, name, maxMagnitude)
	for _, amount := range dst {
		if amount < 0 {
			r.fail(e, "<%s %s=%q> is negative", e.tag, name, value)
		}
	}
}

// origin returns the pose in the <origin> child of e.
func (r *urdfReader) origin(e *element) spatial.Pose {
	origin := e.child("origin")
	var position, angles spatial.Vec3
	r.numbers(position[:], origin, "xyz", maxMagnitude)
	r.numbers(angles[:], origin, "rpy", maxMagnitude)
	rotation := spatial.RollPitchYaw(angles[0], angles[1], angles[2])
	r.numbers(rotation[:], origin, "quat_xyzw", maxMagnitude)
	if rotation.Norm() < 1e-9 {
		r.fail(origin, "<origin> has a zero quaternion")
		return spatial.Translation(position)
	}
	return spatial.Pose{Rotation: rotation.Unit().Matrix(), Position: position}
}
