package mpc

import (
	"time"

	"mpcnode/spatial"
)

// MaxSightings is the most obstacles that can be tracked.
const MaxSightings = 8

// Sighting is a report of where an obstacle was, in the model's world. The zero Sighting is no report.
type Sighting struct {
	Seen     bool
	Time     time.Duration // when it was sampled
	Pose     spatial.Pose
	Velocity spatial.Vec3 // m/s
}

// FastestObstacle is the speed in m/s from which a Sighting is taken for a fault, and ignored.
const FastestObstacle = 100

// watch keeps the last report of each obstacle that can be computed with.
func (c *Commander) watch(in *Input) {
	for i := range in.Obstacles {
		if s := &in.Obstacles[i]; s.Seen && moderate(&s.Pose) && s.Velocity.Norm() < FastestObstacle {
			c.snapshot.Obstacles[i] = *s
		}
	}
}
