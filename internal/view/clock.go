package view

import (
	"math"
	"time"
)

// millis is a time on the page, in ms. It lasts 49 days.
type millis uint32

func (t millis) seconds() float64 { return float64(t) / 1e3 }

// A clock that starts later than this tells the date, and the page then counts from the first frame.
const latestStart = 24 * time.Hour

// clock turns the robot's time into the page's, which never runs backwards.
type clock struct {
	started      bool
	origin, last time.Duration
	first, now   millis
}

func (c *clock) advance(t time.Duration) {
	if !c.started {
		if t < 0 || t > latestStart {
			c.origin = t
		}
		c.started, c.last = true, t
		c.first = c.at(t)
	}
	c.origin -= max(c.last-t, 0)
	c.last, c.now = t, c.at(t)
}

func (c *clock) at(t time.Duration) millis {
	if !c.started {
		return 0
	}
	return millis(min(max((t-c.origin).Milliseconds(), int64(c.first)), math.MaxUint32-int64(recentSpan)))
}
