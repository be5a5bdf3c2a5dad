// Package view shows a run to a person: as one HTML file, or live on loopback.
//
// A Run is told of every tick and plan, and keeps a history of bounded size. It takes a lock, so it is fed
// off the control loop. Only a Pilot is for the loop itself.
package view

import (
	"sync"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/rt"
	"mpcnode/spatial"
)

// Frame is one tick of the command loop.
type Frame struct {
	Time   time.Duration
	Status mpc.Status
	// State is nil until there is an estimate, Command if none was sent, and Goal while there is none.
	State    *estimator.State
	Command  *mpc.Command
	Goal     *spatial.Pose // in the world
	Steering mpc.Steering
	// Obstacles, unless it is nil, has the reports that came with the tick.
	Obstacles *[mpc.MaxObstacles]mpc.ObstacleObservation
}

// Plan is one call of the planner.
type Plan struct {
	Time   time.Duration
	Policy *mpc.Policy   // nil if the plan failed
	Took   time.Duration // on the wall clock
	Late   bool
}

var unsolved [1]mpc.Segment

// ahead returns the segments that are not yet over. A recording keeps only some plans' segments, and the
// plans between have those of the last. A plan that needed no solver has neither paths nor forces.
func (p *Plan) ahead() []mpc.Segment {
	if p.Policy.Iterations == 0 {
		return unsolved[:]
	}
	segments := p.Policy.Segments[:max(p.Policy.Length, 1)]
	for len(segments) > 1 && segments[0].End <= p.Time {
		segments = segments[1:]
	}
	return segments
}

// Event is something that happened. The seconds around an Alarm are kept in full.
// A Run finds changes of mode, unreachable goals and falls by itself.
type Event struct {
	Time  time.Duration
	Text  string
	Alarm bool
}

// Verdict heads the page. A Run adds its own figures of torque and timing.
type Verdict struct {
	Good    bool
	Summary string
	Figures []Figure
	// Warnings say what the summary does not cover.
	Warnings []string
}

// Figure is a measured value, with its unit.
type Figure struct{ Name, Value string }

// Run is what is kept of a run. Its methods copy what they are given, and are safe from any goroutine.
type Run struct {
	title  string
	config *config.Config
	charts []*chart
	series []*series // those of all charts

	mutex   sync.Mutex
	clock   clock
	reading reading
	stager  stager
	scenes  history[scene, *scene]
	journal journal
	verdict Verdict

	planTime               rt.Histogram
	latePlans, failedPlans int
}

// New returns an empty run of the robot that a config describes.
func New(title string, c *config.Config) *Run { return newRun(title, c, newCharts(c)) }

func newRun(title string, c *config.Config, charts []*chart) *Run {
	r := &Run{title: title, config: c, charts: charts, stager: newStager(c)}
	for _, chart := range r.charts {
		r.series = append(r.series, chart.series...)
	}
	// A robot with many joints is kept more coarsely, so that its report is no larger.
	coarseness := 1 + len(r.series)/usualSeries
	for _, s := range r.series {
		s.history = newHistory[extent](millis(coarseness)*seriesStep, seriesSlots/coarseness)
	}
	r.scenes = newHistory[scene](millis(coarseness)*sceneStep, sceneSlots/coarseness)
	return r
}

// AddFrame takes the next tick.
func (r *Run) AddFrame(f *Frame) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	interval := f.Time - r.clock.last
	if !r.clock.started {
		interval = 0
	}
	if r.clock.advance(f.Time); interval < 0 {
		r.journal.add(r.clock.now, "the clock jumped back by "+(-interval).String(), true)
	}
	now := r.clock.now
	r.journal.observe(now, f, r.config.Model.Floating)

	r.reading = reading{Frame: f, interval: interval}
	if f.State != nil {
		r.stager.place(now, f)
		r.reading.tool = r.stager.tool
		r.scenes.add(&r.stager.scene)
	}
	for _, s := range r.series {
		if s.ofFrame != nil && r.reading.has(s.needs) {
			s.add(now, s.ofFrame(&r.reading))
		}
	}
	r.reading.Frame = nil
	if r.journal.closeUpDue(now) {
		r.scenes.keepCloseUp()
		for _, s := range r.series {
			s.keepCloseUp()
		}
	}
}

// AddPlan takes the next plan.
func (r *Run) AddPlan(p *Plan) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if !r.clock.started {
		r.clock.advance(p.Time)
	}
	at := r.clock.at(p.Time)
	r.planTime.Add(p.Took)
	if p.Late {
		r.latePlans++
	}
	if p.Policy == nil {
		r.failedPlans++
	} else {
		r.journal.expect(at, p.Policy.Outlook)
		r.stager.foresee(at, p.ahead())
	}
	for _, s := range r.series {
		if s.ofPlan != nil && (p.Policy != nil || s.needs == nothing) {
			s.add(at, s.ofPlan(p))
		}
	}
}

// AddEvent takes an event that frames and plans do not show, such as a gap in a recording.
func (r *Run) AddEvent(e Event) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.journal.add(r.clock.at(e.Time), e.Text, e.Alarm)
}

// Conclude gives the verdict. Without one that has a summary, a run is good if it had no alarm.
func (r *Run) Conclude(v Verdict) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.verdict = v
}
