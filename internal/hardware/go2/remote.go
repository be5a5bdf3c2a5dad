package go2

import (
	"math"
	"sync/atomic"

	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/transport/dds/unitree"
	"mpcnode/mpc"
	"mpcnode/rt"
)

// The first two chords mean what they do to the maker's controller.
const (
	emergencyChord = unitree.L2 | unitree.B
	lieChord       = unitree.L2 | unitree.A
	startChord     = unitree.L1 | unitree.R1 | unitree.Start
	resetChord     = unitree.L1 | unitree.R1 | unitree.Select
)

// A stick is at rest within this deflection.
const deadBand = 0.1

// remote passes the hand-held remote from the subscriber to the command loop.
type remote struct {
	setting connection.Setting
	// However short a press is, a tick sees it.
	emergency, lie atomic.Bool
	twists         *rt.Buffer[mpc.Twist]

	last     unitree.Remote // the subscriber's own
	seen     bool
	steering bool // the command loop's own
}

func newRemote(s connection.Setting) remote {
	return remote{setting: s, twists: rt.NewBuffer[mpc.Twist]()}
}

func (r *remote) take(now *unitree.Remote) {
	if now.Holds(emergencyChord) {
		r.emergency.Store(true)
	}
	if now.Holds(lieChord) {
		r.lie.Store(true)
	}
	// A chord that is down when the node comes up starts nothing.
	if pressed := func(chord unitree.Buttons) bool { return r.seen && now.Holds(chord) && !r.last.Holds(chord) }; pressed(startChord) {
		go r.ask(mpc.Start)
	} else if pressed(resetChord) {
		go r.ask(mpc.Reset)
	}
	r.last, r.seen = *now, true

	stick := func(s unitree.Stick) float64 {
		x := now.Deflection(s)
		return math.Copysign(max(math.Abs(x)-deadBand, 0)/(1-deadBand), x)
	}
	limits := &r.setting.Config.Legged
	*r.twists.Draft() = mpc.Twist{
		Forward: limits.Cruise * stick(unitree.LeftY), Left: -limits.Cruise / 2 * stick(unitree.LeftX),
		Turn: -limits.TurnRate / 2 * stick(unitree.RightX),
	}
	r.twists.Publish()
}

func (r *remote) ask(request mpc.Request) {
	if success, message := r.setting.Ask(request); !success {
		r.setting.Log.Warn().Msgf("the remote is not obeyed: %s", message)
	}
}

// read lets the sticks overrule cmd_vel while they are pushed, and stops the robot when they are let go.
func (r *remote) read(in *mpc.Input) {
	if twist, fresh := r.twists.Latest(); fresh && (r.steering || *twist != mpc.Twist{}) {
		in.Twist, in.HasTwist, r.steering = *twist, true, *twist != mpc.Twist{}
	}
	if r.lie.Swap(false) {
		in.Request, in.Gait = mpc.Stop, mpc.Lie
	}
	if r.emergency.Swap(false) {
		in.Request = mpc.StopAndLatch
	}
}
