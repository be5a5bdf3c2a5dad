package rosbag

import (
	"cmp"
	"math"
	"time"

	"mpcnode/internal/transport/ros1/msg"
)

// latchedRoom is what is set aside for the last message of a latched topic. A larger one allocates once.
const latchedRoom = 4096

// FlightRecorder keeps the last stretch of messages in their rings, and writes nothing until it is asked.
// It makes no garbage. A quarter of each ring stays free for what arrives during a save, so a ring needs
// 4/3 of the bytes that pass in that stretch; if one is smaller, the stretch is shorter for all.
type FlightRecorder struct {
	// Opens, if it is set, picks the messages that a file should begin with. Save leaves out up to Leeway to reach one.
	Opens  func(topic Topic, message []byte) bool
	Leeway time.Duration

	poller  poller
	rings   rings
	keep    time.Duration
	latched map[Channel]*latch
}

// latch is the last message of a latched topic to have left its ring.
type latch struct {
	held bool
	data []byte
}

// Keep starts a flight recorder that holds a span of the messages' own time.
func Keep(span time.Duration, from ...*Ring) *FlightRecorder {
	f := &FlightRecorder{rings: newRings(from), keep: span, latched: map[Channel]*latch{}}
	for _, ring := range from {
		for number, topic := range ring.topics {
			if topic.Latched {
				f.latched[Channel{ring, uint32(number)}] = &latch{data: make([]byte, 0, latchedRoom)}
			}
		}
	}
	f.poller.start(f.forget)
	return f
}

// Pace is like [Recorder.Pace]. It waits only while a save is under way.
func (f *FlightRecorder) Pace() {
	if f.rings.anyFuller(13, 16) {
		f.poller.pollNow()
	}
}

// forget releases the oldest messages.
func (f *FlightRecorder) forget() {
	newest := msg.Time(math.MinInt64)
	for _, ring := range f.rings {
		if ring.head.Load() > ring.tail.Load() {
			newest = max(newest, msg.Time(ring.newest.Load()))
		}
	}
	for e := range f.rings.entries {
		if (e.time >= newest || newest.Sub(e.time) <= f.keep) && !f.rings.anyFuller(3, 4) {
			return
		}
		f.release(e)
	}
}

func (f *FlightRecorder) release(e entry) {
	if l := f.latched[Channel{e.ring, e.channel}]; l != nil {
		l.held, l.data = true, append(l.data[:0], e.data...)
	}
	e.release()
}

// trim releases the messages before the first that opens a file, if that is within the leeway of the oldest.
func (f *FlightRecorder) trim() {
	var start msg.Time
	before, found := 0, false
	for e := range f.rings.entries {
		if before == 0 {
			start = e.time
		}
		if found = f.Opens(e.topic(), e.data); found || e.time.Sub(start) > f.Leeway {
			break
		}
		before++
	}
	for e := range f.rings.entries {
		if before--; !found || before < 0 {
			return
		}
		f.release(e)
	}
}

// Save writes what is kept to w, and closes that. First comes the last older message of each latched topic,
// at the time of the oldest message. The threads go on meanwhile, and the messages stay for the next save.
func (f *FlightRecorder) Save(w *Writer) error {
	f.poller.Lock()
	if f.forget(); f.Opens != nil {
		f.trim()
	}
	err := f.write(w)
	f.poller.Unlock() // before Close, which waits for the disk
	return cmp.Or(err, w.Close())
}

func (f *FlightRecorder) write(w *Writer) error {
	var start msg.Time
	for e := range f.rings.entries {
		start = e.time
		break
	}
	for _, ring := range f.rings {
		for number, topic := range ring.topics {
			if l := f.latched[Channel{ring.Ring, uint32(number)}]; l != nil && l.held {
				if err := w.WriteBytes(topic, start, l.data); err != nil {
					return err
				}
			}
		}
	}
	for e := range f.rings.entries {
		if err := w.WriteBytes(e.topic(), e.time, e.data); err != nil {
			return err
		}
	}
	return nil
}

// Close ends the recorder's goroutine.
func (f *FlightRecorder) Close() { f.poller.stop() }
