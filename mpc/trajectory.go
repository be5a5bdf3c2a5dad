package mpc

import (
	"math"
	"time"
)

// Trajectory is a timed path through joint space, which is followed along cubics between its points. Where the
// robot may not go that fast, or falls behind, it keeps to the path and takes longer.
// A continuous joint takes the first point in the turn that is nearest to it, and the others in that same turn.
// It must not change once it is given.
type Trajectory struct {
	// ID tells it from others in an Outlook. It must not be 0.
	ID int
	// Start is when the points' times count from. One that has passed means now.
	Start time.Duration
	// Points are at times that are not negative and increase. With none, the robot stops and stays.
	Points []Waypoint
}

// Names reports whether the trajectory has positions for a joint.
func (t *Trajectory) Names(joint int) bool {
	return len(t.Points) > 0 && !math.IsNaN(t.Points[0].Position[joint])
}

// Waypoint is a point of a Trajectory, with an entry for each joint. A joint whose position is NaN in every point
// stays where it is, and a mimic joint follows its source whatever it has.
type Waypoint struct {
	Time               time.Duration
	Position, Velocity []float64
}
