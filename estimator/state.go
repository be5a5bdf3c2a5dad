// Package estimator turns a robot's measurements into its state, and learns the load that the model lacks.
//
// It reads no clock: times are arguments, all on the robot's clock and from any origin. Joints are in
// the model's order. Units are rad and N·m, or m and N for a prismatic joint. Measurements and states
// are plain values of fixed size, so that they can be copied between threads and recorded.
package estimator

import (
	"math"
	"time"
)

// MaxJoints is the most joints that a controlled robot may have.
const MaxJoints = 64

// Vector has one number for each joint. Entries past the robot's last joint are unused.
type Vector [MaxJoints]float64

// Finite reports whether the first n entries are all numbers and none is infinite.
func (v *Vector) Finite(n int) bool {
	sum := 0.0
	for _, x := range v[:n] {
		sum += x * 0
	}
	return !math.IsNaN(sum)
}

// JointSet is a set of joints, by their index.
type JointSet uint64

// Has reports whether the set holds a joint.
func (s JointSet) Has(joint int) bool { return s>>joint&1 != 0 }

// Measurement is what the sensors read at one instant.
type Measurement struct {
	Time               time.Duration // when it was sampled, not when it arrived
	Position, Velocity Vector
	HasVelocity        bool
	// Unread are the joints without a usable reading. An estimator predicts them and ignores their entries.
	// A driver need not fill it in: it gives such a joint the position NaN, and the Commander does the rest.
	// It does mark a joint that the robot does not report along with its arm; see mpc.Commander.UseTool.
	Unread JointSet
	// A legged robot needs an IMU. It may have FootForces, in N: front left, front right, rear left, rear right.
	IMU                   IMU
	FootForces            [4]float64
	HasIMU, HasFootForces bool
}

// State is the best estimate for one instant.
type State struct {
	Time               time.Duration
	Position, Velocity Vector
	// Load is what has been learnt of the robot beyond its model. It changes slowly.
	Load Load
	// Disturbance is the further torque that the joints need just now, which neither explains.
	Disturbance Vector
	// Base is for a legged robot only.
	Base Base
}

// Command is what the joints should do until the next command.
type Command struct {
	// Position and Velocity are the commanded state.
	Position, Velocity Vector
	// Torque is the whole torque, with gravity and feedback.
	Torque Vector
	// Friction is the part of Torque that the joints' own friction is expected to take.
	Friction Vector
}
