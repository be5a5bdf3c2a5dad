package config

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// decoder lays one layer over a Config. A field's key is its name in snake_case, or its `key` tag. Its
// `range` tag bounds every number in it, and its `oneof` tag lists the words that it may be.
// A list with the tag `single` may be written as its one item. Durations are written in seconds.
type decoder struct {
	layer   *layer
	origins origins
	values  int // decoded so far, those behind aliases included
}

func (d *decoder) errorf(node *yaml.Node, key, format string, args ...any) error {
	return origin{d.layer, node.Line}.errorf(key, format, args...)
}

func (d *decoder) decode(node *yaml.Node, key string, to reflect.Value, tag reflect.StructTag) error {
	if d.values++; d.values > maxValues {
		return d.errorf(node, key, "more than %d values, counting those that aliases repeat", maxValues)
	}
	d.origins[key] = origin{d.layer, node.Line}
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if to.Type() == locksType {
		return d.locks(node, key, to)
	}
	empty := node.ShortTag() == "!!null"
	switch to.Kind() {
	case reflect.Struct, reflect.Map:
		if !empty && node.Kind != yaml.MappingNode {
			return d.errorf(node, key, "want keys with values, found %s", describe(node))
		}
		return d.mapping(node, key, to, tag)
	case reflect.Slice, reflect.Array:
		if !empty && node.Kind == yaml.ScalarNode && tag.Get("single") != "" {
			node = &yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{node}}
		}
		if !empty && node.Kind != yaml.SequenceNode {
			return d.errorf(node, key, "want a list such as [a, b], found %s", describe(node))
		}
		return d.list(node, key, to, tag)
	}
	if empty || node.Kind != yaml.ScalarNode {
		return d.errorf(node, key, "want one value, found %s", describe(node))
	}
	if err := setScalar(node, to, tag); err != nil {
		return d.errorf(node, key, "%v", err)
	}
	return nil
}

func (d *decoder) mapping(node *yaml.Node, parent string, to reflect.Value, tag reflect.StructTag) error {
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		name, value := pair[0], pair[1]
		if name.Kind != yaml.ScalarNode {
			return d.errorf(name, parent, "want a key, found %s", describe(name))
		}
		key := join(parent, name.Value)
		if line, twice := lines[key]; twice {
			return d.errorf(name, key, "already set on line %d", line)
		}
		lines[key] = name.Line
		var err error
		if to.Kind() == reflect.Map {
			err = d.entry(name.Value, value, key, to, tag)
		} else if field, ok := fields(to.Type())[name.Value]; ok {
			err = d.decode(value, key, to.FieldByIndex(field.Index), field.Tag)
		} else {
			err = d.errorf(name, key, "unknown key; %s", suggestKey(name.Value, parent, to.Type(), d.layer.schema()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) entry(name string, node *yaml.Node, key string, to reflect.Value, tag reflect.StructTag) error {
	value := reflect.New(to.Type().Elem()).Elem()
	if below := to.MapIndex(reflect.ValueOf(name)); below.IsValid() {
		value.Set(below)
	}
	if err := d.decode(node, key, value, tag); err != nil {
		return err
	}
	if to.IsNil() {
		to.Set(reflect.MakeMap(to.Type()))
	}
	to.SetMapIndex(reflect.ValueOf(name), value)
	return nil
}

// list replaces the whole list: unlike keys, items are not merged with those of the layers below.
func (d *decoder) list(node *yaml.Node, key string, to reflect.Value, tag reflect.StructTag) error {
	maps.DeleteFunc(d.origins, func(k string, _ origin) bool { return strings.HasPrefix(k, key+"[") })
	if n := len(node.Content); to.Kind() == reflect.Slice {
		to.Set(reflect.MakeSlice(to.Type(), n, n))
	} else if n != to.Len() {
		return d.errorf(node, key, "want %d values, found %d", to.Len(), n)
	}
	for i, item := range node.Content {
		if err := d.decode(item, fmt.Sprintf("%s[%d]", key, i), to.Index(i), tag); err != nil {
			return err
		}
	}
	return nil
}

func setScalar(node *yaml.Node, to reflect.Value, tag reflect.StructTag) error {
	text := strings.TrimSpace(node.Value)
	switch to.Kind() {
	case reflect.String:
		if words, ok := tag.Lookup("oneof"); ok && !slices.Contains(strings.Split(words, ","), text) {
			return fmt.Errorf("%q is not one of %s", text, strings.ReplaceAll(words, ",", ", "))
		}
		to.SetString(text)
		return nil
	case reflect.Bool:
		if node.Decode(to.Addr().Interface()) != nil {
			return fmt.Errorf("want true or false, found %s", describe(node))
		}
		return nil
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return fmt.Errorf("want a number such as 0.25, in SI units and with no unit written, found %s", describe(node))
	}
	low, high := bounds(tag)
	switch {
	case x < low || x > high:
		return fmt.Errorf("%s is out of range: want %g to %g", text, low, high)
	case to.Type() == durationType:
		to.SetInt(int64(math.Round(x * float64(time.Second))))
	case to.CanFloat():
		to.SetFloat(x)
	case x != math.Trunc(x):
		return fmt.Errorf("want a whole number, found %s", text)
	case to.CanUint() && x < 0:
		return fmt.Errorf("%s is out of range: want 0 or more", text)
	case to.CanUint():
		to.SetUint(uint64(x))
	default:
		to.SetInt(int64(x))
	}
	return nil
}

var durationType = reflect.TypeFor[time.Duration]()

func bounds(tag reflect.StructTag) (low, high float64) {
	low, high = -1e6, 1e6
	_, _ = fmt.Sscanf(tag.Get("range"), "%g,%g", &low, &high) // with no tag, the defaults stand
	return low, high
}

func describe(node *yaml.Node) string {
	switch {
	case node.Kind == yaml.MappingNode:
		return "keys with values"
	case node.Kind == yaml.SequenceNode:
		return "a list"
	case node.ShortTag() == "!!null":
		return "nothing"
	}
	return fmt.Sprintf("%.60q", node.Value)
}
