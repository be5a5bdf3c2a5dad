package config

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/text/textfile"
)

// Limits on a file, well above real use.
const (
	maxBytes  = 1 << 20
	maxValues = 50_000
	maxLayers = 16 // files that extend one another
)

//go:embed defaults.yaml
var defaults []byte

//go:embed builtin/*.yaml problems/*.yaml
var builtin embed.FS

// Names returns the names of the built-in configs and scenarios.
func Names() []string { return builtinNames("builtin") }

func builtinNames(folder string) []string {
	files, _ := builtin.ReadDir(folder) // embedded, so it is there
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = strings.TrimSuffix(file.Name(), ".yaml")
	}
	slices.Sort(names)
	return names
}

// layer is one source of settings: the defaults, a file or an override.
type layer struct {
	name     string // in messages
	folder   string // that its paths start from
	inline   bool   // it has no lines that a user could look up
	defaults bool
	problem  bool // it is part of an offline problem, not of a config
	root     *yaml.Node
	urdf     []byte // takes the place of the model that it names
}

// origin is where a key was set.
type origin struct {
	layer *layer
	line  int
}

func (o origin) errorf(key, format string, args ...any) error {
	place := o.layer.name
	if !o.layer.inline {
		place = fmt.Sprintf("%s:%d", place, o.line)
	}
	if key != "" {
		place += fmt.Sprintf(": %.200s", key)
	}
	return fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))
}

// path returns the file that a path in this layer means.
func (l *layer) path(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(l.folder, path)
}

// readLayers returns the layers of a built-in name or a file, those that it extends first.
func readLayers(name string, from *layer, depth int) ([]*layer, error) {
	folder := "builtin"
	if from.problem {
		folder = "problems"
	} else if textfile.IsURDF(name) {
		l, err := urdfLayer(from.path(name), armDemonstration)
		return []*layer{l}, err
	}
	l := &layer{name: name, problem: from.problem}
	text, err := builtin.ReadFile(folder + "/" + name + ".yaml")
	if err != nil {
		l.name = from.path(name)
		l.folder = filepath.Dir(l.name)
		text, err = textfile.Read(l.name, maxBytes)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%q is neither a file nor built in; %s", l.name, suggest(name, builtinNames(folder)))
	} else if err != nil {
		return nil, err
	}
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" ")) // no-break spaces come with text copied from a page
	if err := l.parse(text); err != nil {
		return nil, err
	}
	if version := lookUp(l.root, "version"); version == nil {
		return nil, origin{l, 1}.errorf("version", "missing: a config starts with `version: 1`")
	} else if n, _ := strconv.ParseFloat(strings.TrimSpace(version.Value), 64); n != 1 {
		return nil, origin{l, version.Line}.errorf("version", "found %s, but this program reads only version 1", describe(version))
	}
	parent := lookUp(l.root, "extends")
	if parent == nil || parent.Kind != yaml.ScalarNode || parent.Value == "" {
		return []*layer{l}, nil
	}
	at := origin{l, parent.Line}
	if depth == maxLayers {
		return nil, at.errorf("extends", "%w", errCircle)
	}
	below, err := readLayers(strings.TrimSpace(parent.Value), l, depth+1)
	if err != nil && !errors.Is(err, errCircle) {
		err = at.errorf("extends", "%w", err)
	}
	return append(below, l), err
}

var errCircle = fmt.Errorf("the files extend one another in a circle, or more than %d deep", maxLayers)

func (l *layer) parse(text []byte) error {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF) && l.root == nil:
			return fmt.Errorf("%s: is empty", l.name)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return l.syntaxError(err)
		case document.Content[0].ShortTag() == "!!null":
		case l.root != nil:
			return origin{l, document.Line}.errorf("", "a second YAML document; a config is only one")
		case document.Content[0].Kind != yaml.MappingNode && !l.inline:
			return origin{l, document.Line}.errorf("", "want keys with values, found %s", describe(document.Content[0]))
		default:
			l.root = document.Content[0]
			l.root.HeadComment = document.HeadComment
		}
	}
}

// syntaxError puts the YAML library's "yaml: line 3: what" into the form of our other errors.
func (l *layer) syntaxError(err error) error {
	at, what := origin{l, 1}, strings.TrimPrefix(err.Error(), "yaml: ")
	if _, err := fmt.Sscanf(what, "line %d:", &at.line); err == nil {
		_, what, _ = strings.Cut(what, ": ")
	}
	if strings.Contains(what, "cannot start any token") {
		what += " (indent with spaces, not tabs; leave out ``` fences)"
	}
	return at.errorf("", "not valid YAML: %s", what)
}

// override returns the layer for "dotted.key=value", where the value is YAML.
func override(setting string) (*layer, error) {
	l := &layer{name: fmt.Sprintf("--set %.80s", setting), inline: true}
	key, value, ok := strings.Cut(setting, "=")
	if !ok {
		return nil, fmt.Errorf("%s: want key=value", l.name)
	}
	if strings.TrimSpace(value) == "" {
		value = `""`
	}
	if err := l.parse([]byte(value)); err != nil {
		return nil, err
	}
	for _, name := range slices.Backward(strings.Split(strings.TrimSpace(key), ".")) {
		l.root = &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{{Kind: yaml.ScalarNode, Value: name}, l.root}}
	}
	if lookUp(l.root, "extends") != nil {
		return nil, fmt.Errorf("%s: only a file can extend another", l.name)
	}
	return l, nil
}

// lookUp returns the value of a key in a mapping, or nil.
func lookUp(mapping *yaml.Node, key string) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == key {
			return pair[1]
		}
	}
	return nil
}
