package xmlrpc

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

const (
	maxDepth    = 32      // of arrays and structs within each other
	maxElements = 1 << 18 // in a document, which bounds the memory that parsing it takes
)

var errTooDeep = fmt.Errorf("values are nested more than %d deep", maxDepth)

// element is a node of an XML document.
type element struct {
	name     string
	text     []byte
	children []*element
}

// parse reads a document's root element.
func parse(data []byte) (*element, error) {
	const maxOpen = 3*maxDepth + 8 // a level is <value><array><data> or <value><struct><member>
	d := xml.NewDecoder(bytes.NewReader(data))
	var open []*element
	for count := 0; count <= maxElements; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("the document is empty")
		} else if err != nil {
			return nil, err
		}
		last := len(open) - 1
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) == maxOpen {
				return nil, errTooDeep
			}
			e := &element{name: token.Name.Local}
			if last >= 0 {
				open[last].children = append(open[last].children, e)
			}
			open = append(open, e)
			count++
		case xml.CharData:
			if last >= 0 {
				open[last].text = append(open[last].text, token...)
			}
		case xml.EndElement:
			if last == 0 {
				return open[0], nil
			}
			open = open[:last]
		}
	}
	return nil, fmt.Errorf("the document has more than %d elements", maxElements)
}

// child returns the first child of that name, or an element with no name and no content.
func (e *element) child(name string) *element {
	for _, c := range e.children {
		if c.name == name {
			return c
		}
	}
	return &element{}
}

func decodeCall(data []byte) (method string, args []any, err error) {
	root, err := parse(data)
	if err != nil {
		return "", nil, err
	}
	method = strings.TrimSpace(string(root.child("methodName").text))
	if root.name != "methodCall" || method == "" {
		return "", nil, errors.New("the document is not a call of a method")
	}
	// roscpp can put several values in one <param>.
	for _, param := range root.child("params").children {
		values, err := param.values(0)
		if err != nil {
			return "", nil, err
		}
		args = append(args, values...)
	}
	return method, args, nil
}

func decodeResponse(data []byte) (any, error) {
	root, err := parse(data)
	if err != nil {
		return nil, err
	}
	if root.name != "methodResponse" {
		return nil, errors.New("the document is not a response")
	}
	if fault := root.child("fault"); fault.name != "" {
		v, _ := fault.child("value").value(0)
		fields, _ := v.(map[string]any)
		return nil, fmt.Errorf("fault: %.500s", fmt.Sprint(fields["faultString"]))
	}
	return root.child("params").child("param").child("value").value(0)
}

// values decodes each child as a <value>.
func (e *element) values(depth int) (values []any, err error) {
	values = make([]any, len(e.children))
	for i, c := range e.children {
		if values[i], err = c.value(depth); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (e *element) value(depth int) (any, error) {
	switch {
	case depth > maxDepth:
		return nil, errTooDeep
	case e.name != "value" || len(e.children) > 1:
		return nil, errors.New("expected a <value> with one thing in it")
	case len(e.children) == 0:
		return string(e.text), nil
	}
	typed := e.children[0]
	word := string(bytes.TrimSpace(typed.text))
	switch typed.name {
	case "string", "dateTime.iso8601":
		return string(typed.text), nil
	case "int", "i4", "i8":
		return strconv.Atoi(word)
	case "boolean":
		return strconv.ParseBool(word)
	case "double":
		return strconv.ParseFloat(word, 64)
	case "base64":
		return base64.StdEncoding.DecodeString(word)
	case "array":
		return typed.child("data").values(depth + 1)
	case "struct":
		fields := map[string]any{}
		for _, member := range typed.children {
			v, err := member.child("value").value(depth + 1)
			if err != nil {
				return nil, err
			}
			fields[string(member.child("name").text)] = v
		}
		return fields, nil
	}
	return nil, fmt.Errorf("unknown type <%.40s>", typed.name)
}
