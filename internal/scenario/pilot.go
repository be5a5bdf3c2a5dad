package scenario

import (
	"time"

	"mpcnode/mpc"
)

// pilot is a person who may take the robot over from the scenario. Its steps are then neither set nor judged.
type pilot struct {
	steer  func(*mpc.Input) (taken bool)
	finish time.Duration // or zero, to go on until interrupted

	taken  bool
	status mpc.Status // before any interruption
}

// attend lets the pilot or else the evaluator add to the input, and reports whether the run goes on.
func (b *bench) attend(in *mpc.Input) (more bool) {
	p := &b.pilot
	if b.ctx.Err() != nil { // the node brakes the robot and lays it down, which no step asks for
		in.Gait = mpc.Lie
		if !p.taken {
			b.verdict.fail(b.now, finding{what: "the run was interrupted"})
		}
		return !b.faults.signalled || b.now < b.finish
	}
	p.taken = p.steer != nil && p.steer(in)
	if !p.taken {
		return b.examine(in)
	}
	p.status = b.controller.Status()
	return p.finish == 0 || b.now < p.finish
}
