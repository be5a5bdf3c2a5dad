package app

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

// The files of this folder were written by the release, commit 395b3a7. They stand for those that users have, and
// must never be edited or written again.
const released = "testdata/released/"

// unpackReleased returns the path of an uncompressed copy of a released file.
func unpackReleased(t *testing.T, name string) string {
	t.Helper()
	packed, err := os.ReadFile(released + name + ".gz")
	must(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	content, err := io.ReadAll(reader)
	must(t, err)
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

// Later controllers may command otherwise, so the size of the difference is not judged.
func TestReleasedRecordingsReplay(t *testing.T) {
	const ticks = 25
	for _, name := range []string{"ur5-obstacle.bag", "go2-push.bag"} {
		status, stdout, stderr := call(t.Context(), "replay --json "+unpackReleased(t, name))
		var result struct {
			Ticks, Plans int
			Difference   *float64 `json:"max_command_difference"`
		}
		if err := json.Unmarshal([]byte(stdout), &result); err != nil || status == exitBadInput {
			t.Fatalf("%s: status %d, %v:\n%s", name, status, err, stderr)
		}
		if result.Ticks != ticks || result.Plans == 0 || result.Difference == nil {
			t.Errorf("%s: want %d ticks, with plans and commands: %s", name, ticks, stdout)
		}
	}
}

func TestReleasedConfigsKeepEveryValue(t *testing.T) {
	for _, name := range []string{"ur5-obstacle.yaml", "go2-push.yaml"} {
		text, err := os.ReadFile(released + name)
		must(t, err)
		status, stdout, stderr := call(t.Context(), "config "+released+name)
		if status != exitDone {
			t.Fatalf("%s: status %d: %s", name, status, stderr)
		}
		var saved, printed any
		must(t, yaml.Unmarshal(text, &saved))
		must(t, yaml.Unmarshal([]byte(stdout), &printed))
		wantContained(t, name, saved, printed)
	}
}

// wantContained fails unless each value of a saved document is in the printed one, which may have further keys.
func wantContained(t *testing.T, key string, saved, printed any) {
	t.Helper()
	switch saved := saved.(type) {
	case map[string]any:
		section, _ := printed.(map[string]any)
		for name, value := range saved {
			wantContained(t, key+"."+name, value, section[name])
		}
	case []any:
		list, _ := printed.([]any)
		if len(list) != len(saved) {
			t.Errorf("%s has %d items, and was saved with %d", key, len(list), len(saved))
			return
		}
		for i, item := range saved {
			wantContained(t, fmt.Sprintf("%s[%d]", key, i), item, list[i])
		}
	default:
		if saved != printed {
			t.Errorf("%s is %v, and was saved as %v", key, printed, saved)
		}
	}
}

// Each file holds the plan of the first of two cases.
func TestReleasedPlansAreResumed(t *testing.T) {
	for _, problem := range []string{"ur5-reach", "go2-trot-full"} {
		plans := unpackReleased(t, problem+".jsonl")
		before, err := os.ReadFile(plans)
		must(t, err)
		status, _, stderr := call(t.Context(), "solve "+problem+" --cases "+released+problem+".json --out "+plans)
		if status != exitDone || !strings.Contains(stderr, "already holds 1 of the 2") {
			t.Fatalf("%s: status %d: %s", problem, status, stderr)
		}
		after, err := os.ReadFile(plans)
		must(t, err)
		if !bytes.HasPrefix(after, before) || bytes.Count(after, []byte("\n")) != 2 {
			t.Errorf("%s: want the released line and one more", problem)
		}
	}
}
