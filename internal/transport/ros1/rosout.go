package ros1

import (
	"sync"
	"time"
	"unicode/utf8"

	"mpcnode/internal/transport/ros1/msg"
)

const maxLogText = 2048 // bytes

type rosout struct {
	mu        sync.Mutex
	publisher *Publisher
	entry     msg.Log
}

func (n *Node) advertiseRosout() (err error) {
	r := &n.rosout
	r.entry.Name = n.Name()
	r.publisher, err = n.Advertise("/rosout", &r.entry,
		PublisherOptions{Latch: true, Queue: 64, MaxBytes: msg.Encode(nil, &r.entry) + maxLogText})
	return err
}

// Log sends a line, cut to 2048 bytes, to /rosout. It allocates nothing,
// but it can wait for another goroutine's call, so keep it out of a real-time loop.
func (n *Node) Log(level msg.LogLevel, text string) {
	if len(text) > maxLogText {
		end := maxLogText
		for end > 0 && !utf8.RuneStart(text[end]) {
			end--
		}
		text = text[:end]
	}
	stamp := msg.TimeOf(time.Now())
	if c := n.clock.Load(); c != nil {
		stamp = c.Now()
	}
	r := &n.rosout
	r.mu.Lock()
	defer r.mu.Unlock()
	r.entry.Header.Seq++
	r.entry.Header.Stamp, r.entry.Level, r.entry.Msg = stamp, level, text
	_ = r.publisher.Publish(&r.entry) // a lost line has nowhere to be reported
}
