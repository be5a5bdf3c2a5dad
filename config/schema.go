package config

import (
	"cmp"
	"encoding/json"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// schema is the part of JSON Schema that a config needs.
type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        any                `json:"type"`
	Enum        []string           `json:"enum,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	MinItems    int                `json:"minItems,omitempty"`
	MaxItems    int                `json:"maxItems,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Others      any                `json:"additionalProperties,omitempty"`
}

//go:generate go test -run TestTheReferenceIsUpToDate -update

// Schema returns a JSON Schema of config files, with which an editor can complete and check them.
func Schema() ([]byte, error) {
	// The keys are described by their notes, or else by their comments in the defaults of the two kinds of robot.
	var examples []*yaml.Node
	for _, name := range []string{"ur5", "go2"} {
		c, err := Load(name)
		if err != nil {
			return nil, err
		}
		for _, l := range c.layers {
			examples = append(examples, l.root)
		}
	}
	root := describeType("", reflect.TypeFor[Config](), "", examples)
	root.Dialect, root.Description, root.Required = "http://json-schema.org/draft-07/schema#", "A config or a scenario of mpcnode", []string{"version"}
	return json.MarshalIndent(root, "", "  ")
}

// describeType follows the rules of the decoder.
func describeType(key string, t reflect.Type, tag reflect.StructTag, examples []*yaml.Node) *schema {
	s := new(schema)
	if t == locksType {
		s.Type = []string{"object", "array", "string", "null"}
		s.Others, s.Items = &schema{Type: []string{"number", "null"}}, &schema{Type: []string{"string", "object"}}
		return s
	}
	switch t.Kind() {
	case reflect.Struct:
		s.Type, s.Others, s.Properties = []string{"object", "null"}, false, map[string]*schema{}
		for name, field := range fields(t) {
			comment, values := commentOn(name, examples)
			s.Properties[name] = describeType(join(key, name), field.Type, field.Tag, values)
			s.Properties[name].Description = cmp.Or(note(join(key, name)), comment)
		}
	case reflect.Map:
		s.Type, s.Others = []string{"object", "null"}, describeType(key+"[]", t.Elem(), tag, nil)
	case reflect.Slice:
		s.Type, s.Items = []string{"array", "null"}, describeType(key+"[]", t.Elem(), tag, nil)
		if tag.Get("single") != "" {
			s.Type, s.Minimum, s.Maximum = []any{"array", "null", s.Items.Type}, s.Items.Minimum, s.Items.Maximum
		}
	case reflect.Array:
		s.Type, s.Items, s.MinItems, s.MaxItems = "array", describeType(key+"[]", t.Elem(), tag, nil), t.Len(), t.Len()
	case reflect.String:
		if s.Type = "string"; tag.Get("oneof") != "" {
			s.Enum = strings.Split(tag.Get("oneof"), ",")
		}
	case reflect.Bool:
		s.Type = "boolean"
	default:
		low, high := bounds(tag)
		if s.Type, s.Minimum, s.Maximum = "integer", &low, &high; t.Kind() == reflect.Float64 || t == durationType {
			s.Type = "number"
		}
	}
	return s
}

// commentOn returns the first comment that some mappings have for a key, and their values for it.
func commentOn(key string, mappings []*yaml.Node) (comment string, values []*yaml.Node) {
	for _, mapping := range mappings {
		for i := 0; i+1 < len(mapping.Content); i += 2 {
			if name, value := mapping.Content[i], mapping.Content[i+1]; name.Value == key {
				values = append(values, value)
				for _, text := range []string{value.LineComment, name.LineComment, name.HeadComment} {
					if comment == "" {
						comment = strings.TrimSpace(strings.ReplaceAll(text, "#", ""))
					}
				}
			}
		}
	}
	return comment, values
}
