package app

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/recording"
	"mpcnode/internal/view"
)

// keeping holds the flags of the commands that control a robot, real or not.
type keeping struct {
	Record string `placeholder:"F.bag" help:"Record the run in a new ROS bag, which replay can run again."`
	Stops  string `placeholder:"FOLDER" help:"Where the 30 s before a safety stop are saved without --record; by default ~/.ros/mpcnode. 'none' keeps nothing."`
}

// observerSet is all that observes a run.
type observerSet struct {
	observers []node.Observer
	closers   []io.Closer
}

func (a *observerSet) add(w interface {
	node.Observer
	io.Closer
}) {
	a.observers, a.closers = append(a.observers, w), append(a.closers, w)
}

// close is for when the loops have ended. It fails if a recording lacks anything, and does nothing a second time.
func (a *observerSet) close() (err error) {
	for _, c := range a.closers {
		err = errors.Join(err, c.Close())
	}
	if a.closers = nil; err != nil {
		return failure{err}
	}
	return nil
}

// gather starts the recorder or the flight recorder, and the feed of a page if there is one.
func (k *keeping) gather(env *environment, c *config.Config, p *page, simulated bool) (*observerSet, error) {
	a := &observerSet{}
	if k.Record != "" {
		recorder, err := env.record(k.Record, c)
		if err != nil {
			return nil, err
		}
		a.add(recorder)
	} else if k.Stops != "none" {
		folder := k.Stops
		if folder == "" {
			folder, _ = ownFolder() // without a home, the working folder will do
		}
		flight, err := recording.Keep(c, recording.FlightOptions{Folder: filepath.Clean(folder), Program: buildName(), Simulated: simulated, Log: env.log})
		if err != nil {
			return nil, err
		}
		a.add(flight)
	}
	if p != nil {
		a.add(recording.Relay(c, &feed{run: p.Run}))
	}
	return a, nil
}

func (env *environment) record(path string, c *config.Config) (*recording.Recorder, error) {
	recorder, err := recording.Record(path, c, buildName(), func(err error) { env.log.Warn().Msg(err.Error()) })
	if err != nil {
		return nil, fmt.Errorf("--record: %w", err)
	}
	return recorder, nil
}

// ownFolder is where the program keeps files that nobody has named.
func ownFolder() (string, error) {
	if home := os.Getenv("ROS_HOME"); home != "" {
		return filepath.Join(home, "mpcnode"), nil
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".ros", "mpcnode"), err
}

// feed is a page as an observer, for use off the loops.
type feed struct {
	run     *view.Run
	frame   view.Frame
	plan    view.Plan
	last    uint64 // the number of the last tick
	failing bool
}

func (f *feed) Tick(t *node.Tick) {
	f.frame = view.Frame{Time: t.Time, Status: t.Status, State: t.State, Command: t.Command, Steering: t.Steering}
	if t.Input != nil {
		f.frame.Obstacles = &t.Input.Obstacles
	}
	if t.HasAim {
		f.frame.Goal = &t.Aim
	}
	if f.run.AddFrame(&f.frame); f.last != 0 && t.Number > f.last+1 {
		f.run.AddEvent(view.Event{Time: t.Time, Text: fmt.Sprintf("a gap in the record: %d ticks are missing", t.Number-f.last-1)})
	}
	f.last = t.Number
}

func (f *feed) Plan(p *node.Plan) {
	f.plan = view.Plan{Time: p.Time, Policy: p.Policy, Took: p.Took, Late: p.Late}
	if f.run.AddPlan(&f.plan); p.Policy == nil && !f.failing {
		f.run.AddEvent(view.Event{Time: p.Time, Text: "a plan failed: " + p.Failure, Alarm: true})
	}
	f.failing = p.Policy == nil
}

func (*feed) Pace() {}
