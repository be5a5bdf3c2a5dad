// Package msg holds ROS 1 message types and their serialisation. It does no I/O.
//
// Each message describes its layout once, in a method that both encodes and decodes (see [Codec]).
// Decoding into a message that is used again keeps its slices, and those of its strings that have
// not changed, so a steady stream allocates nothing. A decoded message never refers to its input.
package msg

import (
	"crypto/md5"
	"fmt"
	"path"
	"slices"
	"strings"
)

// Message is a pointer to a value that ROS can carry.
type Message interface {
	// Type describes the message to peers. It may be called on a nil pointer.
	Type() *Type
	// Layout passes each field to c, in the order of the definition, and returns c.
	Layout(c Codec) Codec
}

// Request is the message that calls a service.
type Request interface {
	Message
	// Service describes the service to peers. It may be called on a nil pointer.
	Service() *Service
}

// Type is what a connection header or a bag says about a message.
type Type struct {
	Name       string // such as "sensor_msgs/JointState"
	MD5        string
	Definition string // the fields of this type, then those of every type within it

	text   string  // this type's own fields
	hashed string  // the text that MD5 sums
	nested []*Type // every type within, depth first, each once
}

var builtins = strings.Fields(`bool byte char int8 uint8 int16 uint16 int32 uint32 int64 uint64
	float32 float64 string time duration`)

// Define describes a type, given its fields as in a .msg file and the types that they name.
// Fields end at a line break or a semicolon; constants come first and are written "type NAME=value".
// It is meant for package-level variables, and panics on a field that it cannot read.
func Define(name, fields string, uses ...*Type) *Type {
	t := &Type{Name: name}
	var hashed []string
	for line := range strings.FieldsFuncSeq(fields, func(r rune) bool { return r == ';' || r == '\n' }) {
		kind, field, ok := strings.Cut(strings.TrimSpace(line), " ")
		if !ok {
			panic(fmt.Sprintf("msg: %s: %q is not a type and a name", name, line))
		}
		t.text += kind + " " + field + "\n"
		if element, _, _ := strings.Cut(kind, "["); !slices.Contains(builtins, element) {
			i := slices.IndexFunc(uses, func(u *Type) bool { return u.Name == element || path.Base(u.Name) == element })
			if i < 0 {
				panic(fmt.Sprintf("msg: %s: field %s has the unknown type %s", name, field, element))
			}
			t.include(uses[i])
			kind = uses[i].MD5
		}
		hashed = append(hashed, kind+" "+field)
	}
	t.hashed = strings.Join(hashed, "\n")
	t.MD5 = sum(t.hashed)
	t.Definition = t.text
	for _, u := range t.nested {
		t.Definition += "\n" + strings.Repeat("=", 80) + "\nMSG: " + u.Name + "\n" + u.text
	}
	return t
}

func (t *Type) include(u *Type) {
	if slices.Contains(t.nested, u) {
		return
	}
	t.nested = append(t.nested, u)
	for _, v := range u.nested {
		t.include(v)
	}
}

// Service is what a connection header says about a service.
type Service struct {
	Name              string // such as "std_srvs/Trigger"
	MD5               string
	Request, Response *Type
}

// DefineService describes a service, given the two halves of its .srv file as [Define] takes them.
func DefineService(name, request, response string, uses ...*Type) *Service {
	in, out := Define(name+"Request", request, uses...), Define(name+"Response", response, uses...)
	return &Service{Name: name, MD5: sum(in.hashed + out.hashed), Request: in, Response: out}
}

func sum(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }
