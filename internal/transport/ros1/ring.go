package ros1

import (
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/tcpros"
)

// The errors of [Publisher.Publish]. In each case the message is dropped.
var (
	ErrWrongType = errors.New("the message is not of the topic's type")
	ErrTooLarge  = errors.New("the message is larger than the publisher's MaxBytes")
	ErrBusy      = errors.New("every buffer of the publisher is being read")
)

// spareSlots lets the writer pass over slots whose readers were preempted while copying them.
const spareSlots = 4

// ring hands the newest frames from one writer to any number of readers. Frames are numbered from 1,
// and frame i lies in slot i mod len(slots). Locks are only ever tried, so nobody waits.
type ring struct {
	slots  []slot
	depth  uint64        // how far a reader may lag
	newest atomic.Uint64 // 0 before the first frame
}

type slot struct {
	sync.RWMutex
	number uint64 // 0 if it holds no frame
	frame  []byte
}

func newRing(depth, frameSize int) *ring {
	r := &ring{slots: make([]slot, depth+spareSlots), depth: uint64(depth)}
	for i := range r.slots {
		r.slots[i].frame = make([]byte, frameSize)
	}
	return r
}

func (r *ring) slot(number uint64) *slot { return &r.slots[number%uint64(len(r.slots))] }

// put adds a message. It never touches the newest frame, so a failure leaves a latched one as it was.
func (r *ring) put(m msg.Message) error {
	newest := r.newest.Load()
	for number := newest + 1; number < newest+uint64(len(r.slots)); number++ {
		s := r.slot(number)
		if !s.TryLock() {
			continue
		}
		body := s.frame[tcpros.PrefixSize:cap(s.frame)]
		size := msg.Encode(body, m)
		if size > len(body) {
			s.number = 0
			s.Unlock()
			return ErrTooLarge
		}
		s.number, s.frame = number, s.frame[:tcpros.PrefixSize+size]
		binary.LittleEndian.PutUint32(s.frame, uint32(size))
		s.Unlock()
		r.newest.Store(number)
		return nil
	}
	return ErrBusy
}

// next copies into buf the oldest frame that follows frame *last and is still within the depth,
// and advances *last. The result is empty if the reader is up to date.
func (r *ring) next(buf []byte, last *uint64) []byte {
	for buf = buf[:0]; len(buf) == 0; {
		newest := r.newest.Load()
		if *last >= newest {
			break
		}
		*last = max(*last, newest-min(newest, r.depth)) + 1
		if s := r.slot(*last); s.TryRLock() {
			if s.number == *last {
				buf = append(buf, s.frame...)
			}
			s.RUnlock()
		}
	}
	return buf
}
