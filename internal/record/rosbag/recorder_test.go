package rosbag

import (
	"bufio"
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mpcnode/internal/transport/ros1/msg"
)

func TestRingAgainstAQueue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	ring := NewRing("test", smallestRing)
	channel, consumer := ring.Channel(textTopic), newRings([]*Ring{ring})
	var sent [][]byte // nil where it was dropped
	taken := 0
	for i := range 20000 {
		m := &msg.String{Data: strings.Repeat(string(rune('a'+i%26)), random.IntN(1100))}
		if sent = append(sent, nil); channel.Put(msg.Time(i), m) {
			sent[i] = msg.Append(nil, m)
		}
		for e := range consumer.entries {
			if random.IntN(2) == 0 {
				break
			}
			if int(e.time) != taken {
				t.Fatalf("entry %d where %d is due", e.time, taken)
			}
			want, count := e.data, 1
			if e.channel == gapChannel {
				gap, _ := decodeGap(e.time, e.data)
				want, count = nil, int(gap.Messages)
			}
			for range count {
				if !bytes.Equal(sent[taken], want) {
					t.Fatalf("message %d differs", taken)
				}
				taken++
			}
			e.release()
		}
	}
	if taken < 19900 || ring.Dropped() < 1000 || ring.Dropped() > 10000 {
		t.Errorf("%d taken and %d dropped", taken, ring.Dropped())
	}
	if channel.Put(0, joints(1)) {
		t.Error("joint states were accepted as text")
	}
}

// loop puts joints(1), joints(2) and so on into a recorder.
type loop struct {
	*Recorder
	channel  Channel
	n        int
	warnings chan string
}

func startLoop(w *Writer) *loop {
	ring := NewRing("command", 64<<10)
	l := &loop{channel: ring.Channel(jointTopic), warnings: make(chan string, 100)}
	l.Recorder = Record(w, func(err error) { l.warnings <- err.Error() }, ring)
	return l
}

func (l *loop) run(ticks int, wait func()) {
	for range ticks {
		l.n++
		l.channel.Put(ms(l.n), joints(l.n))
		wait()
	}
}

func tick() { time.Sleep(time.Millisecond) }

func (l *loop) expect(t *testing.T, text string) {
	t.Helper()
	if len(l.warnings) == 0 {
		t.Errorf("no warning, want %q", text)
	} else if warning := <-l.warnings; !strings.Contains(warning, text) {
		t.Errorf("warning %q, want %q", warning, text)
	}
}

func (d *disk) limit(more int) {
	d.Lock()
	defer d.Unlock()
	d.room = len(d.data) + more
}

type fakeBell chan struct{}

func (b fakeBell) Ring() { close(b) }

func (b fakeBell) Wait(time.Duration) bool {
	select {
	case <-b:
		return true
	case <-time.After(pollPeriod):
		return false
	}
}

func inFakeTime(t *testing.T, test func(*testing.T)) {
	defer func(usual func() bell) { newBell = usual }(newBell)
	newBell = func() bell { return make(fakeBell) }
	synctest.Test(t, test)
}

func TestMessagesReachTheFileWithinHalfASecond(t *testing.T) {
	inFakeTime(t, func(t *testing.T) {
		var d disk
		l := startLoop(d.writer(t))
		for range 60 {
			l.run(37, tick)
			synctest.Wait()
			if b, err := parse(d.data); err != nil || l.n-int(b.Messages) > 500 {
				t.Fatalf("after %d ms: %+v, %v", l.n, b, err)
			}
		}
		must(t, l.Close())
		account(t, d.data, l.n)
	})
}

func TestRecordingResumesAfterAFullDisk(t *testing.T) {
	inFakeTime(t, func(t *testing.T) {
		var d disk
		l := startLoop(d.writer(t))
		l.run(1000, tick)
		d.limit(100)
		l.run(12000, tick)
		l.expect(t, "the disk is full")
		d.limit(1 << 30)
		l.run(1000, tick)
		l.expect(t, "gaps are marked")
		if err := l.Close(); err == nil || len(l.warnings) > 0 {
			t.Errorf("error %v, and %d more warnings", err, len(l.warnings))
		}
		if gaps := account(t, d.data, l.n); len(gaps) == 0 || gaps[0].Source != "command" {
			t.Errorf("gaps %+v", gaps)
		}
	})
}

func TestADiskThatStaysFullLeavesAClosedBagThatEndsInAGap(t *testing.T) {
	inFakeTime(t, func(t *testing.T) {
		var d disk
		l := startLoop(d.writer(t))
		l.run(1000, tick)
		d.limit(5000)
		l.run(12000, tick)
		if err := l.Close(); err == nil || !strings.Contains(err.Error(), "the disk is full") {
			t.Errorf("error %v", err)
		}
		b, _ := read(t, d.data, Query{})
		if gaps := account(t, d.data, l.n); len(gaps) != 1 || b.Unfinished {
			t.Errorf("gaps %+v, unfinished %v", gaps, b.Unfinished)
		}
	})
}

func TestAStalledDiskDoesNotHoldUpTheLoop(t *testing.T) {
	var d disk
	l := startLoop(d.writer(t))
	d.Lock()
	l.run(50000, func() {})
	d.Unlock()
	if err := l.Close(); err == nil || len(account(t, d.data, l.n)) == 0 {
		t.Errorf("error %v, or no gap", err)
	}
}

func TestAPacedLoopLosesNothing(t *testing.T) {
	var d disk
	l := startLoop(d.writer(t))
	l.run(50000, l.Pace)
	must(t, l.Close())
	if gaps := account(t, d.data, l.n); len(gaps) > 0 {
		t.Errorf("gaps %+v", gaps)
	}
}

func TestABagOutlivesAKilledRecorder(t *testing.T) {
	const variable = "MPCNODE_TEST_RECORD_TO"
	if path := os.Getenv(variable); path != "" {
		w, err := Create(path)
		must(t, err)
		l := startLoop(w)
		l.run(60000, func() {
			if l.Pace(); l.n%100 == 0 {
				fmt.Println(l.n)
			}
			tick()
		})
		return
	}
	path := filepath.Join(t.TempDir(), "run.bag")
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"="+path)
	progress, err := child.StdoutPipe()
	must(t, err)
	must(t, child.Start())
	for lines := bufio.NewScanner(progress); lines.Scan() && lines.Text() != "1500"; {
	}
	must(t, child.Process.Kill())
	_ = child.Wait() // it was killed
	data, err := os.ReadFile(path)
	must(t, err)
	b, all := read(t, data, Query{})
	if account(t, data, len(all)); !b.Unfinished || len(all) < 500 {
		t.Errorf("%d of 1500 messages, unfinished %v", len(all), b.Unfinished)
	}
}

func TestFlightRecorderSavesTheLastStretch(t *testing.T) {
	for name, c := range map[string]struct{ ringSize, fewest, most int }{
		"the span decides": {1 << 20, 3001, 3001},
		"the ring decides": {64 << 10, 500, 700},
	} {
		t.Run(name, func(t *testing.T) {
			fast, slow := NewRing("command", c.ringSize), NewRing("planner", 1<<20)
			states, gait, plans := fast.Channel(jointTopic), fast.Channel(textTopic), slow.Channel(Topic{Name: "/plan", Type: jointTopic.Type})
			flight := Keep(3*time.Second, fast, slow)
			defer flight.Close()
			gait.Put(0, &msg.String{Data: "walk"})
			gait.Put(0, &msg.String{Data: "trot"})
			for i := 1; i <= 20000; i++ {
				if states.Put(ms(i), joints(i)); i%10 == 0 {
					plans.Put(ms(i), joints(i))
				}
				flight.Pace()
			}
			for range 2 {
				var d disk
				w := d.writer(t)
				must(t, flight.Save(w))
				b, all := read(t, d.data, Query{})
				var last msg.String
				must(t, all[0].Decode(&last))
				if last.Data != "trot" || b.End != ms(20000) || b.Unfinished {
					t.Errorf("opens with %s and %q, and ends at %d", all[0].Connection.Name, last.Data, b.End)
				}
				_, kept := read(t, d.data, Query{Topics: []string{jointTopic.Name}})
				if n := len(kept); n < c.fewest || n > c.most || kept[0].Time != ms(20001-n) || b.Start < ms(20000-n) {
					t.Errorf("%d states from %d in a bag from %d", n, kept[0].Time, b.Start)
				}
			}
		})
	}
}

func BenchmarkPut(b *testing.B) {
	ring := NewRing("command", 1<<20)
	channel, state := ring.Channel(jointTopic), twelveJoints()
	b.ReportAllocs()
	for b.Loop() {
		channel.Put(1, state)
		ring.tail.Store(ring.head.Load())
	}
}

func twelveJoints() *msg.JointState {
	values := make([]float64, 12)
	return &msg.JointState{Name: strings.Fields(strings.Repeat("FL_thigh_joint ", 12)), Position: values, Velocity: values, Effort: values}
}
