package config

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"go.yaml.in/yaml/v3"
)

// leaves returns each value of a YAML text under its whole key.
func leaves(t *testing.T, text []byte) map[string]string {
	t.Helper()
	var root any
	if err := yaml.Unmarshal(text, &root); err != nil {
		t.Fatal(err)
	}
	found := map[string]string{}
	var walk func(key string, value any)
	walk = func(key string, value any) {
		if section, ok := value.(map[string]any); ok {
			for name, inner := range section {
				walk(join(key, name), inner)
			}
		} else {
			found[key] = fmt.Sprint(value)
		}
	}
	walk("", root)
	return found
}

func TestEveryVersionStillOpensWhole(t *testing.T) {
	for _, name := range []string{"version1-arm.yaml", "version1-legged.yaml"} {
		path := filepath.Join("testdata", name)
		saved, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		printed, err := load(t, path).YAML()
		if err != nil {
			t.Fatal(err)
		}
		now := leaves(t, printed)
		for key, want := range leaves(t, saved) {
			if now[key] != want {
				t.Errorf("%s: %s is %s, and was saved as %s", name, key, now[key], want)
			}
		}
	}
}
