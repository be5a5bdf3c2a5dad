package scenario

import (
	"math"
	"time"

	"mpcnode/spatial"
)

// The time in which a circle is brought up to speed, and to rest again.
const circleRamp = 0.5 // s

// circle is a path that keeps its orientation. It starts and ends at rest.
type circle struct {
	start        spatial.Pose
	centre, axis spatial.Vec3 // from the start, and of unit length
	begins       time.Duration
	duration     float64 // s
	rate         float64 // rad/s
}

func (c *circle) At(t time.Duration) spatial.Pose {
	s, ramp := min(max((t-c.begins).Seconds(), 0), c.duration), min(circleRamp, c.duration/2)
	early, late := max(ramp-s, 0), max(s-(c.duration-ramp), 0)
	angle := c.rate * (s - ramp/2 + (early*early-late*late)/(2*ramp))
	sin, cos := math.Sincos(angle)
	pose := c.start
	pose.Position = pose.Position.Add(c.centre.Scale(1 - cos)).Add(c.centre.Cross(c.axis).Scale(sin))
	return pose
}
