package roscontrol

import (
	"errors"
	"slices"
	"sync/atomic"

	"mpcnode/internal/driver/rig"
	"mpcnode/internal/ros1"
	"mpcnode/internal/ros1/msg"
	"mpcnode/sim"
)

// Manager plays ros_control with two controllers for the same joints: the config's, which is loaded but stopped,
// and the one that it replaces, which holds the arm.
type Manager struct {
	*rig.Arm
	states  *ros1.Publisher
	running atomic.Bool // the config's controller
	was     bool        // at the last Cycle
}

// NewManager offers joint_states, the command topic and the service that switches controllers.
func NewManager(r *rig.Rig) (*Manager, error) {
	m, d := &Manager{Arm: r.NewArm()}, &r.Config.Driver
	m.running.Store(d.Replaces == "")
	var errs [3]error
	m.states, errs[0] = r.ROS.Advertise("joint_states", new(msg.JointState), ros1.PublisherOptions{})
	_, errs[1] = ros1.SubscribeUrgent(r.ROS, r.Config.Realtime.Command, commandTopic(d.Controller), m.Take)
	errs[2] = ros1.Serve(r.ROS, switchService, func(request *msg.SwitchRequest, response *msg.SwitchResponse) error {
		after := func(name string, runs bool) bool {
			return slices.Contains(request.Start, name) || runs && !slices.Contains(request.Stop, name)
		}
		ours, other := after(d.Controller, m.running.Load()), after(d.Replaces, !m.running.Load())
		if response.OK = !ours || !other; response.OK {
			m.running.Store(ours)
			r.Log.Info().Strs("start", request.Start).Strs("stop", request.Stop).Msg("switched controllers")
		}
		return nil
	})
	return m, errors.Join(errs[:]...)
}

// Output returns what the config's controller asks for, and whether it runs, given whether it may.
// It starts at zero, and obeys the next message.
func (m *Manager) Output(allowed bool) (command []float64, running bool) {
	command, _ = m.Command()
	if running = allowed && m.running.Load(); !m.was {
		clear(command)
	}
	m.was = running
	return command, running
}

// PublishState sends a joint state.
func (m *Manager) PublishState(state *msg.JointState) { _ = m.states.Publish(state) } // a real sensor loses readings too

type gazebo struct{ *Manager }

// NewPlant returns the UR5 of ur_gazebo.
func NewPlant(r *rig.Rig) (rig.Machine, error) {
	m, err := NewManager(r)
	return gazebo{m}, err
}

func (g gazebo) Drive() sim.Command {
	if torque, running := g.Output(true); running {
		return g.Exert(torque, false)
	}
	return g.Hold(10)
}

func (g gazebo) Publish(reading *sim.Reading, stamp msg.Time) {
	g.PublishState(g.State(reading, stamp, false))
}
