package app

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

func TestSolveAFile(t *testing.T) {
	dir := t.TempDir()
	problem, plans, report := filepath.Join(dir, "p.yaml"), filepath.Join(dir, "plans.jsonl"), filepath.Join(dir, "report.html")
	const text = `version: 1
robot: {model: go2}
problem:
  terms: [{name: speed, type: joint_velocity, weight: 0.1}, {name: effort, type: joint_torque, weight: 1e-4}]
  phases:
    - duration: 0.3
      contacts: [RR_foot, RL_foot, FR_foot, FL_foot]
      final: [{name: "<low>", type: base_position, axes: z, max: 0.25}]
`
	must(t, os.WriteFile(problem, []byte(text), 0o600))
	solve := "solve " + problem + " --out " + plans + " --report " + report
	for _, says := range []string{"1 cases", "already holds 1 of the 1"} {
		status, stdout, stderr := call(t.Context(), solve)
		page, _ := os.ReadFile(report)
		if status != exitDone || !strings.Contains(stdout+stderr, says) || !strings.Contains(string(page), "&lt;low&gt;, margin") {
			t.Fatalf("status %d, want %q and a report:\n%s%s", status, says, stdout, stderr)
		}
		must(t, os.Remove(report))
	}
	var plan struct {
		Q, Force       [][]float64
		Contacts       []string
		Costs, Margins map[string]float64
	}
	line, _ := os.ReadFile(plans)
	must(t, json.Unmarshal(line, &plan))
	if len(plan.Q) != 16 || len(plan.Force) != 15 || plan.Contacts[0] != "FL_foot" || plan.Costs["speed"] <= 0 || plan.Margins["<low>"] != 0.25-plan.Q[15][2] {
		t.Errorf("%d nodes, %v, %v, %v", len(plan.Q), plan.Contacts, plan.Costs, plan.Margins)
	}

	must(t, os.WriteFile(problem, []byte(strings.Replace(text, "0.25", "0.24", 1)), 0o600))
	for line, says := range map[string]string{
		solve:                "--overwrite",
		"solve ur5-reach":    "needs --cases",
		"solve go2-trot-ful": `did you mean "go2-trot-full"?`,
		"solve robot.urdf":   "is a robot, not a problem",
		"solve " + problem + " --report " + plans: "is no report of ours",
	} {
		if status, _, stderr := call(t.Context(), line); status != exitBadInput || !strings.Contains(stderr, says) {
			t.Errorf("%s: status %d, want %q: %s", line, status, says, stderr)
		}
	}
}
