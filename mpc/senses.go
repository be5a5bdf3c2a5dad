package mpc

import (
	"slices"
	"time"

	"mpcnode/estimator"
)

const (
	// Timings are averaged over about this many measurements.
	timingSamples = 32
	// A longer time between measurements is a gap, not the robot's period.
	longestPeriod = 50 * time.Millisecond
	// Readings that come in bursts may be this far apart, whatever their period.
	unevenPeriod = 8 * time.Millisecond
	// A reading that may be older than this is of no use for feedback.
	longestLateness = 250 * time.Millisecond
)

// senses is what a Commander knows of its measurements and its clock.
type senses struct {
	clock  clock
	screen screen

	now     time.Duration         // the controller's time at the last tick
	reading estimator.Measurement // the last that was in time, as the screen left it
	heard   bool                  // there has been one

	measured   bool          // there has been a whole measurement
	lastSeen   time.Duration // the stamp of the last
	lastUsed   time.Duration // of the last that the estimator was given, whole or not
	lastJoints time.Duration // of the last that had any joint
	doubt      string        // what was wrong with the last measurement
	lateness   time.Duration // by which that may have been older than it was taken to be
	dead       bool          // a sensor has frozen since lastSeen, or before

	period, age time.Duration    // usual time between measurements, and age of one at its tick
	samples     time.Duration    // how many those are the mean of
	intervals   [3]time.Duration // between the last measurements
}

// sense takes a tick's time and measurement, and returns the controller's time.
func (c *Commander) sense(given time.Duration, in *Input) (now time.Duration) {
	var m *estimator.Measurement
	if in.HasMeasurement {
		m = &in.Measurement
	}
	renewed := m != nil && c.clock.moved(m)
	lastStamp := c.clock.reading.Time + c.clock.offset
	event := c.clock.advance(given, m, c.period)
	now = given + c.clock.offset
	switch event {
	case clockStopped:
		c.warn("the clock has stopped while the robot moves on; its readings count the time")
	case clockJumped:
		c.warn("the clock has jumped; the controller keeps to the robot's own time")
	case clockRestarted:
		c.forget(now)
	case clockRuns:
	}
	c.now = now
	if m == nil {
		return now
	}
	stamp := m.Time + c.clock.offset
	if event == clockStopped {
		stamp = now - c.age
	}
	if c.inTime(stamp) {
		c.lateness = 0
		c.measure(stamp, m, "")
		return now
	}
	c.doubt = badStamps
	if renewed && c.measured && !c.fresh() {
		c.measureUnstamped(m, stamp, stamp > lastStamp)
	}
	return now
}

const badStamps = "the joint states' stamps are old, out of order or from the future"

func (c *Commander) inTime(stamp time.Duration) bool {
	return (!c.heard || stamp > c.reading.Time) && stamp <= c.now && stamp >= c.now-c.stateTimeout()
}

// measureUnstamped takes a new reading with a bad stamp at its time of arrival. That is too little to run on, but enough
// to hold a robot. If the stamps advance, the readings may really be late, and the feedback is slowed to suit.
func (c *Commander) measureUnstamped(m *estimator.Measurement, stamp time.Duration, advancing bool) {
	c.lateness = 0
	if advancing {
		c.lateness = max(c.now-stamp, 0)
	}
	if arrival := c.now - c.age; c.lateness <= longestLateness && c.inTime(arrival) {
		c.measure(arrival, m, badStamps)
	}
}

// measure passes on what can be true of a measurement. One that is already in doubt does not count as whole.
func (c *Commander) measure(stamp time.Duration, given *estimator.Measurement, doubt string) {
	m := &c.reading
	*m = *given
	m.Time = stamp
	c.heard = true
	v := c.judge(m)
	v.reject(doubt)
	c.doubt = v.cause
	c.dead = c.dead || v.dead
	c.warn(v.warning)
	if v.fatal != "" {
		c.halt(v.fatal)
	}
	if v.cause == "" {
		c.takeWhole(m)
	} else if c.measured {
		c.takePart(m)
	}
}

func (c *Commander) takeWhole(m *estimator.Measurement) {
	c.estimator.Correct(m)
	if interval := m.Time - c.lastUsed; c.measured && interval <= longestPeriod && !c.clock.counting {
		if c.samples > 0 { // a few lost readings must not pass for a slower robot
			interval = min(interval, max(2*c.period, unevenPeriod))
		}
		c.intervals = [...]time.Duration{interval, c.intervals[0], c.intervals[1]}
		c.samples = min(c.samples+1, timingSamples)
		c.period += (interval - c.period) / c.samples
		c.age += (c.now - m.Time - c.age) / c.samples
	}
	c.measured = true
	c.dead = false
	c.lastSeen = m.Time
	c.lastUsed = m.Time
	c.lastJoints = m.Time
}

// takePart gives the estimator the sensors that still work. The joints that were not read get their estimate, for an
// estimator that does not look at Unread.
func (c *Commander) takePart(m *estimator.Measurement) {
	x := &c.snapshot.State
	someJoint := false
	for j := range c.joints {
		if !m.Unread.Has(j) {
			someJoint = true
			continue
		}
		m.Position[j] = x.Position[j] + (m.Time-x.Time).Seconds()*x.Velocity[j]
		m.Velocity[j] = x.Velocity[j]
	}
	if someJoint {
		c.lastJoints = m.Time
	}
	if someJoint || c.screen.hasIMU && m.HasIMU {
		c.estimator.Correct(m)
		c.lastUsed = m.Time
	}
}

// fresh reports whether there is a recent measurement of the whole robot.
func (c *Commander) fresh() bool {
	return c.measured && !c.dead && c.now-c.lastSeen < c.stateTimeout()
}

// stateTimeout goes by the last intervals too, since one gap lengthens the mean period for a while.
func (c *Commander) stateTimeout() time.Duration {
	return max(c.settings.StateTimeout, 3*min(c.period, slices.Max(c.intervals[:])))
}

// blindness returns why the state is not fresh, or nothing.
func (c *Commander) blindness() string {
	switch {
	case c.fresh():
		return ""
	case c.doubt != "":
		return c.doubt
	}
	return "the joint states are stale"
}

// describeSenses tells the snapshot how much of its state is measured.
func (c *Commander) describeSenses() {
	s := &c.snapshot
	s.Latency = c.age + c.lateness + c.delay + c.period/2
	s.Stale = false
	s.Unread = 0
	c.actuation.describe(s)
	if c.fresh() {
		return
	}
	s.Stale = !c.measured || c.lastJoints <= c.lastSeen || c.now-c.lastJoints >= c.stateTimeout()
	if !s.Stale {
		s.Unread = c.reading.Unread
	}
}
