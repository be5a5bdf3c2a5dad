// Package urros1 commands a UR arm through Universal_Robots_ROS_Driver, and plays that driver's part.
// It has no torque interface, so the arm is sent joint velocities, which its own servo follows.
package urros1

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"mpcnode/config"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/hardware/roscontrol"
	"mpcnode/internal/hardware/ur"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
)

const (
	programTopic = "ur_hardware_interface/robot_program_running"
	safetyTopic  = "ur_hardware_interface/safety_mode"
	modeTopic    = "ur_hardware_interface/robot_mode"
	scalingTopic = "speed_scaling_factor"
)

// The rate in 1/s at which a position error is closed. It does not overshoot unless the loop takes over 45 ms.
const positionGain = 8

// The driver's controller_stopper switches too when the program stops or plays, so a switch is tried again.
const attempts, retryAfter = 5, 50 * time.Millisecond

type robot struct {
	*roscontrol.Group
	driver *config.Driver
	status ur.Status
	brake  *connection.Brake // only to tell when the arm is at rest
}

// Open joins the driver's topics.
func Open(s connection.Setting) (connection.Robot, error) {
	r := &robot{driver: &s.Config.Driver, brake: connection.NewBrake(s.Config, s.Inputs, true, 0)}
	var errs [5]error
	r.Group, errs[0] = roscontrol.NewGroup(s)
	_, errs[1] = ros1.Subscribe(s.ROS, programTopic, func(m *msg.Bool) { r.status.SetProgram(m.Data) })
	_, errs[2] = ros1.Subscribe(s.ROS, safetyTopic, func(m *msg.SafetyMode) { r.status.SetSafetyMode(m.Mode) })
	_, errs[3] = ros1.Subscribe(s.ROS, modeTopic, func(m *msg.RobotMode) { r.status.SetRobotMode(m.Mode) })
	_, errs[4] = ros1.Subscribe(s.ROS, scalingTopic, func(m *msg.Float64) { r.status.SetSpeedScaling(m.Data) })
	return r, errors.Join(errs[:]...)
}

func (r *robot) Read(in *mpc.Input) { r.status.Read(in) }

// Send does not make up for the speed scaling. A robot that applies it to velocities too is slower than planned,
// which is safe; one that does not would be too fast if it were made up for.
func (r *robot) Send(out *connection.Output) {
	velocities(r.Values, out)
	r.Publish()
}

// velocities writes the commanded velocities with feedback on the positions. If that sum exceeds arm.speed at any
// joint, all are scaled alike, which keeps the direction of the motion.
func velocities(dst []float64, out *connection.Output) {
	settings, excess := &out.Config.Arm, 1.0
	for j := range dst {
		dst[j] = out.Velocity[j]
		if !out.Stale {
			// The estimate of a continuous joint counts whole turns that the driver's angle may not.
			dst[j] += positionGain * math.Remainder(out.Position[j]-out.Estimate.Position[j], 2*math.Pi)
		}
		limit := settings.Speed * min(out.Config.Model.Joints[j].Speed, settings.TopSpeed)
		excess = max(excess, math.Abs(dst[j])/limit)
	}
	if math.IsNaN(0 * excess) { // the driver would pass it on
		clear(dst)
		return
	}
	for j := range dst {
		dst[j] /= excess
	}
}

func (r *robot) LetGo() {
	clear(r.Values)
	r.Publish()
}

// Halt repeats its zeros until the arm is at rest, since the trajectory controller holds it where it takes over.
func (r *robot) Halt(ctx context.Context) error {
	r.LetGo()
	_ = r.brake.Stop(func([]float64) { r.LetGo() }, func() error { return nil }) // that is its only error
	return r.HandBack(ctx)
}

// HandBack waits for the program, since the driver starts no controller without it. Meanwhile the arm is safe:
// at Play the driver restarts the velocity controller at zero.
func (r *robot) HandBack(ctx context.Context) (err error) {
	if r.driver.Replaces == "" {
		return nil
	}
	for range attempts {
		if !r.status.AwaitProgram(ctx) {
			return fmt.Errorf("the robot's program is stopped: after Play, switch from %s to %s", r.driver.Controller, r.driver.Replaces)
		}
		err = r.Group.HandBack(ctx)
		if err == nil {
			break
		}
		time.Sleep(retryAfter)
	}
	return err
}
