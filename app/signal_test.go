//go:build linux

package app

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/scenario"
)

// onTheWallClock starts a scenario in a process of its own, and returns a function that waits for its result.
func onTheWallClock(t *testing.T, log *os.File, command ...string) (process *os.Process, wait func() scenario.Result) {
	var stdout bytes.Buffer
	cmd := exec.CommandContext(t.Context(), command[0], append(command[1:], "--realtime", "--json", "--stops", "none")...)
	cmd.Stdout, cmd.Stderr = &stdout, log
	must(t, cmd.Start())
	log.Close()
	return cmd.Process, func() (r scenario.Result) {
		defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait() // an interrupted scenario fails
		must(t, json.Unmarshal(stdout.Bytes(), &r))
		return r
	}
}

func TestFaultsOfTheProcess(t *testing.T) {
	program, long := build(t), os.Getenv("MPCNODE_TEST_LONG") != ""
	for _, name := range []string{"ur5-reach", "go2-trot"} {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
			if !long && (name != "ur5-reach" || signal != syscall.SIGHUP) {
				continue
			}
			t.Run(name+"/"+signal.String(), func(t *testing.T) {
				log, written, err := os.Pipe()
				must(t, err)
				defer log.Close()
				process, wait := onTheWallClock(t, written, program, "sim", name)
				for lines := bufio.NewScanner(log); lines.Scan() && !strings.Contains(lines.Text(), "running"); {
				}
				time.Sleep(900 * time.Millisecond) // into the first move
				must(t, process.Signal(signal))
				if r := wait(); r.FinalMode != "stopped" || r.FinalSpeed > 0.5 || r.Arm != nil && r.FinalSpeed > 0.05 || r.Simulated > 7 {
					t.Errorf("%s at %v rad/s after %v s", r.FinalMode, r.FinalSpeed, r.Simulated)
				}
			})
		}
	}
	t.Run("a log that is not read", func(t *testing.T) {
		log, written, err := os.Pipe()
		must(t, err)
		defer log.Close()
		must(t, written.SetWriteDeadline(time.Now().Add(50*time.Millisecond)))
		if _, err := written.Write(make([]byte, 4<<20)); !os.IsTimeout(err) {
			t.Fatalf("the pipe is not full: %v", err)
		}
		_, wait := onTheWallClock(t, written, program, "sim", "ur5-reach", "--duration", "0.5")
		if r := wait(); r.Plans == 0 || r.Goals != 1 || r.PositionError > 0.01 {
			t.Errorf("%+v %+v", r, r.Arm)
		}
	})
}
