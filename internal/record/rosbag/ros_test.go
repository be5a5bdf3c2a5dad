package rosbag

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mpcnode/internal/testenv"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/rostest"
)

const oracle = "testdata/oracle.py"

func python(t *testing.T, args ...string) []byte {
	t.Helper()
	testenv.Python(t, "sensor_msgs", "python3-sensor-msgs")
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), testenv.Python(t, "rosbag", "python3-rosbag"), append([]string{oracle}, args...)...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("%v\n%s", err, &complaints)
	}
	return out
}

func load(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

// agree checks that Python and we read the same messages from each bag, and at least fewest.
func agree(t *testing.T, fewest int, paths ...string) {
	t.Helper()
	var want [][]listed
	must(t, json.Unmarshal(python(t, append([]string{"list"}, paths...)...), &want))
	for i, path := range paths {
		b, all := read(t, load(t, path), Query{Order: AsWritten})
		if !slices.Equal(list(all), want[i]) || len(all) < fewest || b.Unfinished {
			t.Errorf("%s: our %d messages differ from Python's %d, or the bag is unfinished", path, len(all), len(want[i]))
		}
	}
}

func TestROSAcceptsOurBags(t *testing.T) {
	t.Parallel()
	testenv.Python(t, "sensor_msgs", "python3-sensor-msgs")
	folder := t.TempDir()
	path, crashed, empty := filepath.Join(folder, "run.bag"), filepath.Join(folder, "crashed.bag"), filepath.Join(folder, "empty.bag")
	w, err := Create(path)
	must(t, err)
	packed := &msg.Packed{Label: "tick 1", Body: joints(7)}
	must(t, w.Write(textTopic, 0, &msg.String{Data: "trot"}))
	must(t, w.Write(Topic{Name: "/mpcnode/tick", Type: packed.Type()}, 0, packed))
	must(t, w.Write(gapTopic, ms(5), &msg.Header{Seq: 3, Stamp: ms(7), FrameID: "command"}))
	for i := range 100 {
		if must(t, w.Write(jointTopic, ms(i^1), joints(i))); i%30 == 29 {
			must(t, w.Flush())
		}
	}
	must(t, os.WriteFile(crashed, load(t, path), 0o600))
	must(t, w.Close())
	w, err = Create(empty)
	must(t, err)
	must(t, w.Close())

	master := rostest.StartMaster(t)
	info := master.Run("rosbag", "info", "--yaml", path)
	for _, want := range []string{"version: 2.0", "messages: 103", "indexed: True", "topic: /joint_states"} {
		if !strings.Contains(info, want) {
			t.Errorf("rosbag info lacks %q:\n%s", want, info)
		}
	}
	if out := master.Run("rosbag", "check", path); !strings.Contains(out, "All rules defined") || strings.Contains(out, "missing") {
		t.Errorf("rosbag check:\n%s", out)
	}
	master.Run("rosbag", "reindex", "--quiet", crashed)
	agree(t, 93, path, crashed)
	agree(t, 0, empty)

	echo := master.Launch("rostopic", "echo", "/gait") // latched, and of time zero
	player := master.Launch("rosbag", "play", "--quiet", "--keep-alive", path)
	echo.Expect("trot")
	player.Kill()
	if out := master.Run("rosbag", "play", "--quiet", "--immediate", "--delay=0", path); strings.Contains(out, "ERROR") {
		t.Errorf("rosbag play:\n%s", out)
	}
}

func TestWeReadPythonsBags(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	python(t, "write", folder)
	paths := []string{filepath.Join(folder, "none.bag"), filepath.Join(folder, "bz2.bag"), filepath.Join(folder, "lz4.bag")}
	agree(t, 63, paths...)

	_, want := read(t, load(t, paths[0]), Query{})
	if b, got := read(t, load(t, filepath.Join(folder, "open.bag")), Query{}); !b.Unfinished || !slices.Equal(list(got), list(want)) {
		t.Errorf("the bag that was never closed has %d messages of %d", len(got), len(want))
	}
	for _, path := range paths[1:] {
		data := load(t, path)
		checkCuts(t, data, 41)
		b, _ := read(t, data, Query{})
		c := b.chunks[1]
		data[c.data()+int64(c.stored)/2] ^= 0x10
		var failure *FormatError
		if _, _, err := readAll(data); !errors.As(err, &failure) || failure.Offset != c.offset {
			t.Errorf("%s with a bit flipped in the chunk at %d: error %v", path, c.offset, err)
		}
	}
}

func TestWeReadWhatRosbagRecordWrites(t *testing.T) {
	t.Parallel()
	testenv.Python(t, "sensor_msgs", "python3-sensor-msgs")
	master, folder := rostest.StartMaster(t), t.TempDir()
	master.Python(oracle, "publish")
	var paths []string
	var recorders []*rostest.Process
	doomed := map[string]*rostest.Process{}
	for _, flag := range []string{"--quiet", "--lz4"} {
		path := filepath.Join(folder, flag[2:]+"-killed.bag")
		doomed[path] = master.Launch("rosbag", "record", flag, "--chunksize=8", "-O", path, "/joints")
	}
	for _, flag := range []string{"--quiet", "--bz2", "--lz4"} {
		path := filepath.Join(folder, flag[2:]+".bag")
		paths = append(paths, path)
		recorders = append(recorders, master.Launch("rosbag", "record", flag, "--chunksize=4", "--limit=200", "-O", path, "/joints"))
	}
	for _, recorder := range recorders {
		recorder.Wait()
	}
	agree(t, 200, paths...)

	for path, recorder := range doomed {
		rostest.Eventually(t, "some chunks", func() bool {
			info, err := os.Stat(path + ".active")
			return err == nil && info.Size() > 16000
		})
		recorder.Kill()
		b, all := read(t, load(t, path+".active"), Query{})
		var state msg.JointState
		if must(t, all[len(all)-1].Decode(&state)); !b.Unfinished || len(all) < 50 || state.Position[0] != 1.5 || b.Connections[0].Publisher != "/robot" {
			t.Errorf("%s: %d messages, the last %+v, in %+v", path, len(all), state, b)
		}
	}
}
