//go:build linux

package app

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestAUsersTermRunsOverROS(t *testing.T) {
	if os.Getenv("MPCNODE_TEST_LONG") == "" {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	program, task := buildCustomNode(t)
	bag := filepath.Join(t.TempDir(), "ros.bag")
	g := newGraph(t, true)
	g.Launch(program, "plant", task)
	controller := g.Launch(program, "run", task, "_autostart:=true", "--record", bag)
	controller.Expect("running")
	g.reach(0.5, -1.3, 1.3, -1.57, -1.57, 0)
	controller.Kill()
	if output, err := exec.CommandContext(t.Context(), program, "replay", bag).CombinedOutput(); err != nil || !strings.Contains(string(output), "bit for bit") {
		t.Errorf("%v: %s", err, output)
	}
}
