package node

import "time"

// Cadence says at which ticks a plan is due, and announces each a little earlier so that it can be prepared.
type Cadence struct {
	Period time.Duration // of the plans

	begun          bool
	slot           time.Duration // the period in which a plan was last due, by number
	last, interval time.Duration // the last tick, and the usual time between ticks
	expected       time.Duration // of the tick that has been announced, or zero
}

// The interval between ticks is averaged over about this many.
const cadenceSamples = 8

// Tick takes the time of a tick from which a plan could be made. A plan is due at the first of each period.
func (c *Cadence) Tick(now time.Duration) (due bool) {
	if gap := now - c.last; !c.begun || gap < 0 || gap > 2*c.Period {
		c.expected, c.interval = 0, 0
	} else if c.interval == 0 {
		c.interval = gap
	} else {
		c.interval += (gap - c.interval) / cadenceSamples
	}
	slot := now / c.Period
	switch {
	case c.expected != 0 && now < c.expected-c.interval/2:
		slot = c.slot
	case c.expected != 0: // the announced tick counts as the first, even if jitter puts it just before the period
		slot = max(slot, c.slot+1)
	case slot == c.slot-1 && now >= c.last:
		slot = c.slot
	}
	due, c.begun, c.slot, c.last = !c.begun || slot != c.slot, true, slot, now
	if wait := (slot+1)*c.Period - now - c.interval/4; due {
		c.expected = 0
	} else if c.expected == 0 && c.interval > 0 && wait <= max(c.interval, c.Period/2) {
		c.expected = now + max((wait+c.interval-1)/c.interval, 1)*c.interval
	}
	return due
}

// Lead returns how long after the last tick the next plan will be due, or zero until that is announced.
func (c *Cadence) Lead() time.Duration {
	if c.expected == 0 {
		return 0
	}
	return c.expected - c.last
}
