package app

import (
	"os/exec"
	"strings"
	"testing"

	"mpcnode/internal/testenv"
)

func TestCompletionInBash(t *testing.T) {
	bash := testenv.Program(t, "bash", "bash")
	_, script, _ := call(t.Context(), "completion bash")
	for line, want := range map[string]string{
		"so":                      "solve",
		"sim ur5-ci":              "ur5-circle",
		"sim ur5-reach --se":      "--seed --set",
		"sim x --physics m":       "mujoco",
		"solve go2-hop-r":         "go2-hop-reduced",
		"solve x --cases some.js": "",
	} {
		program := script + `COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _mpcnode; echo "${COMPREPLY[*]}"`
		got, err := exec.Command(bash, append([]string{"-c", program, "bash", "mpcnode"}, strings.Fields(line)...)...).CombinedOutput()
		if err != nil || strings.TrimSpace(string(got)) != want {
			t.Errorf("%q completes to %q, want %q: %v", line, got, want, err)
		}
	}
}

func TestVersionAndSchema(t *testing.T) {
	for line, want := range map[string]string{"--version": " kernels", "config --schema": `"$schema"`} {
		if status, stdout, _ := call(t.Context(), line); status != exitDone || !strings.Contains(stdout, want) {
			t.Errorf("%s: status %d: %.200s", line, status, stdout)
		}
	}
}
