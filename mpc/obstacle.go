package mpc

import (
	"time"

	"mpcnode/internal/model/keepout"
	"mpcnode/spatial"
)

// MaxObstacles is the most obstacles that can be tracked.
const MaxObstacles = 8

// ObstacleObservation is a report of where an obstacle was, in the model's world. The zero ObstacleObservation is no report, and
// neither is one that is not finite or is faster than 100 m/s.
type ObstacleObservation struct {
	Seen     bool
	Time     time.Duration // when it was sampled
	Pose     spatial.Pose  // a zero Rotation stands for the one that the task gives it
	Velocity spatial.Vec3  // m/s
}

// watch keeps the last report of each obstacle that can be computed with, on the controller's clock.
func (c *Commander) watch(in *Input) {
	for i := range in.Obstacles {
		s := &in.Obstacles[i]
		if s.Seen && *s != c.obstacles[i] && moderate(&s.Pose) && s.Velocity.Norm() < keepout.FastestObstacle {
			c.obstacles[i] = *s
			c.snapshot.Obstacles[i] = *s
			c.snapshot.Obstacles[i].Time += c.clock.offset
		}
	}
}
