package rosbag

import (
	"cmp"
	"container/heap"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"mpcnode/internal/transport/ros1/msg"
)

// Order is an order in which to read messages. Ties keep the file's order.
type Order int

const (
	// ByTime is the order of the messages' times in the bag, in which `rosbag play` sends them.
	ByTime Order = iota
	// ByStamp is the order of their headers' stamps, which undoes delays of up to a second on the way to the
	// recorder. A message without a stamp goes by its time. So that a publisher with a clock of its own
	// stays in step with the others, its stamps are shifted for the purpose by that clock's offset.
	ByStamp
	// AsWritten is the order of the file. It keeps each Ring's order even if the clock jumped back.
	AsWritten
)

const (
	maxDelay = time.Second
	// sortingRoom bounds the bytes that a Reader holds back to sort them, with messageCost for each message.
	sortingRoom = 32 << 20
	messageCost = 128
)

// Query picks messages. The zero Query picks all, by time.
type Query struct {
	Topics   []string // nil for all
	From, To msg.Time // on the messages' times, both included; a To of zero sets no end
	Order    Order
}

// Message is a message in a bag. It belongs to the caller.
type Message struct {
	Connection *Connection
	Time       msg.Time // when it was recorded
	Stamp      msg.Time // from its header; zero if it has none
	Data       []byte

	bag    *Bag
	offset int64    // for errors
	key    msg.Time // its place in the order
	chunk  int64    // the offset of its chunk, and
	number uint32   // its place in that, to break ties
}

// Decode fills into, or says that the message is of another type, or where it is damaged.
func (m *Message) Decode(into msg.Message) error {
	if have, want := m.Connection.Type, into.Type(); have.MD5 != want.MD5 {
		return fmt.Errorf("%s: topic %.80q has the type %.80q (md5 %.32q), not %s (md5 %q)",
			m.bag.path, m.Connection.Name, have.Name, have.MD5, want.Name, want.MD5)
	}
	if err := msg.Decode(m.Data, into); err != nil {
		return m.Damage(err)
	}
	return nil
}

// Damage returns a [FormatError] for a fault in the message's contents.
func (m *Message) Damage(err error) error {
	return m.bag.damage(m.offset, fmt.Errorf("topic %.80q: %w", m.Connection.Name, err))
}

// Gap returns the gap that the message marks, if it does. A Query that names topics must name [GapTopic].
func (m *Message) Gap() (Gap, bool) {
	if m.Connection.Name != GapTopic || m.Connection.Type.MD5 != gapTopic.Type.MD5 {
		return Gap{}, false
	}
	return decodeGap(m.Time, m.Data)
}

// Reader streams messages out of a bag. It serves one goroutine.
type Reader struct {
	bag    *Bag
	query  Query
	wanted map[uint32]*source // by connection id

	chunks   []*chunk // still to be read, in order
	contents *chunkReader
	reading  bool   // contents is within a chunk
	seen     uint32 // messages of that chunk

	waiting    queue
	held, room int // bytes
	latest     msg.Time
	late       int64
	err        error
}

type source struct {
	*Connection
	clockOffset time.Duration // what its stamps lag behind the bag's times, beyond delays
}

// Read returns a reader of the messages that a query picks. Chunks that have none are not read.
func (b *Bag) Read(q Query) *Reader {
	if q.To == 0 {
		q.To = math.MaxInt64
	}
	r := &Reader{bag: b, query: q, wanted: map[uint32]*source{}, contents: newChunkReader(b), room: sortingRoom, latest: math.MinInt64}
	var topics uint64
	for _, c := range b.Connections {
		if q.Topics == nil || slices.Contains(q.Topics, c.Name) {
			r.wanted[c.id] = &source{Connection: c}
			topics |= bit(c.id)
		}
	}
	for i := range b.chunks {
		if c := &b.chunks[i]; c.topics&topics != 0 && c.last >= q.From && c.first <= q.To {
			r.chunks = append(r.chunks, c)
		}
	}
	slices.SortStableFunc(r.chunks, func(a, b *chunk) int { return cmp.Compare(r.earliest(a), r.earliest(b)) })
	return r
}

// Next returns the next message, or io.EOF after the last. Any error ends the reading.
func (r *Reader) Next() (*Message, error) {
	for r.err == nil && r.held < r.room && (r.reading || r.openChunk()) {
		if err := r.record(); err != nil {
			r.reading, r.err = false, r.endChunk(err)
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	if len(r.waiting) == 0 {
		return nil, io.EOF
	}
	m := heap.Pop(&r.waiting).(*Message)
	r.held -= len(m.Data) + messageCost
	if m.key < r.latest {
		r.late++
	}
	r.latest = max(r.latest, m.key)
	return m, nil
}

// Late returns how many messages so far came after their turn, because sorting them would have taken
// too much memory.
func (r *Reader) Late() int64 { return r.late }

// earliest returns a key that no message of the chunk comes before.
func (r *Reader) earliest(c *chunk) msg.Time {
	switch r.query.Order {
	case ByStamp:
		return c.first.Add(-maxDelay)
	case AsWritten:
		return msg.Time(c.offset)
	}
	return c.first
}

// openChunk starts on the next chunk, unless a waiting message is sure to come before all in it.
func (r *Reader) openChunk() bool {
	if len(r.chunks) == 0 || len(r.waiting) > 0 && r.waiting[0].key < r.earliest(r.chunks[0]) {
		return false
	}
	r.contents.open(r.chunks[0])
	r.chunks, r.reading, r.seen = r.chunks[1:], true, 0
	return true
}

func (r *Reader) endChunk(cause error) error {
	err := r.contents.finish(cause)
	if c := r.contents.chunk; err == nil && r.seen != c.messages {
		err = r.bag.damage(c.offset, fmt.Errorf("the chunk holds %d messages, and its index has %d", r.seen, c.messages))
	}
	return err
}

// record reads a record of the chunk, and queues it if it is a message that is wanted.
func (r *Reader) record() error {
	in := r.contents
	if err := in.next(); err != nil {
		return err
	}
	if in.op != opMessage {
		return in.skip(in.size)
	}
	id, t, err := in.message()
	if err != nil {
		return err
	}
	from := r.wanted[id]
	if from == nil && r.bag.connections[id] == nil {
		return errUnknownConnection(id)
	}
	if from == nil || t < r.query.From || t > r.query.To {
		err = in.skip(in.size)
	} else {
		err = r.queue(from, t)
	}
	if err != nil {
		return err
	}
	if t < in.chunk.first || t > in.chunk.last {
		return fmt.Errorf("the message's time, %d ns, is not in its chunk's index", t)
	}
	r.seen++
	return nil
}

func (r *Reader) queue(from *source, t msg.Time) error {
	in := r.contents
	data, err := in.data("message", maxMessage)
	if err != nil {
		return err
	}
	m := &Message{Connection: from.Connection, Time: t, Data: data, bag: r.bag, offset: in.offset(), key: t, chunk: in.chunk.offset, number: r.seen}
	const seqSize = 4 // the header's field before the stamp
	if from.stamped && len(data) >= seqSize+timeSize {
		m.Stamp = unpackTime(le.Uint64(data[seqSize:]))
	}
	if r.query.Order == AsWritten {
		m.key = msg.Time(m.chunk)
	} else if r.query.Order == ByStamp && m.Stamp != 0 {
		m.key = from.onBagClock(m.Stamp, t)
	}
	heap.Push(&r.waiting, m)
	r.held += len(data) + messageCost
	return nil
}

// onBagClock shifts the stamp of a message that was recorded at time t to within maxDelay of that.
func (s *source) onBagClock(stamp, t msg.Time) msg.Time {
	if lag := t.Sub(stamp); (lag - s.clockOffset).Abs() > maxDelay {
		if s.clockOffset = lag; lag.Abs() <= maxDelay/2 {
			s.clockOffset = 0
		}
	}
	return stamp.Add(s.clockOffset)
}

// queue is a heap of messages, the first in order on top.
type queue []*Message

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(m any)   { *q = append(*q, m.(*Message)) }

func (q queue) Less(i, j int) bool {
	a, b := q[i], q[j]
	if a.key != b.key {
		return a.key < b.key
	}
	return a.chunk < b.chunk || a.chunk == b.chunk && a.number < b.number
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	m := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return m
}
