package node

import (
	"context"
	"strings"
	"testing"
	"time"

	"mpcnode/mpc"
	"mpcnode/rt"
)

// hang is an Observer that keeps the planner's thread from its twentieth plan on.
type hang struct{ until <-chan struct{} }

func (hang) Tick(*Tick) {}
func (hang) Pace()      {}
func (h hang) Plan(p *Plan) {
	if p.Number >= 20 {
		<-h.until
	}
}

func TestAPlannerThatHangsHoldsUpNeitherTheCommandsNorTheEnd(t *testing.T) {
	r := newRig(t, "realtime={lock_memory: false, command: {priority: 0}, planner: {priority: 0}}")
	r.node.Tell(hang{make(chan struct{})})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r.end, r.script = time.Minute, func(time.Duration, *mpc.Input) {
		rt.SleepUntil(rt.Now() + 500*time.Microsecond)
		r.node.elapsed = func() time.Duration { return r.now }
		if r.now > 500*time.Millisecond && r.node.Status().Mode == mpc.Holding && r.node.told.tick.Plan == 19 {
			cancel()
		}
	}
	r.node.RealTime(ctx, r)
	if r.speed() > 0.05 || r.commands < int(r.now/r.config.Sim.Period)-2 || !strings.Contains(r.log.String(), "the planner hangs") {
		t.Errorf("%d commands in %v, and the arm is left at %v rad/s\n%s", r.commands, r.now, r.speed(), &r.log)
	}
}
