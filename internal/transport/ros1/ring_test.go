package ros1

import (
	"errors"
	"slices"
	"sync"
	"testing"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/internal/transport/ros1/tcpros"
)

// drain returns the stamps of the messages that follow frame *last.
func drain(t *testing.T, r *ring, last *uint64) (stamps []msg.Time) {
	for frame := r.next(nil, last); len(frame) > 0; frame = r.next(frame, last) {
		var m msg.Clock
		if err := msg.Decode(frame[tcpros.PrefixSize:], &m); err != nil {
			t.Error(err)
		}
		stamps = append(stamps, m.Clock)
	}
	return stamps
}

func TestLaggingReaderLosesTheOldest(t *testing.T) {
	r := newRing(3, 12)
	for i := range msg.Time(20) {
		check(t, r.put(&msg.Clock{Clock: i}))
	}
	if got := drain(t, r, new(uint64)); !slices.Equal(got, []msg.Time{17, 18, 19}) {
		t.Errorf("read %v", got)
	}
}

func TestWriterPassesOverPreemptedReaders(t *testing.T) {
	r := newRing(3, 12)
	r.slot(1).RLock()
	check(t, r.put(&msg.Clock{Clock: 7}))
	for i := range r.slots {
		r.slots[i].RLock()
	}
	if err := r.put(&msg.Clock{Clock: 8}); !errors.Is(err, ErrBusy) {
		t.Errorf("error %v, want ErrBusy", err)
	}
	if got := drain(t, r, new(uint64)); !slices.Equal(got, []msg.Time{7}) {
		t.Errorf("read %v", got)
	}
}

func TestConcurrentReadersSeeWholeFramesInOrder(t *testing.T) {
	const count, both = 20000, 1_000_000_001 // puts a number in the seconds and in the nanoseconds
	r := newRing(2, 12)
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() {
			for last, previous := uint64(0), msg.Time(0); previous < count*both; {
				for _, stamp := range drain(t, r, &last) {
					if stamp <= previous || stamp%both != 0 {
						t.Errorf("%d after %d", stamp, previous)
					}
					previous = stamp
				}
			}
		})
	}
	for i := range msg.Time(count) {
		for errors.Is(r.put(&msg.Clock{Clock: (i + 1) * both}), ErrBusy) {
		}
	}
	readers.Wait()
}
