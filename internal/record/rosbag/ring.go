package rosbag

import (
	"sync/atomic"

	"mpcnode/internal/transport/ros1/msg"
)

// An entry of a ring is its message's size and channel as uint32s, its time, and the message, padded
// to a multiple of the header's size. No entry wraps around: a filler takes up the end of the buffer.
const (
	entryHeader   = 16
	gapChannel    = 0
	fillerChannel = 1<<32 - 1
	smallestRing  = 4096
)

// Ring carries messages from one thread to a [Recorder] or a [FlightRecorder]. The thread never waits.
type Ring struct {
	buffer []byte
	topics []Topic // by channel

	// Both count bytes for ever. Those from tail to head belong to the recorder, the rest to the thread.
	head, tail atomic.Uint64
	dropped    atomic.Uint64
	newest     atomic.Int64 // the time of the last entry

	// The thread's own.
	gap    Gap // not yet marked
	marker msg.Header
}

// NewRing returns a ring of size bytes. A message takes its own size and about 24 bytes, and none may be
// larger than a quarter of the ring. The name, such as "planner", appears in gaps and warnings.
func NewRing(name string, size int) *Ring {
	r := &Ring{buffer: make([]byte, padded(max(size, smallestRing))), topics: []Topic{gapChannel: gapTopic}, gap: Gap{Source: name}}
	for i := 0; i < len(r.buffer); i += 4096 {
		r.buffer[i] = 1 // the page fault comes now, not in the control loop
	}
	return r
}

// Dropped returns how many messages have been dropped. Any goroutine may call it.
func (r *Ring) Dropped() uint64 { return r.dropped.Load() }

// Channel is one topic of a ring.
type Channel struct {
	ring   *Ring
	number uint32
}

// Channel adds a topic. All must be added before the ring is given to a recorder.
func (r *Ring) Channel(topic Topic) Channel {
	r.topics = append(r.topics, topic)
	return Channel{r, uint32(len(r.topics) - 1)}
}

// Put copies a message into the ring, or drops it and returns false if there is no room or it is not of
// the topic's type. It is wait-free and does not allocate, provided that m is on the heap already.
// Only one thread may use the channels of a ring.
func (c Channel) Put(t msg.Time, m msg.Message) bool {
	r := c.ring
	if m.Type() == r.topics[c.number].Type && r.closeGap() && r.put(c.number, t, m) {
		return true
	}
	r.gap.add(t, t, 1)
	r.dropped.Add(1)
	return false
}

// Dropping reports whether a gap is open that the next Put cannot yet close. It is for the ring's thread.
func (c Channel) Dropping() bool { return c.ring.dropping() }

func (r *Ring) dropping() bool { return r.gap.Messages > 0 && r.fuller(3, 4) }

// closeGap marks the open gap, if there is one, and reports whether messages may follow. It holds out
// for some room, so that a slow disk makes a few long gaps with whole stretches between them.
func (r *Ring) closeGap() bool {
	if r.gap.Messages == 0 {
		return true
	}
	r.marker = r.gap.marker()
	if r.dropping() || !r.put(gapChannel, r.gap.First, &r.marker) {
		return false
	}
	r.gap.Messages = 0
	return true
}

func (r *Ring) put(channel uint32, t msg.Time, m msg.Message) bool {
	head := r.head.Load()
	at, free := int(head%uint64(len(r.buffer))), len(r.buffer)-int(head-r.tail.Load())
	if free == 0 {
		return false
	}
	room := r.buffer[at:min(at+free, len(r.buffer))]
	size := msg.Encode(room[entryHeader:], m)
	if size > len(r.buffer)/4 {
		return false
	}
	if entryHeader+size > len(room) {
		if entryHeader+size > free-len(room) {
			return false
		}
		head += frame(room, len(room)-entryHeader, fillerChannel, t)
		room = r.buffer[:free-len(room)]
		msg.Encode(room[entryHeader:], m)
	}
	r.newest.Store(int64(t))
	r.head.Store(head + frame(room, size, channel, t))
	return true
}

// frame writes the header of an entry, and returns the entry's size.
func frame(room []byte, size int, channel uint32, t msg.Time) uint64 {
	le.PutUint32(room, uint32(size))
	le.PutUint32(room[4:], channel)
	le.PutUint64(room[8:], uint64(t))
	return uint64(entryHeader + padded(size))
}

func padded(size int) int { return (size + entryHeader - 1) / entryHeader * entryHeader }

// fuller reports whether more than n/d of the ring is in use.
func (r *Ring) fuller(n, d uint64) bool {
	tail := r.tail.Load()
	return (r.head.Load()-tail)*d > uint64(len(r.buffer))*n
}

// entry is a message in a ring. Its data holds still until it is released.
type entry struct {
	ring    *Ring
	channel uint32
	time    msg.Time
	data    []byte
	end     uint64 // where the next entry starts
}

func (e *entry) topic() Topic { return e.ring.topics[e.channel] }

// release gives the entry, and those before it, back to the thread.
func (e *entry) release() { e.ring.tail.Store(e.end) }

func (r *Ring) entryAt(position uint64) entry {
	b := r.buffer[position%uint64(len(r.buffer)):]
	size := int(le.Uint32(b))
	e := entry{r, le.Uint32(b[4:]), msg.Time(le.Uint64(b[8:])), b[entryHeader:][:size], position + uint64(entryHeader+padded(size))}
	if e.channel == fillerChannel {
		return r.entryAt(e.end)
	}
	return e
}

// rings is the recorder's side of several rings.
type rings []cursor

type cursor struct {
	*Ring
	at, end uint64
}

func newRings(list []*Ring) rings {
	all := make(rings, len(list))
	for i, r := range list {
		all[i].Ring = r
	}
	return all
}

// entries yields what the rings hold just now: each ring's in its order, and otherwise the oldest first.
func (all rings) entries(yield func(entry) bool) {
	for i := range all {
		all[i].at, all[i].end = all[i].tail.Load(), all[i].head.Load()
	}
	for {
		var oldest entry
		var from *cursor
		for i := range all {
			if c := &all[i]; c.at < c.end {
				if e := c.entryAt(c.at); from == nil || e.time < oldest.time {
					oldest, from = e, c
				}
			}
		}
		if from == nil || !yield(oldest) {
			return
		}
		from.at = oldest.end
	}
}

// anyFuller touches no cursor, so it needs no lock.
func (all rings) anyFuller(n, d uint64) bool {
	for i := range all {
		if all[i].fuller(n, d) {
			return true
		}
	}
	return false
}
