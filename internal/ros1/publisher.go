package ros1

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"mpcnode/internal/ros1/msg"
	"mpcnode/internal/ros1/tcpros"
)

// sendBuffer bounds, in bytes, the stale messages that the kernel keeps for a slow subscriber.
const sendBuffer = 64 << 10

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

// outlet is the connection to one subscriber.
type outlet struct {
	*link
	wake chan struct{}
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

// Topic returns the topic's full name.
func (p *Publisher) Topic() string { return p.topic }

// Subscribers returns the number of subscribers that will get the next message.
func (p *Publisher) Subscribers() int { return len(*p.outlets.Load()) }

// Publish copies m for the subscribers, and returns without waiting, allocating or doing I/O.
// Only one goroutine may call it at a time. Keep m from call to call: a new one would be garbage.
func (p *Publisher) Publish(m msg.Message) error {
	if m.Type() != p.kind {
		return ErrWrongType
	}
	if err := p.ring.put(m); err != nil {
		return err
	}
	for _, o := range *p.outlets.Load() {
		signal(o.wake)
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

	o := &outlet{n.newLink(conn, plain(h["callerid"])), make(chan struct{}, 1)}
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
	p.feed(conn, o, last, left)
	return nil
}

// feed writes the frames that follow frame last. When the node closes, it writes those that are left.
func (p *Publisher) feed(conn io.Writer, o *outlet, last uint64, left <-chan struct{}) {
	frame := make([]byte, 0, p.frameSize)
	for closing := false; ; {
		if frame = p.ring.next(frame, &last); len(frame) > 0 {
			if _, err := conn.Write(frame); err != nil {
				return
			}
			o.count(len(frame))
			continue
		}
		if closing {
			return
		}
		select {
		case <-o.wake:
		case <-p.node.ctx.Done():
			closing = true
		case <-left:
			return
		}
	}
}

func (p *Publisher) edit(change func([]*outlet) []*outlet) {
	p.mu.Lock()
	defer p.mu.Unlock()
	outlets := change(slices.Clone(*p.outlets.Load()))
	p.outlets.Store(&outlets)
}
