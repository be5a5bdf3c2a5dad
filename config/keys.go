package config

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"mpcnode/internal/text/spelling"
)

// fields returns the fields of a struct, those of embedded structs included, by their keys.
func fields(t reflect.Type) map[string]reflect.StructField {
	byKey := map[string]reflect.StructField{}
	for _, field := range reflect.VisibleFields(t) {
		key, tagged := field.Tag.Lookup("key")
		if !tagged {
			key = snakeCase(field.Name)
		}
		if field.IsExported() && !field.Anonymous && key != "-" {
			byKey[key] = field
		}
	}
	return byKey
}

func snakeCase(name string) string {
	var key []rune
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) && unicode.IsLower(rune(name[i-1])) {
			key = append(key, '_')
		}
		key = append(key, unicode.ToLower(r))
	}
	return string(key)
}

func join(parent, name string) string {
	if parent == "" {
		return name
	}
	return parent + "." + name
}

// allKeys returns every key below a struct, dotted and in order.
func allKeys(parent string, t reflect.Type) (keys []string) {
	for name, field := range fields(t) {
		keys = append(keys, join(parent, name))
		if field.Type.Kind() == reflect.Struct {
			keys = append(keys, allKeys(join(parent, name), field.Type)...)
		}
	}
	slices.Sort(keys)
	return keys
}

// suggestKey says what an unknown key in a section may have been meant as: a misspelt key of that
// section, or a key that belongs in another.
func suggestKey(name, parent string, section, whole reflect.Type) string {
	known := slices.Sorted(maps.Keys(fields(section)))
	if near, ok := spelling.Nearest(name, known); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	for _, key := range allKeys("", whole) {
		if key == join(parent, name) {
			return "in a file, write each part of a dotted key on a line of its own, indented under the last"
		}
		if strings.HasSuffix("."+key, "."+name) {
			return fmt.Sprintf("did you mean %q?", key)
		}
	}
	return "the keys here are " + strings.Join(known, ", ")
}

// suggest names the known word that is nearest to a wrong one, or else all of them.
func suggest(word string, known []string) string { return spelling.Suggest(word, known) }
