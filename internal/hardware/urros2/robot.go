// Package urros2 commands a UR e-Series arm through the effort controller of Universal Robots' ROS 2 driver, over
// plain DDS, and plays that driver's part. The robot adds gravity to every torque, so zero lets it float.
package urros2

import (
	"context"
	"errors"

	"mpcnode/internal/frontend/rosgraph"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/hardware/ur"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/ros2"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/rt"
)

// Names in the node's namespace.
const (
	statesTopic   = "joint_states"
	goalTopic     = "goal_pose"
	programTopic  = "io_and_status_controller/robot_program_running"
	safetyTopic   = "io_and_status_controller/safety_mode"
	modeTopic     = "io_and_status_controller/robot_mode"
	scalingTopic  = "speed_scaling_state_broadcaster/speed_scaling" // in percent
	switchService = "controller_manager/switch_controller"
	// It ends the External Control program, and the robot then holds its position.
	handBackService = "io_and_status_controller/hand_back_control"
)

func commandTopic(controller string) string { return controller + "/commands" }

// names gives ROS 2 names the node's namespace and remappings, and keeps the first error.
type names struct {
	ros *ros1.Node
	err error
}

func (n *names) service(name string) string {
	full, err := n.ros.Resolve(name)
	n.note(err)
	return full
}

func (n *names) topic(name string) string { return ros2.Topic(n.service(name)) }

func (n *names) note(err error) {
	if n.err == nil {
		n.err = err
	}
}

// A UR's rotors take longer than this, in s, to reach the speed limit at the effort limit.
const leastSpinUp = 0.01

type robot struct {
	setting    connection.Setting
	status     ur.Status
	rivals     connection.Rivals
	goals      *rt.Buffer[mpc.Goal]
	switcher   *ros2.Switcher
	endProgram *ros2.Trigger

	commands *dds.Writer
	command  ros2.Float64MultiArray
	data     *robots.Data
	zero     []float64
	brake    *connection.Brake
}

// Open joins the driver's topics. It also offers goal_pose and the node's services to ROS 2.
func Open(s connection.Setting) (connection.Robot, error) {
	c, n, p := s.Config, &names{ros: s.ROS}, s.DDS
	r := &robot{
		setting: s, goals: rt.NewBuffer[mpc.Goal](), command: ros2.Float64MultiArray(s.Array(make([]float64, c.Model.NV()))),
		data: robots.NewData(c.Model), zero: make([]float64, c.Model.NV()),
		brake: connection.NewBrake(c, s.Inputs, true, leastSpinUp),
	}
	var err error
	commands := n.topic(commandTopic(c.Driver.Controller))
	r.commands, err = p.Writer(commands, &r.command, dds.Newest)
	n.note(err)
	n.note(dds.SubscribeFrom(p, n.topic(statesTopic), dds.ReaderOptions{Delivery: dds.Newest}, func(m *ros2.JointState, writer string) {
		s.Inputs.TakeState((*msg.JointState)(m), writer)
	}))
	n.note(dds.Subscribe(p, n.topic(programTopic), dds.Latched, func(m *ros2.Bool) { r.status.SetProgram(m.Data) }))
	n.note(dds.Subscribe(p, n.topic(safetyTopic), dds.Latched, func(m *ros2.SafetyMode) { r.status.SetSafetyMode(m.Mode) }))
	n.note(dds.Subscribe(p, n.topic(modeTopic), dds.Latched, func(m *ros2.RobotMode) { r.status.SetRobotMode(m.Mode) }))
	r.switcher, err = ros2.NewSwitcher(p, n.service(switchService))
	n.note(err)
	if s.Ask == nil {
		r.endProgram, err = ros2.NewTrigger(p, n.service(handBackService))
		return r, errors.Join(n.err, err)
	}
	n.note(dds.Subscribe(p, n.topic(scalingTopic), dds.Newest, func(m *ros2.Float64) { r.status.SetSpeedScaling(m.Data / 100) }))
	n.note(dds.Subscribe(p, commands, dds.Newest, func(*ros2.Float64MultiArray) { r.rivals.Hear() }))
	n.note(dds.Subscribe(p, n.topic(goalTopic), dds.Queued, r.takeGoal))
	for name, request := range rosgraph.Services {
		n.note(ros2.Serve(p, n.service("~"+name), func() (bool, string) { return s.Ask(request) }))
	}
	return r, n.err
}

func (r *robot) takeGoal(m *ros2.PoseStamped) {
	goal, err := r.setting.Inputs.GoalPose((*msg.PoseStamped)(m))
	if err != nil {
		r.setting.Log.Warn().Msgf("a goal is ignored: %v", err)
		return
	}
	*r.goals.Draft() = goal
	r.goals.Publish()
}

func (r *robot) Read(in *mpc.Input) {
	r.status.Read(in)
	if goal, fresh := r.goals.Latest(); fresh {
		in.Goal, in.HasGoal = *goal, true
	}
}

func (r *robot) Send(out *connection.Output) {
	torque := r.command.Data
	position := &out.Estimate.Position
	if out.Stale {
		position = &out.Position
	}
	_ = r.data.SetState(position[:len(torque)], r.zero) // the sizes are the model's
	r.data.InverseDynamics(torque, r.zero)
	for j, gravity := range torque {
		torque[j] = out.Torque[j] - gravity
	}
	r.write()
}

func (r *robot) write() { _ = r.commands.Write(&r.command) } // if it is dropped, the next takes its place

func (r *robot) LetGo() {
	clear(r.command.Data)
	r.write()
}

func (r *robot) Listening() bool { return r.setting.Listening(r.commands) }

func (r *robot) Claim(ctx context.Context) error {
	if !r.rivals.Quiet(ctx) {
		return errors.New("another program is sending torques to the robot")
	}
	ctx, cancel := context.WithTimeout(ctx, connection.CallTimeout)
	defer cancel()
	return r.switcher.Await(ctx)
}
