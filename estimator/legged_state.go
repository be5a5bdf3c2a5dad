package estimator

import (
	"math"

	"mpcnode/spatial"
)

// IMU is a reading of an inertial measurement unit, in its own frame.
type IMU struct {
	// Orientation is that of the frame in a world with z up. It is zero if the unit gives none.
	Orientation   spatial.Quat
	Gyro          spatial.Vec3 // rad/s
	Accelerometer spatial.Vec3 // m/s²; at rest it points up
}

// Base is where a legged robot is, and how it meets the ground. Its world is that of the odometry: z is up,
// the heading is the IMU's, and the origin is on the ground under the place where the robot was first seen.
type Base struct {
	Position    spatial.Vec3
	Orientation spatial.Quat
	Velocity    spatial.Vec3 // in the world
	Spin        spatial.Vec3 // rad/s, in the base
	// Touching says which feet bear on the ground.
	Touching [4]bool
	Ground   Ground
	// Force (N) and Torque (N·m) act steadily on the base, in its frame, besides the Load.
	Force, Torque spatial.Vec3
}

// Ground is the plane in which the centres of feet lie when they stand.
type Ground struct {
	Point spatial.Vec3
	// Slope is the rise for a metre along x and along y. Its z is zero.
	Slope spatial.Vec3
}

// Under returns the point of the plane that is straight below or above another.
func (g *Ground) Under(p spatial.Vec3) spatial.Vec3 {
	return spatial.Vec3{p[0], p[1], g.Point[2] + g.Slope.Dot(p.Sub(g.Point))}
}

// Normal returns the plane's upward unit normal.
func (g *Ground) Normal() spatial.Vec3 {
	return spatial.Vec3{-g.Slope[0], -g.Slope[1], 1}.Scale(1 / math.Sqrt(1+g.Slope.Dot(g.Slope)))
}

// Coordinates writes a legged robot's configuration and velocity, as package robots lays them out.
func (s *State) Coordinates(q, v []float64) {
	b := &s.Base
	copy(q[copy(q, b.Position[:]):], b.Orientation[:])
	copy(v[copy(v, b.Velocity[:]):], b.Spin[:])
	copy(q[7:], s.Position[:])
	copy(v[6:], s.Velocity[:])
}

// blending returns the share of its error that a first-order filter with this time constant removes in dt seconds.
func blending(dt, timeConstant float64) float64 { return 1 - math.Exp(-dt/timeConstant) }
