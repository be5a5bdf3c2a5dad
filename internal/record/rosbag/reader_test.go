package rosbag

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"mpcnode/internal/transport/ros1/msg"
)

// shuffled returns a bag of n messages whose times are up to spread ms late, in chunks of about 20.
func shuffled(t *testing.T, n, spread int) []byte {
	random := rand.New(rand.NewPCG(3, 4))
	var d disk
	w := d.writer(t)
	for i := 1; i <= n; i++ {
		topic := Topic{Name: []string{"/a", "/b"}[random.IntN(2)], Type: jointTopic.Type}
		must(t, w.Write(topic, ms(i+random.IntN(spread)), joints(i)))
		if random.IntN(20) == 0 {
			must(t, w.Flush())
		}
	}
	must(t, w.Close())
	return d.data
}

func TestQueriesAgainstSortingEverything(t *testing.T) {
	data := shuffled(t, 3000, 900)
	_, written := read(t, data, Query{Order: AsWritten})
	for i, m := range written {
		if m.Stamp != ms(i+1) {
			t.Fatalf("message %d as written has the stamp %d", i+1, m.Stamp)
		}
	}
	for _, q := range []Query{{}, {Topics: []string{"/b"}}, {From: ms(1000), To: ms(1500)}, {Topics: []string{"/c"}}, {Order: ByStamp}} {
		want := slices.DeleteFunc(slices.Clone(written), func(m *Message) bool {
			return q.Topics != nil && m.Connection.Name != q.Topics[0] || m.Time < q.From || q.To != 0 && m.Time > q.To
		})
		if q.Order == ByTime {
			slices.SortStableFunc(want, func(a, b *Message) int { return cmp.Compare(a.Time, b.Time) })
		}
		if _, got := read(t, data, q); !slices.Equal(list(got), list(want)) {
			t.Errorf("%+v: %d messages that differ from the %d wanted", q, len(got), len(want))
		}
	}
}

func TestStampsOfAnotherClockAreSortedAndStayInStep(t *testing.T) {
	var d disk
	w := d.writer(t)
	for i := 2; i < 400; i++ {
		must(t, w.Write(jointTopic, ms(5e6+10*i), joints(10*(i^1)))) // swapped in pairs
		must(t, w.Write(textTopic, ms(5e6+10*i), &msg.String{}))
		must(t, w.Flush())
	}
	_, all := read(t, d.data, Query{Order: ByStamp})
	var stamp msg.Time
	for i, m := range all {
		if m.Stamp != 0 && m.Stamp < stamp || i > 0 && m.Time.Sub(all[i-1].Time).Abs() > 50e6 {
			t.Fatalf("message %d has the time %d and the stamp %d", i, m.Time, m.Stamp)
		}
		stamp = max(stamp, m.Stamp)
	}
}

func TestDisorderBeyondTheMemoryIsCountedAndNothingIsLost(t *testing.T) {
	b, err := parse(shuffled(t, 3000, 100000))
	must(t, err)
	r := b.Read(Query{})
	r.room = 50000
	n := 0
	for _, err := r.Next(); err == nil; _, err = r.Next() {
		if n++; r.held > r.room {
			t.Fatalf("holds %d bytes", r.held)
		}
	}
	if n != 3000 || r.Late() == 0 {
		t.Errorf("%d messages, %d late", n, r.Late())
	}
}

// checkCuts cuts a bag short at every step bytes, and expects ever more of its messages.
func checkCuts(t *testing.T, data []byte, step int) {
	_, whole := read(t, data, Query{Order: AsWritten})
	want, before := list(whole), 0
	for size := len(magic) + 2*lengthSize + bagHeaderSize; size < len(data); size += step {
		b, all := read(t, data[:size], Query{Order: AsWritten})
		if !b.Unfinished || len(all) < before || int(b.Messages) != len(all) || !slices.Equal(list(all), want[:len(all)]) {
			t.Fatalf("cut at %d: %d messages after %d, in %+v", size, len(all), before, b)
		}
		before = len(all)
	}
	if before < len(want)-1 {
		t.Errorf("the longest cut has %d messages of %d", before, len(want))
	}
}

func TestABagCutAnywhereReadsUpToTheCut(t *testing.T) { checkCuts(t, sample(t), 3) }

func TestZerosAfterAPowerCutEndTheBag(t *testing.T) {
	var d disk
	w := d.writer(t)
	must(t, w.Write(jointTopic, ms(1), joints(1)))
	must(t, w.Flush())
	account(t, append(d.data, make([]byte, 10000)...), 1)
}

// starts returns the offsets of the records of an uncompressed bag, with those inside its chunks.
func starts(data []byte) (offsets []int) {
	for at := len(magic); at < len(data); {
		offsets = append(offsets, at)
		header := fields(data[at+lengthSize:][:le.Uint32(data[at:])])
		if at += 2*lengthSize + len(header); header.find("op")[0] != opChunk {
			at += int(le.Uint32(data[at-lengthSize:]))
		}
	}
	return offsets
}

func readAll(data []byte) (*Bag, []*Message, error) {
	b, err := parse(data)
	if err != nil {
		return nil, nil, err
	}
	all, err := collect(b.Read(Query{}))
	return b, all, err
}

func TestAHugeClaimInAnyRecordIsReportedAtItsOffset(t *testing.T) {
	closed := sample(t)
	unclosed := slices.Concat(bagHeader(0, 0, 0), closed[len(bagHeader(0, 0, 0)):])
	for _, data := range [][]byte{closed, unclosed} {
		for _, start := range starts(data) {
			for _, at := range []int{start, start + lengthSize + int(le.Uint32(data[start:]))} {
				for _, claim := range []uint32{1<<32 - 1, 1<<31 - 1, 1e8} {
					damaged := slices.Clone(data)
					le.PutUint32(damaged[at:], claim)
					var failure *FormatError
					if _, _, err := readAll(damaged); !errors.As(err, &failure) || failure.Offset != int64(start) {
						t.Fatalf("%d claimed at %d, in the record at %d: error %v", claim, at, start, err)
					}
				}
			}
		}
	}
}

func TestOtherFilesAreNamedForWhatTheyAre(t *testing.T) {
	encrypted := builder(magic)
	header := encrypted.beginHeader(opBagHeader)
	encrypted.field64("index_pos", 0)
	encrypted.fieldText("encryptor", "rosbag/AesCbcEncryptor")
	encrypted.beginData(header)
	for data, want := range map[string]string{
		"":                "empty",
		"time,q\n0,1\n":   "not a ROS bag",
		"#ROSBAG V1.2\n":  "rosbag fix",
		"\x89MCAP0\r\n":   "ROS 2",
		magic:             "damaged at offset 13",
		string(encrypted): "rosbag decrypt",
		strings.Replace(string(sample(t)), "=none", "=zstd", 1): `offset 4117: the chunk has the compression "zstd"`,
	} {
		if _, err := parse([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: error %v, want %q", data, err, want)
		}
	}
	if _, err := Open(t.TempDir()); !errors.Is(err, ErrNotBag) {
		t.Errorf("a folder: error %v", err)
	}
}

func TestDecodeChecksTypeAndContents(t *testing.T) {
	var d disk
	w := d.writer(t)
	must(t, w.WriteBytes(jointTopic, 1, []byte("short")))
	must(t, w.Close())
	_, all := read(t, d.data, Query{})
	if err := all[0].Decode(&msg.Imu{}); err == nil || !strings.Contains(err.Error(), "not sensor_msgs/Imu") {
		t.Errorf("as another type: error %v", err)
	}
	var failure *FormatError
	if err := all[0].Decode(&msg.JointState{}); !errors.As(err, &failure) || failure.Offset != int64(starts(d.data)[3]) {
		t.Errorf("error %v", err)
	}
}

// unpadded takes the padding out of an unclosed copy of a bag, so that the fuzzer spends no time on it.
func unpadded(data []byte) []byte {
	header := bagHeader(0, 0, 0)
	return slices.Concat(bytes.TrimRight(header, " ")[:len(bytes.TrimRight(header, " "))-lengthSize], make([]byte, lengthSize), data[len(header):])
}

func FuzzRead(f *testing.F) {
	f.Add(sample(f))
	f.Add(unpadded(sample(f))[:1500])
	for _, name := range []string{"bz2.bag", "lz4.bag"} { // by `oracle.py write`
		data, err := os.ReadFile(filepath.Join("testdata", name))
		must(f, err)
		if _, all := read(f, data, Query{}); len(all) != 63 {
			f.Fatalf("%s has %d messages", name, len(all))
		}
		f.Add(unpadded(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		b, all, err := readAll(data)
		if failure := new(*FormatError); errors.As(err, failure) && ((*failure).Offset < 0 || (*failure).Offset > int64(len(data))) {
			t.Fatalf("offset beyond the file: %v", err)
		}
		if err != nil {
			return
		}
		if !slices.IsSortedFunc(all, func(a, b *Message) int { return cmp.Compare(a.Time, b.Time) }) || int64(len(all)) > b.Messages {
			t.Fatalf("%d messages out of order, or more than the %d announced", len(all), b.Messages)
		}
		if byStamp, err := collect(b.Read(Query{Order: ByStamp})); err != nil || len(byStamp) != len(all) {
			t.Fatalf("%d messages by stamp and %d by time, error %v", len(byStamp), len(all), err)
		}
	})
}

// BenchmarkReadAnHour reads the states and commands of twelve joints at 500 Hz: 2.1 GB on disk.
func BenchmarkReadAnHour(b *testing.B) {
	path := filepath.Join(b.TempDir(), "hour.bag")
	w, err := Create(path)
	must(b, err)
	state, commandTopic := twelveJoints(), Topic{Name: "/joint_commands", Type: jointTopic.Type}
	for i := 2; i <= 3600e3; i += 2 {
		state.Header.Stamp = ms(i)
		must(b, w.Write(jointTopic, ms(i), state))
		must(b, w.Write(commandTopic, ms(i), state))
	}
	must(b, w.Close())
	for b.Loop() {
		bag, err := Open(path)
		must(b, err)
		for r := bag.Read(Query{Order: ByStamp}); err == nil; {
			var m *Message
			if m, err = r.Next(); err == nil {
				err = m.Decode(state)
			}
		}
		if bag.Close(); !errors.Is(err, io.EOF) {
			b.Fatal(err)
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB-from-system")
}
