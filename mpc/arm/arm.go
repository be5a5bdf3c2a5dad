// Package arm is what package mpc needs to control a robot arm: a Task that brings its tool to a pose or
// along a path, and a Brake for when there is no plan. It takes any model with a fixed base.
//
// Goals are poses of the tool frame in the model's world.
package arm

import (
	"time"

	"mpcnode/robots"
)

// Settings say how an arm moves.
type Settings struct {
	// Speed and Torque are the shares of each joint's limits that a plan may use. The rest is left to feedback.
	Speed  float64 `range:"0.01,1"`
	Torque float64 `range:"0.1,1"`
	// TopSpeed, in rad/s or m/s, lowers a speed limit that is higher or missing.
	TopSpeed float64 `range:"0.01,100"`
	// RampTime is how long a joint takes from rest to its full speed.
	RampTime time.Duration `range:"0.05,10"`
	// Margin is how far goals are kept from the position limits, in rad or m. Plans keep half of it.
	Margin float64 `range:"0.001,0.5"`
	// Response is the bandwidth in rad/s with which a plan follows its reference, and Feedback that with
	// which the joints follow the plan. A long latency lowers Feedback.
	Response float64 `range:"1,100"`
	Feedback float64 `range:"1,200"`
	// Tube is how far a plan may start from the estimated state, in rad or m, to continue the last plan.
	Tube float64 `range:"0,0.1"`
}

// fullSpeeds returns the speed at which each joint cruises.
func (s *Settings) fullSpeeds(model *robots.Model) []float64 {
	speeds := make([]float64, len(model.Joints))
	for j := range model.Joints {
		speeds[j] = s.fullSpeed(&model.Joints[j])
	}
	return speeds
}

func (s *Settings) fullSpeed(joint *robots.Joint) float64 {
	return (1 - cruiseMargin) * s.Speed * min(joint.Speed, s.TopSpeed)
}

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }
