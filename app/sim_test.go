package app

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFigureThatWasNotJudgedIsNotShownAsZero(t *testing.T) {
	report := filepath.Join(t.TempDir(), "run.html")
	for scenario, zero := range map[string]string{"ur5-reach": "0 mm", "go2-trot": "0.000 m/s"} {
		status, summary, stderr := call(t.Context(), "sim "+scenario+" --duration 0.1 --report "+report)
		page, err := os.ReadFile(report)
		if status != exitDone || err != nil {
			t.Fatalf("%s: status %d, %v: %s", scenario, status, err, stderr)
		}
		_, header, _ := strings.Cut(string(page), "<header>")
		header, _, _ = strings.Cut(header, "</header>")
		for _, text := range []string{summary, header} {
			if !strings.Contains(text, "not judged") || !strings.Contains(text, "was cut short") || strings.Contains(text, zero) {
				t.Errorf("%s: %s", scenario, text)
			}
		}
	}
}

func TestCheckWarnsOfRods(t *testing.T) {
	status, _, stderr := call(t.Context(), "check ur5-obstacle --set task.tool_offset.position=[0,0,0.2]")
	if status != exitDone || !strings.Contains(stderr, "wrist_3_link rests on rods") {
		t.Errorf("status %d: %s", status, stderr)
	}
}
