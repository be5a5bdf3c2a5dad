package recording

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/rt"
)

const (
	// What is kept before a safety stop, and after it.
	prelude, aftermath = 30 * time.Second, time.Second
	// A file begins at a checkpoint, so more is kept; and a save may come a little late.
	keptSpan = CheckpointPeriod + prelude + 2*aftermath
	// Stops that follow each other share a file.
	betweenSaves = 10 * time.Second
	// Of one run's files, the first and the newest are kept, so that a robot that keeps stopping fills no disk.
	mostSaves = 10
)

// FlightOptions say how to keep a run's last seconds.
type FlightOptions struct {
	Folder  string
	Program string
	// Simulated says that the run has the config's sim.period, and that saving must wait for its end, since
	// it would disturb what a simulation measures. Only the first stop is then kept.
	Simulated bool
	Log       zerolog.Logger
}

// Flight is an node.Observer that keeps the last 30 s in memory, and saves them at a safety stop.
type Flight struct {
	node.Checkpointer
	tape    *tape
	kept    *rosbag.FlightRecorder
	config  *config.Config
	header  *msg.Packed
	options FlightOptions

	// The command loop's own.
	mode      mpc.Mode
	stopped   bool
	stoppedAt time.Duration

	frozen atomic.Bool // nothing more is taken
	stops  chan struct{}
	quit   chan struct{}
	saver  sync.WaitGroup
	saving *fields
	saved  []string
}

// Keep starts a flight recorder.
func Keep(c *config.Config, o FlightOptions) (*Flight, error) {
	header, err := newHeader(c, o.Program)
	if err != nil {
		return nil, err
	}
	k, err := newCheckpointer(c)
	if err != nil {
		return nil, err
	}
	period := c.Sim.Period
	if !o.Simulated {
		period = min(period, briskPeriod)
	}
	t := newTape(c, k, keptSpan*4/3, period)
	f := &Flight{
		Checkpointer: k, tape: t, kept: rosbag.Keep(keptSpan, t.rings...), config: c, header: header, options: o,
		stops: make(chan struct{}, 1), quit: make(chan struct{}), saving: newFields(0, 0),
	}
	f.kept.Opens, f.kept.Leeway = f.opens, CheckpointPeriod+aftermath/2
	if !o.Simulated {
		f.saver.Go(f.attend)
	}
	return f, nil
}

// Tick implements node.Observer.
func (f *Flight) Tick(t *node.Tick) {
	if f.options.Simulated && f.stopped && t.Time-f.stoppedAt > aftermath {
		f.frozen.Store(true)
	}
	if f.frozen.Load() {
		return
	}
	f.tape.Tick(t)
	if safetyStop(f.mode, t) {
		if !f.stopped {
			f.stopped, f.stoppedAt = true, t.Time
		}
		select {
		case f.stops <- struct{}{}:
		default:
		}
	}
	f.mode = t.Status.Mode
}

// safetyStop reports whether a tick took the robot from its plans for any reason but an ordinary request.
func safetyStop(before mpc.Mode, t *node.Tick) bool {
	switch mode := t.Status.Mode; {
	case mode == before || before == mpc.Idle:
		return false
	case mode == mpc.EmergencyStop:
		return true
	default:
		return (before == mpc.Running || before.Active() && !mode.Active()) && t.Input.Request != mpc.Stop
	}
}

// Plan implements node.Observer.
func (f *Flight) Plan(p *node.Plan) {
	if !f.frozen.Load() {
		f.tape.Plan(p)
	}
}

// Planned implements node.Checkpointer.
func (f *Flight) Planned(p *node.Plan) {
	if !f.frozen.Load() {
		f.Checkpointer.Planned(p)
	}
}

// Pace implements node.Observer.
func (f *Flight) Pace() { f.kept.Pace() }

func (f *Flight) attend() {
	var last time.Time
	for {
		select {
		case <-f.quit:
			return
		case <-f.stops:
		}
		select {
		case <-f.quit:
		case <-time.After(max(aftermath, betweenSaves-time.Since(last))):
		}
		select {
		case <-f.stops: // it is in this file too
		default:
		}
		rt.Background(f.save)
		last = time.Now()
	}
}

// Close saves a stop that is still waiting. The loops must have ended.
func (f *Flight) Close() error {
	close(f.quit)
	if f.saver.Wait(); len(f.stops) > 0 {
		f.save()
	}
	f.kept.Close()
	return nil
}

func (f *Flight) save() {
	path, w, err := f.createFile()
	if err == nil {
		err = f.kept.Save(w)
	}
	if err != nil {
		f.options.Log.Warn().Err(err).Msg("cannot save the time before the safety stop; see --stops")
		return
	}
	f.options.Log.Warn().Str("file", path).Msg("saved the time before the safety stop, for mpcnode replay")
	if f.saved = append(f.saved, path); len(f.saved) > mostSaves {
		f.options.Log.Warn().Str("file", f.saved[1]).AnErr("error", os.Remove(f.saved[1])).Msg("removing an earlier stop of this run")
		f.saved = slices.Delete(f.saved, 1, 2)
	}
}

// opens reports whether a replay can start at a message.
func (f *Flight) opens(topic rosbag.Topic, message []byte) bool {
	if topic != tickTopic {
		return false
	}
	var number uint64
	f.saving.open(message)
	integer(f.saving, "tick", &number)
	return number == 1 || f.saving.find(layoutField) != nil
}

// createFile names the file for the time of day.
func (f *Flight) createFile() (path string, w *rosbag.Writer, err error) {
	if err := os.MkdirAll(f.options.Folder, 0o755); err != nil {
		return "", nil, err
	}
	stem := filepath.Join(f.options.Folder, "stop-"+time.Now().Format("2006-01-02-150405"))
	path = stem + ".bag"
	for n := 2; ; n++ {
		if w, err = create(path, f.config, f.header); !errors.Is(err, fs.ErrExist) {
			return path, w, err
		}
		path = fmt.Sprintf("%s-%d.bag", stem, n)
	}
}
