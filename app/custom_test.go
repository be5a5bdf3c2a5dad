package app

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"mpcnode/ocp"
)

// buildCustomNode copies the example into a module of its own, and returns the program and its scenario.
func buildCustomNode(t *testing.T) (program, task string) {
	t.Helper()
	folder := t.TempDir()
	root, err := filepath.Abs("..")
	must(t, err)
	must(t, os.CopyFS(folder, os.DirFS("../examples/custom_node")))
	for _, name := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(filepath.Join(root, name))
		must(t, err)
		must(t, os.WriteFile(filepath.Join(folder, name), text, 0o600))
	}
	for _, args := range [][]string{
		{"mod", "edit", "-module", "lab", "-require", "mpcnode@v0.0.0", "-replace", "mpcnode=" + root},
		{"build", "-o", "node", "."},
	} {
		command := exec.CommandContext(t.Context(), "go", args...)
		command.Dir = folder
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("go %v: %v\n%s", args, err, output)
		}
	}
	return filepath.Join(folder, "node"), filepath.Join(folder, "task.yaml")
}

func TestAUsersTermRunsAndReplays(t *testing.T) {
	program, task := buildCustomNode(t)
	run := func(args ...string) (result struct {
		Difference *float64 `json:"max_command_difference"`
	}) {
		t.Helper()
		output, err := exec.CommandContext(t.Context(), program, append(args, "--json")...).Output()
		if err != nil {
			t.Fatalf("%v: %v\n%s", args, err, output)
		}
		must(t, json.Unmarshal(output, &result))
		return result
	}
	for name, scenario := range map[string][]string{
		"ur5": {task, "--duration", "3"},
		"go2": {"go2-trot", "--duration", "1.5", "--set", "task.terms=[{name: supply, type: power, max: 30}]"},
	} {
		bag := filepath.Join(t.TempDir(), name+".bag")
		run(append([]string{"sim", "--record", bag}, scenario...)...)
		if difference := *run("replay", bag).Difference; difference != 0 {
			t.Errorf("%s: the replay differs by %g", name, difference)
		}
		const lifted = "task.terms=[{name: supply, type: power, max: 1e6}]"
		if difference := *run("replay", bag, "--set", lifted).Difference; difference < 1 {
			t.Errorf("%s: the limit changes the commands by only %g", name, difference)
		}
	}
	if status, _, stderr := call(t.Context(), "check "+task); status != exitBadInput || !strings.Contains(stderr, `no type "power"`) {
		t.Errorf("the stock program ends with %d: %s", status, stderr)
	}
}

func TestAFaultyTypeOfTermIsReported(t *testing.T) {
	must(t, applyOptions([]Option{
		{},
		Term("refusing", func(*ocp.Problem, ocp.Spec) (ocp.Residual, error) {
			return ocp.Residual{}, errors.New("no such sensor")
		}),
		Term("panicking", func(*ocp.Problem, ocp.Spec) (ocp.Residual, error) { panic("oops") }),
	}))
	for kind, want := range map[string]string{"refusing": "no such sensor", "panicking": "panicked: oops"} {
		var stdout, stderr strings.Builder
		status := execute(t.Context(), []string{"check", "ur5", "--set", "task.terms=[{name: x, weight: 1, type: " + kind + "}]"}, &stdout, &stderr)
		if status != exitBadInput || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: status %d: %s", kind, status, &stderr)
		}
	}
	if err := applyOptions([]Option{Term("expression", func(*ocp.Problem, ocp.Spec) (ocp.Residual, error) { return ocp.Residual{}, nil })}); err == nil {
		t.Error("a stock type was replaced")
	}
}
