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
	// A coarse clock may show one time for this many measurements.
	coarsestClock = 10
)

// senses is what a Commander knows of its measurements and its clock.
type senses struct {
	screen screen

	measured           bool
	lastTick, lastSeen time.Duration // the time of the last tick, and the stamp of the last measurement that was used
	doubt              string        // what was wrong with the last measurement
	dead               bool          // a sensor has frozen since lastSeen, or before

	period, age time.Duration    // usual time between measurements, and age of one at its tick
	samples     time.Duration    // how many those are the mean of
	intervals   [3]time.Duration // between the last measurements

	clock     time.Duration // as it was last given
	unclocked int           // new readings since that last changed
	restamped estimator.Measurement
}

// keepTime returns the time and the measurement to go by. These are as given, unless the clock stands still while
// the robot moves on. Its readings then count the time, so that it can be stopped under feedback.
func (c *Commander) keepTime(now time.Duration, in *Input) (time.Duration, *estimator.Measurement) {
	m := &in.Measurement
	if now != c.clock {
		c.clock, c.unclocked = now, 0
	} else if in.HasMeasurement && m.Position.Finite(len(c.joints)) && m.Position != c.restamped.Position {
		c.unclocked++
		c.restamped = *m
		if c.paused() {
			c.restamped.Time = now + time.Duration(c.unclocked)*c.period - c.age
			m = &c.restamped
		}
	}
	if c.paused() {
		now += time.Duration(c.unclocked) * c.period
	}
	if now < c.lastTick {
		c.forget(now)
	}
	c.lastTick = now
	return now, m
}

func (c *Commander) paused() bool {
	return c.unclocked >= coarsestClock && time.Duration(c.unclocked)*c.period >= c.stateTimeout()
}

// measure passes a measurement on unless it is out of order, too old, from the future or cannot be true.
func (c *Commander) measure(now time.Duration, m *estimator.Measurement) {
	if c.screen.known && m.Time <= c.screen.last.Time || m.Time > now || m.Time < now-c.stateTimeout() {
		c.doubt = "the joint states' stamps are old, out of order or from the future"
		return
	}
	v := c.screen.judge(m, c.period, c.stateTimeout())
	if c.dead, c.doubt = c.dead || v.dead, v.joints+v.imu; c.doubt != "" {
		return
	}
	c.estimator.Correct(m)
	if interval := m.Time - c.lastSeen; c.measured && interval <= longestPeriod && !c.paused() {
		if c.samples > 0 { // a few lost readings must not pass for a slower robot
			interval = min(interval, max(2*c.period, unevenPeriod))
		}
		c.intervals = [...]time.Duration{interval, c.intervals[0], c.intervals[1]}
		c.samples = min(c.samples+1, timingSamples)
		c.period += (interval - c.period) / c.samples
		c.age += (now - m.Time - c.age) / c.samples
	}
	c.measured, c.lastSeen, c.dead = true, m.Time, false
}

func (c *Commander) fresh(now time.Duration) bool {
	return c.measured && !c.dead && now-c.lastSeen < c.stateTimeout()
}

// stateTimeout goes by the last intervals too, since one gap lengthens the mean period for a while.
func (c *Commander) stateTimeout() time.Duration {
	return max(c.settings.StateTimeout, 3*min(c.period, slices.Max(c.intervals[:])))
}

// blindness returns why no plan may be made or followed now, or nothing.
func (c *Commander) blindness(now time.Duration) string {
	switch {
	case c.paused():
		return "the clock has stopped"
	case c.fresh(now):
		return ""
	case c.doubt != "":
		return c.doubt
	}
	return "the joint states are stale"
}

// useJoints puts the joints' last reading in a stale state if that reading is fresh, as when only the IMU has failed.
func (c *Commander) useJoints(now time.Duration) {
	s, x := &c.screen, &c.snapshot.State
	if c.snapshot.Stale && c.floating && s.known && now-s.last.Time <= min(2*c.period+c.age, c.stateTimeout()) && s.last.Time > c.lastSeen {
		c.snapshot.Stale = false
		for j := range c.joints {
			if x.Velocity[j] = s.motions[j].speed; s.last.HasVelocity {
				x.Velocity[j] = s.last.Velocity[j]
			}
			x.Position[j] = s.last.Position[j] + (c.age+c.delay).Seconds()*x.Velocity[j]
		}
	}
}
