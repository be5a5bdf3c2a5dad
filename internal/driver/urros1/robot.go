// Package urros1 commands a UR arm through Universal_Robots_ROS_Driver, and plays that driver's part.
// It has no torque interface, so the arm is sent joint velocities, which its own servo follows.
package urros1

import (
	"context"
	"errors"
	"time"

	"mpcnode/internal/driver/link"
	"mpcnode/internal/driver/roscontrol"
	"mpcnode/internal/driver/ur"
	"mpcnode/internal/ros1"
	"mpcnode/internal/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	programTopic = "ur_hardware_interface/robot_program_running"
	safetyTopic  = "ur_hardware_interface/safety_mode"
	modeTopic    = "ur_hardware_interface/robot_mode"
	scalingTopic = "speed_scaling_factor"
)

// The rate in 1/s at which a position error is closed. It does not overshoot unless the loop takes over 45 ms.
const positionGain = 8

// The watchdog repeats its zeros for as long as the robot takes to stop from its top speed, and more.
const haltTime, haltPeriod = 200 * time.Millisecond, 4 * time.Millisecond

type robot struct {
	*roscontrol.Group
	joints      []robots.Joint
	status      ur.Status
	whereabouts *link.Whereabouts
}

// Open joins the driver's topics.
func Open(s link.Setting) (link.Robot, error) {
	r := &robot{joints: s.Config.Model.Joints, whereabouts: link.NewWhereabouts(s.Config)}
	var errs [5]error
	r.Group, errs[0] = roscontrol.NewGroup(s)
	_, errs[1] = ros1.Subscribe(s.ROS, programTopic, func(m *msg.Bool) { r.status.SetProgram(m.Data) })
	_, errs[2] = ros1.Subscribe(s.ROS, safetyTopic, func(m *msg.SafetyMode) { r.status.SetSafetyMode(m.Mode) })
	_, errs[3] = ros1.Subscribe(s.ROS, modeTopic, func(m *msg.RobotMode) { r.status.SetRobotMode(m.Mode) })
	_, errs[4] = ros1.Subscribe(s.ROS, scalingTopic, func(m *msg.Float64) { r.status.SetSpeedScaling(m.Data) })
	return r, errors.Join(errs[:]...)
}

func (r *robot) Read(in *mpc.Input) {
	r.status.Read(in)
	r.whereabouts.Read(in)
}

// Send does not make up for the speed scaling. A robot that applies it to velocities too is slower than planned,
// which is safe; one that does not would be too fast if it were made up for.
func (r *robot) Send(now time.Duration, command *mpc.Command) {
	for j, q := range r.whereabouts.At(now, command) {
		limit := r.joints[j].Speed
		r.Values[j] = min(max(command.Velocity[j]+positionGain*(command.Position[j]-q), -limit), limit)
	}
	r.Publish()
}

func (r *robot) LetGo() {
	clear(r.Values)
	r.Publish()
}

func (r *robot) Halt(ctx context.Context) error {
	link.Repeat(r.LetGo, haltPeriod, haltTime)
	return r.HandBack(ctx)
}
