package roscontrol

import (
	"errors"
	"strings"

	"mpcnode/internal/hardware/emulator"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/sim"
)

// Manager plays ros_control with the config's controller, which is loaded but stopped, and those that it replaces,
// of which the first holds the arm.
type Manager struct {
	*emulator.Arm
	controllers emulator.Controllers
	group       string
	states      *ros1.Publisher
}

// NewManager offers joint_states, the command topic and the services that list and switch controllers.
func NewManager(r *emulator.Emulator) (*Manager, error) {
	d := &r.Config.Driver
	m := &Manager{Arm: r.NewArm(), group: d.Controller}
	c := &m.controllers
	c.Loaded, c.NeedsProgram = append(strings.Fields(d.Replaces), d.Controller), true
	c.Switch(c.Loaded[:1], nil, true)
	c.Log = r.Log
	var errs [4]error
	m.states, errs[0] = r.ROS.Advertise("joint_states", new(msg.JointState), ros1.PublisherOptions{})
	_, errs[1] = ros1.SubscribeUrgent(r.ROS, r.Config.Realtime.Command, commandTopic(d.Controller), m.Take)
	errs[2] = ros1.Serve(r.ROS, switchService, func(request *msg.SwitchRequest, response *msg.SwitchResponse) error {
		response.OK = c.Switch(request.Start, request.Stop, request.Strictness == msg.Strict)
		return nil
	})
	errs[3] = ros1.Serve(r.ROS, listService, m.list)
	return m, errors.Join(errs[:]...)
}

func (m *Manager) list(_ *msg.ListRequest, response *msg.ListResponse) error {
	active, _ := m.controllers.Active()
	for _, name := range m.controllers.Loaded {
		controller := msg.ControllerState{Name: name, State: "stopped"}
		if name == active {
			controller.State = msg.ControllerRunning
		}
		response.Controllers = append(response.Controllers, controller)
	}
	return nil
}

// Cycle takes whether the robot's program runs. It returns what the config's controller asks for, if that is running.
func (m *Manager) Cycle(program bool) (command []float64, running bool) {
	m.controllers.SetProgram(program)
	active, activation := m.controllers.Active()
	return m.Output(activation), active == m.group
}

// PublishState sends a joint state.
func (m *Manager) PublishState(state *msg.JointState) { _ = m.states.Publish(state) } // a real sensor loses readings too

type gazebo struct{ *Manager }

// NewPlant returns the UR5 of ur_gazebo.
func NewPlant(r *emulator.Emulator) (emulator.Machine, error) {
	m, err := NewManager(r)
	return gazebo{m}, err
}

func (g gazebo) Drive() sim.Command {
	if torque, running := g.Cycle(true); running {
		return g.Exert(torque, false)
	}
	return g.Hold(10)
}

func (g gazebo) Publish(reading *sim.Reading, stamp msg.Time) {
	g.PublishState(g.State(reading, stamp, false))
}
