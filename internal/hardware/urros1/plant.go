package urros1

import (
	"errors"

	"mpcnode/internal/hardware/emulator"
	"mpcnode/internal/hardware/roscontrol"
	"mpcnode/internal/hardware/ur"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/sim"
)

// The acceleration that the driver gives to speedj, in rad/s².
const speedjAcceleration = 40

type plant struct {
	*roscontrol.Manager
	pendant *ur.Pendant

	program msg.Bool
	safety  msg.SafetyMode
	mode    msg.RobotMode
	scaling msg.Float64

	programs, safeties, modes, scalings *ros1.Publisher
}

// NewPlant returns a UR5 with its driver. It slows the velocities that it is sent by its speed scaling.
func NewPlant(r *emulator.Emulator) (emulator.Machine, error) {
	p, latched := new(plant), ros1.PublisherOptions{Latch: true}
	var errs [6]error
	p.Manager, errs[0] = roscontrol.NewManager(r)
	p.pendant, errs[1] = ur.NewPendant(r)
	p.programs, errs[2] = r.ROS.Advertise(programTopic, &p.program, latched)
	p.safeties, errs[3] = r.ROS.Advertise(safetyTopic, &p.safety, latched)
	p.modes, errs[4] = r.ROS.Advertise(modeTopic, &p.mode, latched)
	p.scalings, errs[5] = r.ROS.Advertise(scalingTopic, &p.scaling, ros1.PublisherOptions{})
	return p, errors.Join(errs[:]...)
}

func (p *plant) Drive() sim.Command {
	pendant := p.pendant.Now()
	if velocity, running := p.Cycle(pendant.Program); running {
		return p.Follow(velocity, pendant.Scaling, speedjAcceleration)
	}
	return p.Hold(ur.StopAcceleration)
}

func (p *plant) Publish(reading *sim.Reading, stamp msg.Time) {
	p.PublishState(p.State(reading, stamp, true))
	report, changed := p.pendant.Next()
	p.program.Data, p.safety.Mode, p.mode.Mode, p.scaling.Data = report.Program, report.Safety, report.Robot, report.Scaling
	_ = p.scalings.Publish(&p.scaling) // the next makes up for a dropped one
	if changed {
		_ = errors.Join(p.programs.Publish(&p.program), p.safeties.Publish(&p.safety), p.modes.Publish(&p.mode)) // they are tiny, and rare
	}
}
