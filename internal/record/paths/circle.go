// Package paths has the kinds of mpc.Path that a recording can hold.
package paths

import (
	"math"
	"time"

	"mpcnode/spatial"
)

// The time in which a circle is brought up to speed, and to rest again.
const circleRamp = 0.5 // s

// Circle is a path that keeps its orientation. It starts and ends at rest.
type Circle struct {
	Start        spatial.Pose
	Centre, Axis spatial.Vec3 // from the start, and of unit length
	Begins       time.Duration
	Duration     float64 // s
	Rate         float64 // rad/s
}

// At implements mpc.Path.
func (c *Circle) At(t time.Duration) spatial.Pose {
	s, ramp := min(max((t-c.Begins).Seconds(), 0), c.Duration), min(circleRamp, c.Duration/2)
	early, late := max(ramp-s, 0), max(s-(c.Duration-ramp), 0)
	angle := c.Rate * (s - ramp/2 + (early*early-late*late)/(2*ramp))
	sin, cos := math.Sincos(angle)
	pose := c.Start
	pose.Position = pose.Position.Add(c.Centre.Scale(1 - cos)).Add(c.Centre.Cross(c.Axis).Scale(sin))
	return pose
}
