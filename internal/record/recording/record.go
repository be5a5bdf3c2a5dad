package recording

import (
	"os"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
)

const (
	// No robot is taken to tick faster than this, unless its config simulates one that does.
	briskPeriod = time.Millisecond
	// A disk or a relay's observer may stall for this long before there is a gap.
	longestStall = 5 * time.Second
)

// Recorder is an node.Observer that writes a bag.
type Recorder struct {
	*tape
	node.Checkpointer
	*rosbag.Recorder
	path string
}

// Record starts a recording in a new file. The program names this build. warn hears of a disk that is full
// or slow, on another goroutine. Close returns an error if the bag lacks anything.
func Record(path string, c *config.Config, program string, warn func(error)) (*Recorder, error) {
	header, err := newHeader(c, program)
	if err != nil {
		return nil, err
	}
	k, err := newCheckpointer(c)
	if err != nil {
		return nil, err
	}
	w, err := create(path, c, header)
	if err != nil {
		return nil, err
	}
	t := newTape(c, k, longestStall, min(briskPeriod, c.Sim.Period))
	return &Recorder{t, k, rosbag.Record(w, warn, t.rings...), path}, nil
}

// Close ends the recording, once the loops have ended. That of a run which never began is removed.
func (r *Recorder) Close() error {
	if err := r.Recorder.Close(); len(r.tickFields.body) > 0 {
		return err
	}
	return os.Remove(r.path)
}

// Relayer is an node.Observer for another that may wait and allocate.
type Relayer struct {
	*tape
	*rosbag.Listener
}

// Relay passes ticks and plans on to an observer, on another goroutine and as a bag would give them back.
// Those that it is too slow for are left out.
func Relay(c *config.Config, to node.Observer) *Relayer {
	var (
		t     = newTape(c, new(checkpointer), longestStall, min(briskPeriod, c.Sim.Period))
		f     = newFields(len(c.Model.Joints), 0)
		ticks tickStorage
		plans planStorage
	)
	return &Relayer{t, rosbag.Listen(func(topic rosbag.Topic, _ msg.Time, message []byte) {
		switch topic {
		case tickTopic:
			if tick, err := ticks.read(f, message); err == nil {
				to.Tick(tick)
			}
		case planTopic:
			if plan, err := plans.read(f, message); err == nil {
				to.Plan(plan)
			}
		}
	}, t.rings...)}
}
