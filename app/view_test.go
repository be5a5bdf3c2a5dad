package app

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestReportReplacesOnlyAReport(t *testing.T) {
	folder := t.TempDir()
	report, notes := filepath.Join(folder, "run.html"), filepath.Join(folder, "notes")
	if err := os.WriteFile(notes, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		flags, file, holds string
		status             int
	}{
		{"--duration 0.2", report, "Succeeded", exitDone},
		{"--duration 1.5 --set arm.speed=0.1", report, "Failed: step", exitFailed},
		{"", notes, "mine", exitBadInput},
		{"", folder, "", exitBadInput},
		{"", filepath.Join(folder, "missing", "run.html"), "", exitBadInput},
	} {
		status, _, stderr := call(t.Context(), "sim ur5-circle --stops none --report "+c.file+" "+c.flags)
		if text, _ := os.ReadFile(c.file); status != c.status || !strings.Contains(string(text), c.holds) {
			t.Errorf("%+v: status %d, and the file has %.40q\n%s", c, status, text, stderr)
		}
	}
	if files, _ := os.ReadDir(folder); len(files) != 2 {
		t.Errorf("the folder has %v", files)
	}
}

func TestViewShowsTheGoalThatItIsSent(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	printed, stderr := io.Pipe()
	go func() {
		defer stderr.Close()
		args := strings.Fields("sim ur5 --view --stops none --set realtime.lock_memory=false --set")
		execute(ctx, append(args, "scenario.steps=[{do: hold, duration: 20}]"), io.Discard, stderr)
	}()
	first, _ := bufio.NewReader(printed).ReadString('\n')
	var draining sync.WaitGroup
	draining.Go(func() { _, _ = io.Copy(io.Discard, printed) })
	defer draining.Wait()
	defer interrupt()
	address, found := strings.CutPrefix(strings.TrimSpace(first), "view at ")
	if !found {
		t.Fatalf("it began with %q", first)
	}
	stream, err := http.Get(address + "stream")
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Body.Close()
	lines, sent := bufio.NewScanner(stream.Body), false
	for lines.Buffer(nil, 1<<20); lines.Scan(); {
		if strings.Contains(lines.Text(), `"goal":`) {
			if !sent {
				t.Error("there was a goal before any was sent")
			}
			return
		}
		if !sent && strings.Contains(lines.Text(), `"mode":`) {
			answer, err := http.Post(address+"order", "application/json", strings.NewReader(`{"move": [0, 0, 0.05]}`))
			if err != nil {
				t.Fatal(err)
			}
			answer.Body.Close()
			sent = answer.StatusCode == http.StatusNoContent
		}
	}
	t.Errorf("the run ended with no goal: %v", lines.Err())
}
