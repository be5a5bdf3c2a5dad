package ros1

import (
	"sync"
	"syscall"
)

// outlet is the connection to one subscriber. Whoever holds writing may send on it: the publishing
// thread while the socket takes each frame at once, and otherwise the outlet's own goroutine.
type outlet struct {
	*link
	conn *limitedConn
	ring *ring
	wake chan struct{}

	writing   sync.Mutex
	last      uint64 // the number of frame
	frame     []byte
	unsent    []byte // the end of frame
	socket    syscall.RawConn
	writeOnce func(fd uintptr) bool // made once, as a closure is garbage
}

// newOutlet returns an outlet that will send the frames after frame last.
func (p *Publisher) newOutlet(conn *limitedConn, peer string, last uint64) *outlet {
	o := &outlet{
		link: p.node.newLink(conn, peer), conn: conn, ring: p.ring, wake: make(chan struct{}, 1),
		last: last, frame: make([]byte, 0, p.frameSize),
	}
	o.socket, _ = conn.SyscallConn() // fails only for a nil connection
	o.writeOnce = func(fd uintptr) bool {
		// Go's sockets never block. Whatever the error, the goroutine meets it again.
		if n, err := syscall.Write(int(fd), o.unsent); err == nil {
			o.unsent = o.unsent[n:]
		}
		return true
	}
	return o
}

// take reports whether there is anything to send, fetching the next frame if need be.
func (o *outlet) take() bool {
	if len(o.unsent) == 0 {
		o.frame = o.ring.next(o.frame, &o.last)
		if o.unsent = o.frame; len(o.frame) > 0 {
			o.count(len(o.frame))
		}
	}
	return len(o.unsent) > 0
}

// trySend makes at most one write, which does not wait, and reports whether nothing is left to send.
func (o *outlet) trySend() bool {
	if !o.writing.TryLock() {
		return false
	}
	defer o.writing.Unlock()
	if o.take() {
		_ = o.socket.Write(o.writeOnce) // if it is closed, the frame stays unsent
	}
	return !o.take()
}

// flush sends all that there is, waiting for the subscriber as long as it takes.
func (o *outlet) flush() error {
	for ; o.take(); o.unsent = nil {
		if _, err := o.conn.Write(o.unsent); err != nil {
			return err
		}
	}
	return nil
}

// feed flushes whenever it is woken, until the subscriber leaves, and once more when the node closes.
// It returns with writing held, so that Publish leaves the socket alone from then on.
func (o *outlet) feed(closing, left <-chan struct{}) {
	for {
		// If Publish is writing, it signals for whatever it leaves, and has no waiter to hand over to.
		if o.writing.TryLock() {
			if o.flush() != nil {
				return
			}
			o.writing.Unlock()
		}
		select {
		case <-o.wake:
		case <-closing:
			o.writing.Lock()
			_ = o.flush() // there is nobody left to tell
			return
		case <-left:
			o.writing.Lock()
			return
		}
	}
}
