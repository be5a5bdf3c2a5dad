package config

import (
	_ "embed"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"
)

//go:embed notes.yaml
var notesText []byte

var notes = sync.OnceValue(func() (byKey map[string]string) {
	_ = yaml.Unmarshal(notesText, &byKey) // a test wants a description of every key
	return byKey
})

// note returns what notes.yaml says of a key, or "".
func note(key string) string {
	if parts := strings.Split(key, "."); len(parts) == 3 && notes()[key] == "" {
		key = parts[0] + ".*." + parts[2]
	}
	return notes()[key]
}

// annotate gives the values below a key their notes as comments.
func annotate(mapping *yaml.Node, parent string) {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if key, value := join(parent, pair[0].Value), pair[1]; value.Kind == yaml.MappingNode {
			annotate(value, key)
		} else if value.Kind == yaml.ScalarNode {
			value.LineComment = note(key)
		}
	}
}
