package rosbag

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"sync"
	"syscall"
	"testing"
	"time"

	"mpcnode/internal/transport/ros1/msg"
)

var (
	jointTopic = Topic{Name: "/joint_states", Type: (*msg.JointState)(nil).Type()}
	textTopic  = Topic{Name: "/gait", Type: (*msg.String)(nil).Type(), Latched: true}
)

func ms(n int) msg.Time { return msg.Time(n) * msg.Time(time.Millisecond) }

func joints(i int) *msg.JointState {
	return &msg.JointState{Header: msg.Header{Seq: uint32(i), Stamp: ms(i)}, Name: []string{"a", "b"}, Position: []float64{float64(i), -1}}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// disk is a file in memory that can fill up or stall.
type disk struct {
	sync.Mutex // held to stall it
	data       []byte
	room       int // unlimited if zero
}

func (d *disk) WriteAt(p []byte, offset int64) (n int, err error) {
	d.Lock()
	defer d.Unlock()
	if d.room > 0 && int(offset)+len(p) > d.room {
		p, err = p[:max(0, d.room-int(offset))], syscall.ENOSPC
	}
	d.data = append(d.data, make([]byte, max(0, int(offset)+len(p)-len(d.data)))...)
	return copy(d.data[offset:], p), err
}

func (d *disk) Truncate(size int64) error {
	d.Lock()
	defer d.Unlock()
	d.data = d.data[:size]
	return nil
}

func (d *disk) Sync() error  { return nil }
func (d *disk) Close() error { return nil }

func (d *disk) writer(t testing.TB) *Writer {
	w, err := newWriter("test.bag", d)
	must(t, err)
	return w
}

func parse(data []byte) (*Bag, error) {
	return newBag("test.bag", bytes.NewReader(data), int64(len(data)))
}

func collect(r *Reader) (all []*Message, err error) {
	for {
		m, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return all, err
		}
		all = append(all, m)
	}
}

func read(t testing.TB, data []byte, q Query) (*Bag, []*Message) {
	t.Helper()
	b, err := parse(data)
	must(t, err)
	all, err := collect(b.Read(q))
	must(t, err)
	return b, all
}

// listed is a message as testdata/oracle.py prints it.
type listed struct {
	Topic, Type string
	Time        msg.Time
	Data        string
}

func list(all []*Message) []listed {
	out := []listed{}
	for _, m := range all {
		out = append(out, listed{m.Connection.Name, m.Connection.Type.Name, m.Time, hex.EncodeToString(m.Data)})
	}
	return out
}

// sample returns a closed bag of three chunks, with joints(1) to joints(30) and a text in the second.
func sample(t testing.TB) []byte {
	var d disk
	w := d.writer(t)
	for i := 1; i <= 30; i++ {
		must(t, w.Write(jointTopic, ms(i), joints(i)))
		if i == 15 {
			must(t, w.Write(textTopic, ms(i), &msg.String{Data: "trot"}))
		}
		if i%10 == 0 {
			must(t, w.Flush())
		}
	}
	must(t, w.Close())
	return d.data
}

// account checks that joints(1) to joints(n) are each in the bag or in a gap, in order, and returns the gaps.
func account(t *testing.T, data []byte, n int) (gaps []Gap) {
	t.Helper()
	_, all := read(t, data, Query{Order: AsWritten})
	next := 1
	for _, m := range all {
		if gap, ok := m.Gap(); ok {
			if gap.First != ms(next) || gap.Last != ms(next+int(gap.Messages)-1) {
				t.Fatalf("gap %+v where message %d is due", gap, next)
			}
			gaps, next = append(gaps, gap), next+int(gap.Messages)
			continue
		}
		if m.Time != ms(next) || !bytes.Equal(m.Data, msg.Append(nil, joints(next))) {
			t.Fatalf("message of time %d where message %d is due", m.Time, next)
		}
		next++
	}
	if next != n+1 {
		t.Fatalf("the bag accounts for %d messages of %d", next-1, n)
	}
	return gaps
}
