package msg

import (
	"math"
	"time"
)

// Time is in nanoseconds since the Unix epoch, or since the start of a simulation.
type Time int64

// TimeOf converts a wall time.
func TimeOf(t time.Time) Time { return Time(t.UnixNano()) }

// Add returns t + d.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns t − u.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

const second = 1_000_000_000 // ns

// Time moves a time field. Encoding clamps it to what ROS can say, the years 1970 to 2106.
func (c *Codec) Time(v *Time) {
	t := min(max(*v, 0), (math.MaxUint32+1)*second-1)
	sec, nsec := uint32(t/second), uint32(t%second)
	c.Uint32(&sec)
	c.Uint32(&nsec)
	if c.decoding {
		*v = Time(sec)*second + Time(nsec)
	}
}

// Duration moves a duration field. Encoding clamps it to what ROS can say, ±68 years.
func (c *Codec) Duration(v *time.Duration) {
	// The seconds round down, so that the nanoseconds are never negative.
	d := min(max(*v, math.MinInt32*second), (math.MaxInt32+1)*second-1) - math.MinInt32*second
	sec, nsec := uint32(d/second+math.MinInt32), uint32(d%second)
	c.Uint32(&sec)
	c.Uint32(&nsec)
	if c.decoding {
		*v = time.Duration(int32(sec))*second + time.Duration(int32(nsec))
	}
}
