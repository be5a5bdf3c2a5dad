package robots

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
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

// urdfError is a fault at a line of a URDF. The file is empty if the text came from memory.
type urdfError struct {
	file    string
	line    int
	message string
}

func (e *urdfError) Error() string {
	if e.file == "" {
		return fmt.Sprintf("line %d: %s", e.line, e.message)
	}
	return fmt.Sprintf("%s:%d: %s", e.file, e.line, e.message)
}

const expandXacro = "this is xacro that has not been expanded; run `xacro FILE > robot.urdf` first"

// readXML returns the document element of UTF-8 text.
func readXML(text []byte) (*element, error) {
	decoder := xml.NewDecoder(bytes.NewReader(withoutComments(text)))
	// The text is decoded already, whatever encoding it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	document := &element{line: 1}
	open, depth, count := document, 0, 0
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, &urdfError{line: syntax.Line, message: "this is not well-formed XML: " + syntax.Msg}
		}
		if err != nil {
			return nil, &urdfError{line: line, message: err.Error()}
		}
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{tag: token.Name.Local, line: line, attributes: token.Attr, parent: open}
			open.children = append(open.children, e)
			open, depth, count = e, depth+1, count+1
			switch {
			case strings.Contains(token.Name.Space, "xacro"):
				return nil, e.errorf("<xacro:%s>: %s", e.tag, expandXacro)
			case depth > maxXMLDepth:
				return nil, e.errorf("elements are nested deeper than the limit of %d", maxXMLDepth)
			case count > maxXMLElements:
				return nil, e.errorf("there are more elements than the limit of %d", maxXMLElements)
			}
		case xml.EndElement:
			open, depth = open.parent, depth-1
		}
	}
	if len(document.children) == 0 {
		return nil, document.errorf("this is not a URDF: it has no <robot> element")
	}
	if len(document.children) > 1 {
		return nil, document.children[1].errorf("<%s> comes after the end of <%s>", document.children[1].tag, document.children[0].tag)
	}
	return document.children[0], nil
}

// withoutComments keeps only the line breaks of each comment. XML forbids "--" inside one, but ROS does not,
// and people draw rules with it.
func withoutComments(text []byte) []byte {
	kept := make([]byte, 0, len(text))
	for {
		before, rest, _ := bytes.Cut(text, []byte("<!--"))
		comment, after, closed := bytes.Cut(rest, []byte("-->"))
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

// errorf returns an error that gives the element's line, and the link or joint that it is part of.
func (e *element) errorf(format string, args ...any) error {
	owner := ""
	for at := e; at != nil; at = at.parent {
		if name := at.attribute("name"); name != "" && (at.tag == "link" || at.tag == "joint") {
			owner = fmt.Sprintf("%s %q: ", at.tag, name)
		}
	}
	return &urdfError{line: e.line, message: owner + fmt.Sprintf(format, args...)}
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

// fieldReader turns attributes into values and keeps the first fault, so that callers check once.
type fieldReader struct{ err error }

func (r *fieldReader) fail(e *element, format string, args ...any) {
	if r.err == nil {
		r.err = e.errorf(format, args...)
	}
}

// text returns an attribute that must be there.
func (r *fieldReader) text(e *element, name string) string {
	value := e.attribute(name)
	if value == "" {
		r.fail(e, "<%s> has no %s", e.tag, name)
	}
	r.refuseXacro(e, name)
	return value
}

func (r *fieldReader) refuseXacro(e *element, name string) {
	if value := e.attribute(name); strings.Contains(value, "${") || strings.Contains(value, "$(") {
		r.fail(e, "<%s %s=%q>: %s", e.tag, name, value, expandXacro)
	}
}

// numbers fills dst from an attribute, and leaves it as it is if there is none.
func (r *fieldReader) numbers(dst []float64, e *element, name string, largest float64) {
	value := e.attribute(name)
	if value == "" {
		return
	}
	r.refuseXacro(e, name)
	fields := strings.Fields(value)
	if len(fields) != len(dst) {
		r.fail(e, "<%s %s=%q> has %d values, but needs %d", e.tag, name, value, len(fields), len(dst))
		return
	}
	for i, field := range fields {
		number, err := strconv.ParseFloat(field, 64)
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
func (r *fieldReader) number(e *element, name string) float64 {
	var value [1]float64
	r.numbers(value[:], e, name, maxMagnitude)
	return value[0]
}

// bound returns an attribute that may be infinite.
func (r *fieldReader) bound(e *element, name string, absent float64) float64 {
	value := [1]float64{absent}
	r.numbers(value[:], e, name, math.Inf(1))
	return value[0]
}

// amounts fills dst from an attribute that must be there and cannot be negative.
func (r *fieldReader) amounts(dst []float64, e *element, name string) {
	value := r.text(e, name)
	r.numbers(dst, e, name, maxMagnitude)
	for _, amount := range dst {
		if amount < 0 {
			r.fail(e, "<%s %s=%q> is negative", e.tag, name, value)
		}
	}
}

// origin returns the pose in the <origin> child of e.
func (r *fieldReader) origin(e *element) spatial.Pose {
	origin := e.child("origin")
	var position, angles spatial.Vec3
	r.numbers(position[:], origin, "xyz", maxMagnitude)
	r.numbers(angles[:], origin, "rpy", maxMagnitude)
	rotation := spatial.RollPitchYaw(angles[0], angles[1], angles[2])
	r.numbers(rotation[:], origin, "quat_xyzw", maxMagnitude)
	if rotation.Norm() < 1e-9 {
		r.fail(origin, "<origin> has a zero quaternion")
	}
	return spatial.Pose{Rotation: rotation.Unit().Matrix(), Position: position}
}
