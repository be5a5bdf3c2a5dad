package ros1

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/tcpros"
)

// sendBuffer bounds, in bytes, the stale messages that the kernel keeps for a slow subscriber.
const sendBuffer = 64 << 10

// directOutlets is how many of a topic's subscribers Publish writes to itself. That saves waking
// another thread, which has no real-time priority; the limit bounds what the caller pays.
const directOutlets = 4

// PublisherOptions size a publisher's buffers, which are all made at the start.
type PublisherOptions struct {
	Latch    bool // send the last message to each new subscriber
	Queue    int  // messages that a subscriber may lag before it loses the oldest; 16 by default
	MaxBytes int  // of one message; by default twice the size of the sample, and at least 4096
}

// Publisher sends one topic to its subscribers, each of which has a goroutine of its own.
type Publisher struct {
	node      *Node
	topic     string
	kind      *msg.Type
	latch     bool
	frameSize int
	ring      *ring

	outlets atomic.Pointer[[]*outlet] // replaced, never changed, so that Publish needs no lock
	mu      sync.Mutex                // orders the replacements
}

// Advertise offers a topic until the node closes. The sample gives its type and usual size, and is not sent.
func (n *Node) Advertise(name string, sample msg.Message, o PublisherOptions) (*Publisher, error) {
	topic, err := n.config.Resolve(name)
	if err != nil {
		return nil, err
	}
	if o.Queue < 0 || o.MaxBytes < 0 {
		return nil, fmt.Errorf("publisher of %s: Queue and MaxBytes must not be negative", topic)
	}
	size := tcpros.PrefixSize + cmp.Or(o.MaxBytes, max(4096, 2*msg.Encode(nil, sample)))
	p := &Publisher{
		node: n, topic: topic, kind: sample.Type(), latch: o.Latch,
		frameSize: size, ring: newRing(cmp.Or(o.Queue, 16), size),
	}
	p.outlets.Store(new([]*outlet))
	err = add(n, n.publishers, topic, p, registration{
		enter: call{"registerPublisher", []any{topic, p.kind.Name, n.uri}},
		leave: call{"unregisterPublisher", []any{topic, n.uri}},
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

// Subscribers returns the number of subscribers that will get the next message.
func (p *Publisher) Subscribers() int { return len(*p.outlets.Load()) }

// Publish sends m, or a copy later to subscribers that are not ready. It never waits or allocates.
// Only one goroutine may call it at a time. Keep m from call to call: a new one would be garbage.
func (p *Publisher) Publish(m msg.Message) error {
	if m.Type() != p.kind {
		return ErrWrongType
	}
	if err := p.ring.put(m); err != nil {
		return err
	}
	for i, o := range *p.outlets.Load() {
		if i >= directOutlets || !o.trySend() {
			signal(o.wake)
		}
	}
	return nil
}

// serve feeds a subscriber until it leaves or the node closes. An error is a reason to refuse it.
func (p *Publisher) serve(conn *limitedConn, h tcpros.Header) error {
	n := p.node
	if !h.Accepts(p.kind.MD5) {
		return fmt.Errorf("%s: %w", p.topic, mismatch(p.kind.Name, p.kind.MD5, h))
	}
	reply := tcpros.Header{
		"callerid": n.Name(), "topic": p.topic, "latching": "0",
		"type": p.kind.Name, "md5sum": p.kind.MD5, "message_definition": p.kind.Definition,
	}
	last := p.ring.newest.Load()
	if p.latch {
		reply["latching"] = "1"
		last -= min(last, 1)
	}
	if conn.SetWriteBuffer(sendBuffer) != nil || !welcome(conn, reply) {
		return nil //nolint:nilerr // the peer has left
	}

	o := p.newOutlet(conn, plain(h["callerid"]), last)
	p.edit(func(outlets []*outlet) []*outlet { return append(outlets, o) })
	defer p.edit(func(outlets []*outlet) []*outlet {
		return slices.DeleteFunc(outlets, func(other *outlet) bool { return other == o })
	})
	// A subscriber says nothing more, so a read ends only when it leaves.
	left := make(chan struct{})
	n.workers.Go(func() {
		_, _ = io.Copy(io.Discard, conn)
		close(left)
	})
	o.feed(n.ctx.Done(), left)
	return nil
}

func (p *Publisher) edit(change func([]*outlet) []*outlet) {
	p.mu.Lock()
	defer p.mu.Unlock()
	outlets := change(slices.Clone(*p.outlets.Load()))
	p.outlets.Store(&outlets)
}
