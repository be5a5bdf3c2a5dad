package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSolve(t *testing.T) {
	dir := t.TempDir()
	cases, plans := filepath.Join(dir, "cases.json"), filepath.Join(dir, "plans.jsonl")
	if err := os.WriteFile(cases, []byte(`[
		{"position": [0.4, 0.2, 0.3], "quaternion_xyzw": [0, 0.7071, 0, 0.7071], "q0": [0, -1, 1, 0, -1, 0]},
		{"position": [4, 0, 0], "quaternion_xyzw": [0, 0, 0, 1], "q0": [0, -1, 1, 0, -1, 0]}]`), 0o600); err != nil {
		t.Fatal(err)
	}
	solve := "solve ur5-reach --cases " + cases
	status, stdout, stderr := call(t.Context(), solve+" --json --threads 2 --out "+plans)
	var summary map[string]any
	if err := json.Unmarshal([]byte(stdout), &summary); err != nil || status != exitDone || summary["cases"] != 2.0 || summary["solved"] != 1.0 {
		t.Fatalf("status %d, %v:\n%s%s", status, err, stdout, stderr)
	}
	for key := range strings.FieldsSeq("iterations_median ms_per_iteration ms_per_solve_median kernels") {
		if summary[key] == nil {
			t.Errorf("no %s", key)
		}
	}
	for _, c := range []struct {
		flags  string
		status int
		says   string
	}{
		{"--out " + plans, exitDone, "already holds 2 of the 2"},
		{"--out " + plans + " --globalization paper", exitBadInput, "--overwrite"},
		{"--out " + plans + " --equalities ipm --overwrite --shard 0/2", exitDone, "1 cases"},
		{"--shard 1/2", exitFailed, "case 1: infeasible"},
		{"--shard 3/2", exitBadInput, "I/N"},
		{"--threads 0", exitBadInput, "--threads"},
		{"--out " + cases, exitBadInput, "does not hold the plans"},
		{"--out " + filepath.Join(dir, "no", "such"), exitBadInput, "no such file"},
	} {
		if status, stdout, stderr := call(t.Context(), solve+" "+c.flags); status != c.status || !strings.Contains(stdout+stderr, c.says) {
			t.Errorf("%s: status %d, want %d and %q:\n%s%s", c.flags, status, c.status, c.says, stdout, stderr)
		}
	}
}
