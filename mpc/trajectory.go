package mpc

import "time"

// Trajectory is a timed path through joint space, which is followed along cubics between its points. Where the
// robot may not go that fast, or falls behind, it keeps to the path and takes longer.
// It must not change once it is given.
type Trajectory struct {
	// ID tells it from others in an Outlook. It must not be 0.
	ID int
	// Start is when the points' times count from. One that has passed means now.
	Start time.Duration
	// Points are at times that are not negative and increase. With none, the robot stops and stays.
	Points []Waypoint
}

// Waypoint is a point of a Trajectory, with an entry for each joint.
type Waypoint struct {
	Time               time.Duration
	Position, Velocity []float64
}
