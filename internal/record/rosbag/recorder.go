package rosbag

import (
	"fmt"
	"time"

	"mpcnode/internal/transport/ros1/msg"
)

const (
	flushPeriod = 400 * time.Millisecond // with a poll, well within the second that a crash may cost
	warnPeriod  = 5 * time.Second
)

// Recorder empties rings into a bag on a goroutine of its own, and makes no garbage while all is well.
// A message reaches the file within half a second. While the disk is full or slow, the rings fill and
// then drop messages; when it recovers, so does the recording, after a [Gap].
type Recorder struct {
	poller poller
	writer *Writer
	rings  rings
	warn   func(error)

	failure         error // why the last write failed, until one succeeds
	flushed, warned time.Time
	reported        uint64 // dropped messages that have been warned of
}

// Record starts a recorder, which takes over the writer. Write what opens the bag, such as the config,
// before. warn hears of a failing disk and of dropped messages, from one goroutine at a time.
func Record(w *Writer, warn func(error), from ...*Ring) *Recorder {
	r := &Recorder{writer: w, rings: newRings(from), warn: warn}
	for _, ring := range from {
		for _, topic := range ring.topics {
			w.connect(topic) // allocates, so not in the middle of the run
		}
	}
	r.poller.start(r.poll)
	return r
}

// Pace makes room in the rings if they are a quarter full, and waits for the disk to do so. A loop that is
// not bound to the clock calls it on each tick, so as not to outrun the recorder; a real-time one never.
func (r *Recorder) Pace() {
	if r.rings.anyFuller(1, 4) {
		r.poller.pollNow()
	}
}

func (r *Recorder) poll() {
	now := time.Now()
	due := now.Sub(r.flushed) >= flushPeriod
	if r.failure != nil && !due {
		return
	}
	err := r.drain()
	if err == nil && due {
		err = r.writer.Flush()
	}
	if err != nil || due {
		r.flushed = now
	}
	if err != nil && r.failure == nil {
		r.warn(fmt.Errorf("%w; recording goes on when that is mended", err))
	}
	r.failure = err
	if dropped := r.dropped(); err == nil && dropped > r.reported && now.Sub(r.warned) >= warnPeriod {
		r.reported, r.warned = dropped, now
		r.warn(r.incomplete(dropped))
	}
}

func (r *Recorder) drain() error {
	for e := range r.rings.entries {
		if err := r.writer.WriteBytes(e.topic(), e.time, e.data); err != nil {
			return err
		}
		e.release()
	}
	return nil
}

func (r *Recorder) dropped() (messages uint64) {
	for _, ring := range r.rings {
		messages += ring.Dropped()
	}
	return messages
}

func (r *Recorder) incomplete(dropped uint64) error {
	return fmt.Errorf("%s lacks %d messages that could not be written in time; the gaps are marked on %s", r.writer.path, dropped, GapTopic)
}

// Close writes what is left and closes the bag. The threads must be done with their rings.
// It returns an error if the bag lacks anything.
func (r *Recorder) Close() error {
	r.poller.stop()
	err := r.drain()
	for _, ring := range r.rings {
		if err == nil && ring.gap.Messages > 0 {
			if err = r.mark(ring.gap); err == nil {
				ring.gap.Messages = 0
			}
		}
	}
	if err == nil {
		err = r.writer.Flush()
	}
	if err != nil {
		err = fmt.Errorf("%w; the end of the recording is lost", err)
		r.abandon()
	}
	switch closeErr, dropped := r.writer.Close(), r.dropped(); {
	case err != nil && closeErr != nil:
		return fmt.Errorf("%w, and ROS's tools may ask for `rosbag reindex`", err)
	case err != nil:
		return err
	case closeErr == nil && dropped > 0:
		return r.incomplete(dropped)
	default:
		return closeErr
	}
}

// abandon puts one gap in the place of all that is not in the file, as there may still be room for that.
func (r *Recorder) abandon() {
	var lost Gap
	count := func(topic Topic, t msg.Time, data []byte) {
		if gap, ok := decodeGap(t, data); topic == gapTopic && ok {
			lost.add(gap.First, gap.Last, gap.Messages)
		} else {
			lost.add(t, t, 1)
		}
	}
	r.writer.discard(count)
	for e := range r.rings.entries {
		count(e.topic(), e.time, e.data)
	}
	for _, ring := range r.rings {
		if ring.gap.Messages > 0 {
			lost.add(ring.gap.First, ring.gap.Last, ring.gap.Messages)
		}
	}
	_ = r.mark(lost) // the chunk is empty, so nothing is written yet
}

func (r *Recorder) mark(gap Gap) error {
	marker := gap.marker()
	return r.writer.Write(gapTopic, gap.First, &marker)
}
