package ur

import (
	"errors"

	"mpcnode/internal/hardware/emulator"
)

// StopAcceleration is that at which a UR stops when its program does, in rad/s².
const StopAcceleration = 4

// Pendant is a plant's teach pendant, which its user works through private parameters.
type Pendant struct {
	Program, paused, safety, slider emulator.Knob
	told                            Report
}

// Report is what the driver publishes of the pendant.
type Report struct {
	// Program says that External Control has been played and has not ended. It may be Paused.
	Program, Paused bool
	Safety, Robot   uint8
	// Scaling is the share of its speed at which the robot runs, and 0 if it does not.
	Scaling float64
}

// NewPendant returns the pendant of a robot that runs its program at full speed.
func NewPendant(r *emulator.Emulator) (*Pendant, error) {
	p := new(Pendant)
	return p, errors.Join(
		r.Offer(&p.Program, "~program_running", 1), r.Offer(&p.paused, "~program_paused", 0),
		r.Offer(&p.safety, "~safety_mode", safetyNormal), r.Offer(&p.slider, "~speed_slider", 1))
}

// Now returns the pendant's state. A protective or a safeguard stop pauses the program, and a worse one ends it.
func (p *Pendant) Now() Report {
	r := Report{Safety: uint8(p.safety.Value()), Robot: robotRunning, Program: p.Program.Value() != 0, Paused: p.paused.Value() != 0}
	switch r.Safety {
	case safetyNormal, safetyReduced:
	case protectiveStop, safeguardStop:
		r.Paused = true
	default:
		r.Program = false
	}
	if r.Program && !r.Paused {
		r.Scaling = min(max(p.slider.Value(), 0), 1)
	}
	return r
}

// Next returns the state, and whether the part that is latched differs from that at the last call.
func (p *Pendant) Next() (r Report, changed bool) {
	r, last := p.Now(), p.told
	p.told, last.Scaling = r, r.Scaling
	return r, r != last
}
