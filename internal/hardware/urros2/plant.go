package urros2

import (
	"errors"
	"strings"

	"mpcnode/internal/hardware/emulator"
	"mpcnode/internal/hardware/ur"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/cdr"
	"mpcnode/internal/transport/dds/ros2"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/sim"
)

// The trajectory controller closes a position error at this rate in 1/s, and at most at this acceleration in rad/s².
const trackingRate, trackingAcceleration = 10, 40

type plant struct {
	*emulator.Arm
	rig         *emulator.Emulator
	pendant     *ur.Pendant
	jog         emulator.Knob // rad/s of the first joint, while the program is stopped
	stuck       emulator.Knob // the controller manager fails every switch
	controllers emulator.Controllers

	activation     int       // of the controller at the last cycle
	held, velocity []float64 // held is where the arm was then

	program ros2.Bool
	safety  ros2.SafetyMode
	mode    ros2.RobotMode
	scaling ros2.Float64

	states, programs, safeties, modes, scalings *dds.Writer
}

// NewPlant returns a UR5e with its driver, whose trajectory controller holds it.
func NewPlant(r *emulator.Emulator) (emulator.Machine, error) {
	d, joints := &r.Config.Driver, len(r.Config.Model.Joints)
	pendant, err := ur.NewPendant(r)
	n := &names{r.ROS, err}
	p := &plant{Arm: r.NewArm(), rig: r, pendant: pendant, held: make([]float64, joints), velocity: make([]float64, joints)}
	c, trajectories := &p.controllers, strings.Fields(d.Replaces)
	c.Loaded = append([]string{d.Controller, velocityController}, trajectories...)
	c.Switch(trajectories[:min(1, len(trajectories))], nil, true)
	c.Log = r.Log
	distro, _ := r.ROS.Arg("~distro")
	n.note(ros2.ServeSwitch(r.DDS, n.service(switchService), distro == "humble", func(s ros2.Switch) bool {
		return p.stuck.Value() == 0 && c.Switch(s.Activate, s.Deactivate, s.Strict)
	}))
	n.note(r.Offer(&p.jog, "~jog", 0))
	n.note(r.Offer(&p.stuck, "~manager_stuck", 0))
	writer := func(topic string, sample cdr.Message, d dds.Delivery) *dds.Writer {
		w, err := r.DDS.Writer(n.topic(topic), sample, d)
		n.note(err)
		return w
	}
	p.states, p.scalings = writer(statesTopic, new(ros2.JointState), dds.Newest), writer(scalingTopic, &p.scaling, dds.Newest)
	p.programs, p.safeties = writer(programTopic, &p.program, dds.Latched), writer(safetyTopic, &p.safety, dds.Latched)
	p.modes = writer(modeTopic, &p.mode, dds.Latched)
	n.note(dds.Subscribe(r.DDS, n.topic(commandTopic(d.Controller)), dds.Queued,
		func(m *ros2.Float64MultiArray) { p.Take((*msg.Float64MultiArray)(m)) }))
	n.note(ros2.Serve(r.DDS, n.service(handBackService), func() (bool, string) {
		r.Log.Info().Msg("the program has ended; set ~program_running to play it again")
		pendant.Program.Set(0)
		return true, ""
	}))
	return p, n.err
}

// Drive obeys the active controller whenever the program plays, whatever that controller was last told.
func (p *plant) Drive() sim.Command {
	pendant := p.pendant.Now()
	p.controllers.SetProgram(pendant.Program)
	active, activation := p.controllers.Active()
	torque := p.Output(activation)
	q, _ := p.rig.Simulator.State()
	if activation != p.activation {
		p.activation = activation
		copy(p.held, q)
	}
	clear(p.velocity)
	switch {
	case !pendant.Program:
		p.velocity[0] = p.jog.Value()
	case pendant.Paused, active == "", active == velocityController: // nobody commands the last
	case active == p.rig.Config.Driver.Controller:
		return p.Exert(torque, true)
	default:
		for j := range p.velocity {
			p.velocity[j] = trackingRate * (p.held[j] - q[j])
		}
		return p.Follow(p.velocity, 1, trackingAcceleration)
	}
	return p.Follow(p.velocity, 1, ur.StopAcceleration)
}

func (p *plant) Publish(reading *sim.Reading, stamp msg.Time) {
	report, changed := p.pendant.Next()
	p.program.Data, p.safety.Mode, p.mode.Mode, p.scaling.Data = report.Program, report.Safety, report.Robot, 100*report.Scaling
	_ = errors.Join(p.states.Write((*ros2.JointState)(p.State(reading, stamp, true))), p.scalings.Write(&p.scaling)) // the next make up for it
	if changed {
		_ = errors.Join(p.programs.Write(&p.program), p.safeties.Write(&p.safety), p.modes.Write(&p.mode)) // only closing fails them
	}
}
