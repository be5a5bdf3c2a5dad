package scenario

import (
	"time"

	"mpcnode/internal/record/paths"
	"mpcnode/mpc"
)

// faultyClock is the clock that the controller shares with its sensors and its user, as the faults leave it.
type faultyClock struct {
	shift time.Duration // against the simulator's

	sightings [mpc.MaxObstacles]mpc.ObstacleObservation // as they were last stamped
	// The controller may still look at one circle when the next begins.
	circles [2]paths.Circle
	turn    int
}

// restamp moves the times of what is new in an input from the simulator's clock to this one.
func (c *faultyClock) restamp(in *mpc.Input) {
	in.Measurement.Time += c.shift
	for i := range in.Obstacles {
		if seen := &in.Obstacles[i]; *seen != c.sightings[i] {
			seen.Time += c.shift
			c.sightings[i] = *seen
		}
	}
	if given, ok := in.Goal.Path.(*paths.Circle); ok && in.HasGoal {
		c.turn++
		circle := &c.circles[c.turn%len(c.circles)]
		*circle = *given
		circle.Begins += c.shift
		in.Goal.Path = circle
	}
}
