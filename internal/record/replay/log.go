// Package replay runs the controller on a log: a recording of ours, a bag that someone else made, or a table.
//
// A replay is open loop. The robot moves as it did, whatever is commanded now, and the estimator is told the
// commands that the robot really got, so a difference at one tick does not feed on itself.
package replay

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/recording"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/record/table"
)

// Source says how to read a log.
type Source struct {
	// Config is needed for a log that is not ours. For one that is, it takes the place of the recorded config.
	Config string
	Set    []string
	// Topics gives a foreign bag's topics by the node's names for them.
	Topics map[string]string
	Table  table.Options
}

// Log is a stream of ticks. It is read once.
type Log struct {
	Config *config.Config
	// Length is about how long it lasts.
	Length time.Duration

	path  string
	notes []string
	// next returns io.EOF after the last tick. In a foreign log's commands, NaN stands for what is not known.
	next  func() (*node.Tick, error)
	later func() []string // notes on what has been read; may be nil
	close func() error

	bag     *rosbag.Bag       // of a recording
	own     *recording.Reader // nil for a foreign log
	changed bool              // it is not to be run with the recorded config
	set     []string
	// ownTiming says that the recorded timing of plans suits the config.
	ownTiming bool

	last, elapsed time.Duration
	started       bool
}

// Open opens a log of any kind.
func Open(path string, s Source) (*Log, error) {
	l := &Log{path: path, set: s.Set}
	bag, err := rosbag.Open(path)
	switch {
	case errors.Is(err, rosbag.ErrNotBag) && !strings.Contains(strings.ToLower(filepath.Ext(path)), "bag"):
		return l, l.openTable(s)
	case err != nil:
		return nil, err
	}
	if l.close, l.Length = bag.Close, bag.End.Sub(bag.Start); bag.Unfinished {
		l.note("the bag was never closed, or is cut off; it is read up to its last whole message")
	}
	if flag := tableFlag(&s.Table); flag != "" {
		err = fmt.Errorf("%s is for a CSV log, and %s is a bag", flag, path)
	} else if recording.Holds(bag) && len(s.Topics) == 0 {
		err = l.openRecording(bag, s)
	} else {
		err = l.openForeign(bag, s)
	}
	if err != nil {
		bag.Close()
		return nil, err
	}
	return l, nil
}

func (l *Log) openRecording(bag *rosbag.Bag, s Source) error {
	l.bag = bag
	if err := l.rewind(); err != nil {
		return err
	}
	h := &l.own.Header
	recorded, err := config.Parse(l.path, []byte(h.Config), []byte(h.URDF))
	if err != nil {
		return err
	}
	switch l.Config, l.changed = recorded, s.Config != "" || len(s.Set) > 0; {
	case s.Config != "":
		l.Config, err = config.Load(s.Config, s.Set...)
	case l.changed:
		l.Config, err = config.Parse(l.path, []byte(h.Config), []byte(h.URDF), s.Set...)
	}
	if err != nil {
		return err
	}
	c := l.Config
	if !slices.Equal(c.JointNames(), recorded.JointNames()) || len(c.Model.Joints) != h.Joints {
		return fmt.Errorf("%s is of the robot %q, whose joints are not those of %q", l.path, recorded.Model.Name, c.Model.Name)
	}
	if slices.ContainsFunc(bag.Connections, func(c *rosbag.Connection) bool { return c.Name == rosbag.GapTopic }) {
		l.note("the disk was full or slow, and records were dropped; %s says when", rosbag.GapTopic)
	}
	if l.ownTiming = c.Planner.Period == recorded.Planner.Period && c.Sim.PlanDelay == recorded.Sim.PlanDelay; !l.ownTiming {
		l.note("the recorded timing of plans does not suit these settings: each takes sim.plan_delay")
	}
	return nil
}

// rewind goes to the start of a recording.
func (l *Log) rewind() (err error) {
	l.own, err = recording.NewReader(l.bag)
	l.next, l.last, l.elapsed, l.started = l.own.Tick, 0, 0, false
	return err
}

// Header returns what a recording of ours says of its maker, or nil.
func (l *Log) Header() *recording.Header {
	if l.own == nil {
		return nil
	}
	return &l.own.Header
}

// Notes says what was assumed, left out or found wrong, in what has been read so far.
func (l *Log) Notes() []string {
	notes := append([]string{}, l.notes...)
	if l.later != nil {
		notes = append(notes, l.later()...)
	}
	return notes
}

func (l *Log) note(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}

// Close closes the file.
func (l *Log) Close() error { return l.close() }

// Span is a part of a log, by the time since its first tick. A To of zero sets no end.
type Span struct{ From, To time.Duration }

// walk visits the ticks up to the end of a span, with the time since the first, which never goes back.
func (l *Log) walk(span Span, visit func(t *node.Tick, at time.Duration) error) error {
	for {
		t, err := l.next()
		switch {
		case errors.Is(err, io.EOF) && !l.started:
			return fmt.Errorf("%s holds no joint states that can be used", l.path)
		case errors.Is(err, io.EOF) && l.elapsed < span.From:
			return fmt.Errorf("--from is %g, but %s lasts only %.3f s", span.From.Seconds(), l.path, l.elapsed.Seconds())
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		// A simulated clock reads zero until it is first heard of, which takes no time.
		if l.started && (l.last != 0 || t.Time < time.Hour) {
			l.elapsed += max(t.Time-l.last, 0)
		}
		if l.last, l.started = t.Time, true; span.To != 0 && l.elapsed > span.To {
			return nil
		}
		if err := visit(t, l.elapsed); err != nil {
			return err
		}
	}
}
