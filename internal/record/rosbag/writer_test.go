package rosbag

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"mpcnode/internal/transport/ros1/msg"
)

func TestCreateLeavesAnExistingFileAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.bag")
	must(t, os.WriteFile(path, []byte("precious"), 0o600))
	_, err := Create(path)
	if kept, _ := os.ReadFile(path); !errors.Is(err, fs.ErrExist) || string(kept) != "precious" {
		t.Errorf("error %v, and the file holds %q", err, kept)
	}
}

func TestWriteRefusesAnotherType(t *testing.T) {
	if err := new(disk).writer(t).Write(textTopic, 1, joints(1)); err == nil {
		t.Error("joint states were accepted as text")
	}
}

func TestAWriteThatFailsCanBeTriedAgain(t *testing.T) {
	d := disk{room: 1 << 20}
	w := d.writer(t)
	const n = 20000
	failures := 0
	for i := 1; i <= n; i++ {
		if err := w.Write(jointTopic, ms(i), joints(i)); err != nil {
			if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "test.bag: the disk is full") {
				t.Fatal(err)
			}
			if b, all := read(t, d.data, Query{}); !b.Unfinished || len(all) == 0 {
				t.Errorf("the bag has %d messages meanwhile", len(all))
			}
			d.room, failures, i = 0, failures+1, i-1
		}
	}
	must(t, w.Close())
	if gaps := account(t, d.data, n); failures != 1 || len(gaps) > 0 {
		t.Errorf("%d failures and %d gaps, want 1 and 0", failures, len(gaps))
	}
}

func TestABagWithNoRoomForItsIndexStillReads(t *testing.T) {
	var d disk
	w := d.writer(t)
	must(t, w.Write(jointTopic, ms(1), joints(1)))
	must(t, w.Flush())
	d.room = len(d.data) + 10
	if err := w.Close(); err == nil || !strings.Contains(err.Error(), "rosbag reindex") {
		t.Errorf("error %v", err)
	}
	account(t, d.data, 1)
}

func TestRecordingDoesNotAllocate(t *testing.T) {
	w, err := Create(filepath.Join(t.TempDir(), "run.bag"))
	must(t, err)
	ring, flightRing := NewRing("command", 1<<20), NewRing("command", 1<<20)
	packedTopic := Topic{Name: "/tick", Type: (*msg.Packed)(nil).Type(), Latched: true}
	states, ticks, kept := ring.Channel(jointTopic), ring.Channel(packedTopic), flightRing.Channel(packedTopic)
	recorder, flight := Record(w, func(err error) { t.Error(err) }, ring), Keep(1e9, flightRing)
	defer flight.Close()
	state, now := joints(1), 0
	packed := &msg.Packed{Label: "tick 1", Body: state}
	// Each run passes 2 MB, so it wraps the rings and writes chunks.
	allocations := testing.AllocsPerRun(5, func() {
		for range 10000 {
			now++
			states.Put(ms(now), state)
			ticks.Put(ms(now), packed)
			kept.Put(ms(now), packed)
			recorder.Pace()
			flight.Pace()
		}
	})
	must(t, recorder.Close())
	if allocations != 0 || flightRing.Dropped() != 0 {
		t.Errorf("%v allocations and %d drops, want none", allocations, flightRing.Dropped())
	}
}
