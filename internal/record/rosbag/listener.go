package rosbag

import "mpcnode/internal/transport/ros1/msg"

// Listener empties rings into a function, on a goroutine of its own.
type Listener struct {
	poller poller
	rings  rings
	hear   Hearer
}

// Hearer is shown a serialised message, which it must not keep.
type Hearer func(topic Topic, t msg.Time, message []byte)

// Listen starts a listener. It calls hear from one goroutine at a time.
func Listen(hear Hearer, from ...*Ring) *Listener {
	l := &Listener{rings: newRings(from), hear: hear}
	l.poller.start(l.drain)
	return l
}

func (l *Listener) drain() {
	for e := range l.rings.entries {
		l.hear(e.topic(), e.time, e.data)
		e.release()
	}
}

// Pace is like [Recorder.Pace].
func (l *Listener) Pace() {
	if l.rings.anyFuller(1, 4) {
		l.poller.pollNow()
	}
}

// Close passes on what is left, and ends the goroutine.
func (l *Listener) Close() error {
	l.poller.stop()
	l.drain()
	return nil
}
