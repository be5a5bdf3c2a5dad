//go:build linux

package app

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/record/replay"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1/rostest"
)

func replayed(t *testing.T, args string) *replay.Result {
	t.Helper()
	status, stdout, stderr := call(t.Context(), "replay --json "+args)
	var r replay.Result
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || status != exitDone {
		t.Fatalf("replay %s: status %d, %v\n%s", args, status, err, stderr)
	}
	t.Log(stderr)
	return &r
}

func replaysExactly(t *testing.T, args string) *replay.Result {
	t.Helper()
	r := replayed(t, args)
	if r.MaxDifference == nil || *r.MaxDifference != 0 || r.Plans == 0 {
		t.Errorf("replay %s: %+v, %+v", args, r, r.Difference)
	}
	return r
}

func TestRecordReplayExport(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("text.bag", []byte("time,q\n"), 0o600))
	for _, c := range []struct {
		line   string
		status int
		says   string
	}{
		{"sim ur5-reach --duration 0.3 --record run.bag", exitDone, "succeeded"},
		{"sim ur5-reach --duration 0.3 --record run.bag", exitBadInput, "choose another name"},
		{"replay run.bag --record run.bag", exitBadInput, "choose another name"},
		{"replay run.bag --plan 0.1 --report run.html", exitDone, "step taken"},
		{"replay run.bag --set arm.feedback=30", exitDone, "because  the settings were changed"},
		{"replay run.bag --set arm.sped=1", exitBadInput, "speed"},
		{"replay run.bag --from 9", exitBadInput, "lasts only 0.298 s"},
		{"replay run.bag --from 0.2 --to 0.1", exitBadInput, "--to"},
		{"replay run.bag --unit angle=deg", exitBadInput, "is for a CSV log"},
		{"replay text.bag", exitBadInput, "at offset 0"},
		{"export run.bag --out run.csv", exitDone, "150 rows"},
		{"export run.bag --out run.csv", exitBadInput, "exists"},
		{"replay run.csv", exitBadInput, "--config"},
		{"replay run.csv --config ur5 --json", exitDone, `"max_command_difference": null`},
	} {
		if status, stdout, stderr := call(t.Context(), c.line); status != c.status || !strings.Contains(stdout+stderr, c.says) {
			t.Errorf("%s: status %d\n%s%s", c.line, status, stdout, stderr)
		}
	}
}

func TestASafetyStopIsSaved(t *testing.T) {
	t.Setenv("ROS_HOME", t.TempDir())
	_, _, stderr := call(t.Context(), "sim ur5-reach --duration 0.3 --set scenario.faults=[{\"kind\":\"emergency_stop\",\"at\":0.1}]")
	files, _ := filepath.Glob(filepath.Join(os.Getenv("ROS_HOME"), "mpcnode", "stop-*.bag"))
	if len(files) != 1 || !strings.Contains(stderr, files[0]) {
		t.Fatalf("saved %q\n%s", files, stderr)
	}
	replaysExactly(t, files[0])
}

func TestRecordingsOverROS(t *testing.T) {
	python := testenv.Python(t, "rosbag", "python3-rosbag")
	testenv.Python(t, "rosmaster", "python3-rosmaster")
	program := build(t)
	for _, robot := range []string{"ur5", "go2"} {
		t.Run(robot, func(t *testing.T) {
			master, path := rostest.StartMaster(t), filepath.Join(t.TempDir(), "run.bag")
			master.Call("setParam", "/use_sim_time", robot == "go2")
			plant := master.Launch(program, "plant", robot)
			controller := master.Launch(program, "run", robot, "_autostart:=true", "--record", path)
			controller.Expect("running")
			rostest.Eventually(t, "half a second in the bag", func() bool {
				bag, err := rosbag.Open(path)
				return err == nil && bag.Close() == nil && bag.Messages > 1000
			})
			controller.Signal(syscall.SIGKILL)
			killed := time.Now()
			controller.Wait()
			plant.Kill()
			replaysExactly(t, path)
			if robot == "go2" {
				return
			}
			bag, err := rosbag.Open(path)
			must(t, err)
			defer bag.Close()
			if lost := killed.Sub(time.Unix(0, int64(bag.End))); lost > time.Second {
				t.Errorf("kill -9 lost %v", lost)
			}
		})
	}
	t.Run("ROS's tools", func(t *testing.T) {
		master, path := rostest.StartMaster(t), filepath.Join(t.TempDir(), "run.bag")
		call(t.Context(), "sim go2-trot --duration 0.1 --record "+path)
		// The Python reader copies the bag as `rosbag compress` does, which changes the order of equal times.
		const script = `
import rosbag, sys
with rosbag.Bag(sys.argv[1]) as bag, rosbag.Bag(sys.argv[2], "w", compression="bz2") as copy:
    for topic, message, time in bag.read_messages():
        copy.write(topic, message, time)
    print(*(bag.get_message_count(t) for t in ("/joint_states", "/imu", "/joint_commands")))`
		if out, err := exec.CommandContext(t.Context(), python, "-c", script, path, path+".bag").CombinedOutput(); string(out) != "50 50 50\n" {
			t.Fatalf("%v: %s", err, out)
		}
		replaysExactly(t, path+".bag")
		if os.Getenv("MPCNODE_TEST_LONG") == "" { // internal/record/rosbag tries the rest on every run
			return
		}
		for tool, says := range map[string]string{"info": "sensor_msgs/JointState", "check": "", "play": "Done"} {
			if out := master.Run("rosbag", tool, path); !strings.Contains(out, says) || strings.Contains(out, "Missing rules") {
				t.Errorf("rosbag %s: %s", tool, out)
			}
		}
	})
}

func TestAnHour(t *testing.T) {
	if os.Getenv("MPCNODE_TEST_LONG") == "" {
		t.Skip("notice: takes a quarter of an hour and 3 GB of disk; set MPCNODE_TEST_LONG=1")
	}
	program, folder := build(t), t.TempDir()
	bag, report := filepath.Join(folder, "hour.bag"), filepath.Join(folder, "hour.html")
	if status, _, stderr := call(t.Context(), fmt.Sprint("sim ur5-circle --duration 3600 --record ", bag)); status == exitBadInput {
		t.Fatal(stderr)
	}
	// The peak of a child counts its parent's memory, so the program is asked for its own.
	command, peak := exec.CommandContext(t.Context(), program, "replay", bag, "--report", report), 0
	var out strings.Builder
	command.Stdout = &out
	must(t, command.Start())
	for more := true; more; time.Sleep(20 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", command.Process.Pid))
		var rest string
		if _, rest, more = strings.Cut(string(status), "VmHWM:"); more {
			_, err := fmt.Sscan(rest, &peak)
			must(t, err)
		}
	}
	must(t, command.Wait())
	page, err := os.Stat(report)
	must(t, err)
	if t.Logf("%s%d kB, and a report of %d bytes", &out, peak, page.Size()); peak > 200e3 || page.Size() > 20e6 || !strings.Contains(out.String(), "bit for bit") {
		t.Fail()
	}
}
