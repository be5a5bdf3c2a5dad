package scenario

import (
	"time"

	"mpcnode/mpc"
)

// pilot is a person who may take the robot over from the scenario. Its steps are then neither set nor judged.
type pilot struct {
	steer  func(*mpc.Input) (taken bool)
	finish time.Duration // or zero, to go on until interrupted

	taken, fell bool
	status      mpc.Status // before any interruption
}

// attend lets the pilot or else the examiner add to the input, and reports whether the run goes on.
func (b *bench) attend(in *mpc.Input) (more bool) {
	p := &b.pilot
	if p.taken = p.steer != nil && p.steer(in); !p.taken {
		return b.examine(in)
	}
	p.status = b.controller.Status()
	p.fell = p.fell || b.config.Model.Floating && b.simulator.Pose(b.config.Base).Rotation[2][2] < fallenCosine
	return p.finish == 0 || b.now < p.finish
}
