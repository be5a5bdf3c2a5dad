package scenario

import (
	"time"

	"mpcnode/mpc"
)

const (
	// A robot has fallen if the cosine of its tilt is lower than this.
	fallenCosine = 0.5
	// It lies when it is lower than this fraction of its standing height, is off the ground when it is over the second,
	// and has risen when it is over the third.
	lyingHeight, liftedHeight, risenHeight = 0.45, 0.7, 0.9
	// One that is told to stand must be off the ground within this time.
	longestRise = 5 * time.Second
)

// posture says when a legged robot's trunk may touch the ground: only if it started there or was told to lie down,
// and then only until it has got up.
type posture struct {
	lying  bool // as it was told
	down   bool // its trunk may touch
	riseBy time.Duration
}

// command takes the gait that the robot is asked for.
func (p *posture) command(now time.Duration, gait mpc.Gait) {
	switch {
	case gait == mpc.Lie:
		p.lying, p.down = true, true
	case gait != mpc.AnyGait && p.lying:
		p.lying, p.riseBy = false, now+longestRise
	}
}

// monitor looks for a fall.
func (e *leggedEvaluator) monitor(now time.Duration) {
	p := &e.posture
	if p.down && !p.lying {
		p.down = now < p.riseBy && e.stature() < liftedHeight*e.config.Height
	}
	if e.simulator.Pose(e.config.Base).Rotation[2][2] < fallenCosine {
		e.verdict.fell(now, "the robot fell, and tilted by 60°")
	}
	for _, contact := range e.simulator.Contacts() {
		if contact.Body == 0 && !p.down {
			e.verdict.fell(now, "the robot fell, and its trunk touched the ground")
		}
	}
}

func (e *leggedEvaluator) overhear(now time.Duration, in *mpc.Input) { e.posture.command(now, in.Gait) }
