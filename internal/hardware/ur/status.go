// Package ur holds what Universal Robots' drivers for ROS 1 and ROS 2 share: the state of the pendant.
package ur

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"mpcnode/internal/hardware/connection"
	"mpcnode/mpc"
)

// Values of ur_dashboard_msgs.
const (
	safetyNormal, safetyReduced   = 1, 2
	protectiveStop, safeguardStop = 3, 5
	robotRunning                  = 7
)

var safetyStops = map[uint8]string{
	3: "the robot is in a protective stop", 4: "the robot is in recovery mode", 5: "the robot is in a safeguard stop",
	6: "the system's emergency stop is pressed", 7: "the robot's emergency stop is pressed",
	8: "the robot has violated a safety limit", 9: "the robot has a safety fault", 12: "the robot is in a safeguard stop",
	13: "the robot's enabling device is released",
}

// Status is what a driver has said of its robot. Any goroutine may set each part. The zero Status is a robot
// whose program does not run, and of which nothing else is known.
type Status struct {
	program, unready atomic.Bool
	safety           atomic.Uint32 // the mode, plus 1
	slowdown         atomic.Uint64 // the bits of a float64
}

// SetProgram says whether the External Control program runs.
func (s *Status) SetProgram(running bool) { s.program.Store(running) }

// Program reports whether that program runs, or is paused.
func (s *Status) Program() bool { return s.program.Load() }

// AwaitProgram waits until it does, and reports whether that was before the context ended.
func (s *Status) AwaitProgram(ctx context.Context) bool {
	for !s.Program() && connection.Pause(ctx, 10*time.Millisecond) {
	}
	return s.Program()
}

// SetSafetyMode takes a ur_dashboard_msgs/SafetyMode.
func (s *Status) SetSafetyMode(mode uint8) { s.safety.Store(uint32(mode) + 1) }

// SetRobotMode takes a ur_dashboard_msgs/RobotMode.
func (s *Status) SetRobotMode(mode uint8) { s.unready.Store(mode != robotRunning) }

// SetSpeedScaling takes the share of its speed at which the robot runs. One that is no number counts as 0.
func (s *Status) SetSpeedScaling(share float64) {
	if !(share > 0) {
		share = 0
	}
	s.slowdown.Store(math.Float64bits(1 - min(share, 1)))
}

// Read adds the status to a tick's input.
func (s *Status) Read(in *mpc.Input) {
	in.Slowdown = math.Float64frombits(s.slowdown.Load())
	switch safety := s.safety.Load(); {
	case safety != 0 && safety-1 != safetyNormal && safety-1 != safetyReduced:
		if in.Refusal = safetyStops[uint8(safety-1)]; in.Refusal == "" {
			in.Refusal = "the robot's safety mode allows no motion"
		}
	case s.unready.Load():
		in.Refusal = "the robot is not powered on with its brakes released"
	case !s.program.Load():
		in.Refusal = "the robot's External Control program is not running"
	case in.Slowdown == 1:
		in.Refusal = "the robot's program is paused, or its speed slider is at zero"
	}
}
