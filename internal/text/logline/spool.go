package logline

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// A Spool holds this many bytes for a reader that has fallen behind.
const spoolSize = 256 << 10

// Spool is a writer that never waits for the one behind it, so that a full pipe or a halted terminal holds up
// nobody who logs. What does not fit is dropped, and counted. Any goroutine may use it.
type Spool struct {
	mu      sync.Mutex
	waiting []byte
	dropped int
	closed  bool

	wake, done chan struct{}
}

// NewSpool starts a goroutine that writes to out until Close.
func NewSpool(out io.Writer) *Spool {
	s := &Spool{waiting: make([]byte, 0, spoolSize), wake: make(chan struct{}, 1), done: make(chan struct{})}
	go s.drain(out, make([]byte, 0, spoolSize))
	return s
}

func (s *Spool) Write(text []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.waiting)+len(text) > spoolSize {
		s.dropped++
	} else {
		s.waiting = append(s.waiting, text...)
	}
	s.ring()
	return len(text), nil
}

func (s *Spool) ring() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *Spool) drain(out io.Writer, taken []byte) {
	defer close(s.done)
	for dropped, closed := 0, false; !closed; {
		<-s.wake
		s.mu.Lock()
		taken, s.waiting, dropped, s.dropped, closed = s.waiting, taken[:0], s.dropped, 0, s.closed
		s.mu.Unlock()
		if len(taken) > 0 {
			_, _ = out.Write(taken) // there is nowhere else to say so
		}
		if dropped > 0 {
			fmt.Fprintf(out, "%d lines are lost: the log was not being read\n", dropped)
		}
	}
}

// Close waits until all is written, but no longer than its patience.
func (s *Spool) Close(patience time.Duration) {
	s.mu.Lock()
	s.closed = true
	s.ring()
	s.mu.Unlock()
	select {
	case <-s.done:
	case <-time.After(patience):
	}
}
