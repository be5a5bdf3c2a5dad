package config

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

var update = flag.Bool("update", false, "rewrite docs/config-reference.md")

const referenceHead = "# Config reference\n\n" +
	"Every key of [a config](config.md), in SI units and radians. `make generate` writes this page from `mpcnode config --schema`.\n\n" +
	"The defaults are those of the UR5 and the Go2. *Model* marks what is [worked out from the URDF](your-robot.md), and a dash\n" +
	"what that kind of robot does not have. `[]` stands for each item of a list. The simulator checks the ranges of its own options.\n"

// reference is the page that lists the keys.
type reference struct {
	strings.Builder
	t *testing.T
}

func TestTheReferenceIsUpToDate(t *testing.T) {
	const path = "../docs/config-reference.md"
	var root schema
	if text, err := Schema(); err != nil || json.Unmarshal(text, &root) != nil {
		t.Fatal("no schema:", err)
	}
	page := reference{t: t}
	page.WriteString(referenceHead)
	defaults := [2]*yaml.Node{defaultsOf(t, "ur5"), defaultsOf(t, "go2")}
	for _, name := range inOrder(&root, defaults) {
		if section := root.Properties[name]; section.Properties != nil {
			fmt.Fprintf(&page, "\n## %s\n\n%s\n\n| Key | Arm | Legged | Range | Meaning |\n|---|---|---|---|---|\n", name, section.Description)
			page.rows(name, section, below(defaults, name))
		}
	}
	if *update {
		write(t, ".", path, page.String())
	} else if old, _ := os.ReadFile(path); string(old) != page.String() {
		t.Errorf("%s is out of date: run `go generate ./config`", path)
	}
}

// defaultsOf returns the settings that a built-in robot has before any file.
func defaultsOf(t *testing.T, name string) *yaml.Node {
	whole := &yaml.Node{Kind: yaml.MappingNode}
	for _, l := range load(t, name).layers {
		if l.defaults {
			merge(whole, expand(l.root))
		}
	}
	return whole
}

func below(defaults [2]*yaml.Node, name string) [2]*yaml.Node {
	for i, mapping := range defaults {
		if mapping != nil {
			defaults[i] = lookUp(mapping, name)
		}
	}
	return defaults
}

// inOrder returns the keys of a section as the defaults list them, and then the rest.
func inOrder(s *schema, defaults [2]*yaml.Node) []string {
	place := func(name string) int {
		for i, value := range below(defaults, name) {
			if value != nil {
				return 2*slices.Index(defaults[i].Content, value) + i
			}
		}
		return 0
	}
	return slices.SortedFunc(maps.Keys(s.Properties), func(a, b string) int { return cmp.Or(place(a)-place(b), strings.Compare(a, b)) })
}

func (r *reference) rows(key string, s *schema, defaults [2]*yaml.Node) {
	if s.Properties != nil {
		for _, name := range inOrder(s, defaults) {
			r.rows(join(key, name), s.Properties[name], below(defaults, name))
		}
		return
	}
	if s.Description == "" {
		r.t.Errorf("%s has no comment in the defaults, and no line in notes.yaml", key)
	}
	if defaults == [2]*yaml.Node{} && !strings.Contains(key, "[]") {
		r.t.Errorf("%s has no default", key)
	}
	_, short, _ := strings.Cut(key, ".")
	fmt.Fprintf(r, "| `%s` | %s | %s | %s | %s |\n", short, shown(key, defaults[0]), shown(key, defaults[1]), allowed(s), s.Description)
	if s.Items != nil && s.Items.Properties != nil {
		r.rows(key+"[]", s.Items, [2]*yaml.Node{})
	}
}

func shown(key string, value *yaml.Node) string {
	switch {
	case strings.Contains(key, "[]"):
		return ""
	case value == nil:
		return "–"
	case slices.Contains(strings.Fields("robot.base robot.tool robot.home robot.armature robot.motors robot.feet robot.imu sim.feet sim.imu sim.foot_radius"), key):
		return "*model*"
	case value.Kind == yaml.ScalarNode:
		return value.Value
	}
	var items []string
	for _, item := range value.Content {
		items = append(items, item.Value)
	}
	return strings.Join(items, ", ")
}

func allowed(s *schema) string {
	switch low, high := bounds(""); {
	case s.Items != nil:
		return allowed(s.Items)
	case s.Minimum != nil && (*s.Minimum != low || *s.Maximum != high):
		return fmt.Sprintf("%g to %g", *s.Minimum, *s.Maximum)
	}
	return strings.Join(s.Enum, ", ")
}
