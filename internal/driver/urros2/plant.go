package urros2

import (
	"errors"

	"mpcnode/internal/dds"
	"mpcnode/internal/dds/cdr"
	"mpcnode/internal/dds/ros2"
	"mpcnode/internal/driver/rig"
	"mpcnode/internal/driver/ur"
	"mpcnode/internal/ros1/msg"
	"mpcnode/sim"
)

type plant struct {
	*rig.Arm
	pendant  *ur.Pendant
	exerting bool

	program ros2.Bool
	safety  ros2.SafetyMode
	mode    ros2.RobotMode
	scaling ros2.Float64

	states, programs, safeties, modes, scalings *dds.Writer
}

// NewPlant returns a UR5e with its driver. The first torque stands for the switch to the effort controller.
func NewPlant(r *rig.Rig) (rig.Machine, error) {
	pendant, err := ur.NewPendant(r)
	p, n := &plant{Arm: r.NewArm(), pendant: pendant}, &names{r.ROS, err}
	writer := func(topic string, sample cdr.Message, d dds.Delivery) *dds.Writer {
		w, err := r.DDS.Writer(n.topic(topic), sample, d)
		n.note(err)
		return w
	}
	p.states, p.scalings = writer(statesTopic, new(ros2.JointState), dds.Newest), writer(scalingTopic, &p.scaling, dds.Newest)
	p.programs, p.safeties = writer(programTopic, &p.program, dds.Latched), writer(safetyTopic, &p.safety, dds.Latched)
	p.modes = writer(modeTopic, &p.mode, dds.Latched)
	n.note(dds.Subscribe(r.DDS, n.topic(commandTopic(r.Config.Driver.Controller)), dds.Queued,
		func(m *ros2.Float64MultiArray) { p.Take((*msg.Float64MultiArray)(m)) }))
	n.note(ros2.Serve(r.DDS, n.service(handBackService), func() (bool, string) {
		r.Log.Info().Msg("the program has ended; set ~program_running to play it again")
		pendant.Program.Set(0)
		return true, ""
	}))
	return p, n.err
}

func (p *plant) Drive() sim.Command {
	torque, fresh := p.Command()
	if p.exerting = p.pendant.Now().Scaling > 0 && (p.exerting || fresh); p.exerting {
		return p.Exert(torque, true)
	}
	return p.Hold(ur.StopAcceleration)
}

func (p *plant) Publish(reading *sim.Reading, stamp msg.Time) {
	report, changed := p.pendant.Next()
	p.program.Data, p.safety.Mode, p.mode.Mode, p.scaling.Data = report.Program, report.Safety, report.Robot, 100*report.Scaling
	_ = errors.Join(p.states.Write((*ros2.JointState)(p.State(reading, stamp, true))), p.scalings.Write(&p.scaling)) // the next make up for it
	if changed {
		_ = errors.Join(p.programs.Write(&p.program), p.safeties.Write(&p.safety), p.modes.Write(&p.mode)) // only closing fails them
	}
}
