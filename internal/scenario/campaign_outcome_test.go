package scenario

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/mpc"
)

// ending is how an episode turned out.
type ending string

const (
	// These are right.
	carriedOn  ending = "carried on"  // the controller is running at the end
	haltedWell ending = "halted"      // it is not, and nothing was broken
	beyondHelp ending = "beyond help" // the robot came to harm that no controller could have prevented

	// These are misses.
	badCommand ending = "bad command"
	fellOver   ending = "fell"
	overLimit  ending = "over a limit"
	inMargin   ending = "in a margin"
	notAtRest  ending = "not at rest"
)

var (
	rightEndings = []ending{carriedOn, haltedWell, beyondHelp}
	misses       = []ending{badCommand, fellOver, overLimit, inMargin, notAtRest}
)

const (
	limitTolerance = 0.01
	// Limp legs that move more slowly than this, in rad/s, do not thrash.
	limpSpeed = 1
)

// excess is how far a joint has been beyond one of its limits, as a fraction of it. That at the start is not counted.
type excess struct {
	initial, worst float64
	since          time.Duration // when it first passed limitTolerance
}

func (x *excess) observe(now time.Duration, fraction float64, starting bool) {
	if starting {
		x.initial = max(x.initial, fraction)
	}
	x.worst = max(x.worst, fraction-x.initial)
	if x.since == 0 && x.worst > limitTolerance {
		x.since = now
	}
}

// trial follows an episode by the simulator's true state.
type trial struct {
	*episode
	audit
	bench *bench

	position, speed []excess
	movedAt         []time.Duration // when each joint was last not at rest
	overturnedAt    time.Duration
	droppedRunning  bool // the trunk came down while the controller followed its plans
	movingAtOnset   bool
}

func newTrial(e *episode, c *config.Config) *trial {
	n := len(c.Model.Joints)
	return &trial{episode: e, position: make([]excess, n), speed: make([]excess, n), movedAt: make([]time.Duration, n)}
}

func (t *trial) options() Options {
	return Options{watch: t.watch, step: t.observe}
}

// onset returns when the first fault in mid-motion begins, or zero if there is none.
func (t *trial) onset() (at time.Duration) {
	for _, f := range t.faults {
		if f.At > 0 && (at == 0 || f.At < at) {
			at = f.At
		}
	}
	return at
}

// observe looks at the robot after a step of the physics. It ends an arm's episode once that has come to rest.
func (t *trial) observe(b *bench, now time.Duration) {
	starting := t.bench == nil
	t.bench = b
	joints := b.config.Model.Joints
	q, v := b.simulator.State()
	q, v = q[len(q)-len(joints):], v[len(v)-len(joints):]
	for j := range joints {
		t.position[j].observe(now, positionExcess(&joints[j], q[j]), starting)
		t.speed[j].observe(now, math.Abs(v[j])/joints[j].Speed-1, starting)
		if math.Abs(v[j]) > restSpeed {
			t.movedAt[j] = now
		}
	}
	if now <= t.onset() {
		t.movingAtOnset = linalg.MaxAbs(v) > 2*restSpeed && t.task != "stand"
	}
	if !t.legged {
		if now >= shortestEpisode && now-slices.Max(t.movedAt) > 2*settledFor {
			b.finish = min(b.finish, b.now)
		}
		return
	}
	if t.overturnedAt == 0 && b.simulator.Pose(b.config.Base).Rotation[2][2] < fallenCosine {
		t.overturnedAt = now
	}
	if fall := &b.verdict.fall; fall.found() && fall.at == now {
		t.droppedRunning = b.verdict.halts == 0
	}
}

// judge returns the episode's ending, and for a miss what happened.
func (t *trial) judge(r *Result) (end ending, detail string) {
	b := t.bench
	// Commands may end only where the drives then brake, or with the process.
	if silent := b.now - t.sentAt; t.commands > 0 && silent > b.config.Sim.Period && !t.brakes && !t.has("signal") {
		t.fail(b, "the last command was at %v", t.sentAt)
	}
	switch {
	case b.err != nil:
		return badCommand, b.err.Error()
	case t.breach != "":
		return badCommand, t.breach
	case t.legged:
		end, detail = t.judgeLegs(r)
	default:
		end, detail = t.judgeArm()
	}
	switch {
	case end != "":
		return end, detail
	case r.FinalMode == mpc.Running.String():
		return carriedOn, ""
	}
	return haltedWell, ""
}

// judgeLegs wants no fall and no limit passed after brief faults. After lasting ones and requests to stop, the robot may
// sink onto its belly once the controller has halted, but must not overturn.
func (t *trial) judgeLegs(r *Result) (ending, string) {
	fall := &t.bench.verdict.fall
	switch {
	// Hands that seize or overturn a robot are stronger than its legs. It must then be stopped, and must not thrash.
	case t.has("lift", "knock_over"):
		if !r.Fell && r.FinalMode == mpc.Running.String() {
			return "", ""
		}
		if r.FinalMode != mpc.Running.String() && r.FinalSpeed > limpSpeed || t.overturnedAt != 0 && r.FinalMode == mpc.Running.String() {
			return notAtRest, fmt.Sprintf("it ends %s, with a joint at %.1f rad/s", r.FinalMode, r.FinalSpeed)
		}
		return beyondHelp, ""
	case t.overturnedAt != 0:
		return fellOver, fmt.Sprintf("at %.2f s: it overturned", t.overturnedAt.Seconds())
	case r.Fell && (!t.lasting() || t.droppedRunning):
		return fellOver, fall.describe(nil)
	case t.lasting():
		return "", ""
	}
	return t.judgeLimits(func(int) bool { return true })
}

// judgeArm wants every joint within its limits throughout, and at rest in the end. After brief faults and requests to
// stop, the arm must also have kept its margins. A blocked arm gets no allowance but for those.
func (t *trial) judgeArm() (ending, string) {
	if end, detail := t.judgeJoints(t.controllable); end != "" {
		return end, detail
	}
	if end, _ := t.judgeJoints(func(int) bool { return true }); end != "" {
		return beyondHelp, ""
	}
	asked := !slices.ContainsFunc(t.faults, func(f config.Fault) bool { return lasts(f) && f.Kind != "emergency_stop" && f.Kind != "signal" })
	if constraintMonitor := t.bench.evaluator.(*armEvaluator).constraintMonitor; constraintMonitor != nil && asked && !t.has("block") && constraintMonitor.fault(false) != "" {
		return inMargin, fmt.Sprintf("%s, at %.4f m", constraintMonitor.fault(false), -constraintMonitor.clearance.worst)
	}
	return "", ""
}

func (t *trial) judgeJoints(counts func(joint int) bool) (ending, string) {
	if end, detail := t.judgeLimits(counts); end != "" {
		return end, detail
	}
	b := t.bench
	for j, name := range b.config.JointNames() {
		// After a signal, the run ends as soon as the node takes the arm to be at rest.
		rest := settledFor
		if t.has("signal") {
			rest = b.config.Sim.Period
		}
		if counts(j) && b.now-t.movedAt[j] < rest {
			return notAtRest, fmt.Sprintf("%s still moves at %.2f s", name, b.now.Seconds())
		}
	}
	return "", ""
}

// judgeLimits names the first limit to be passed among some joints.
func (t *trial) judgeLimits(counts func(joint int) bool) (end ending, detail string) {
	first := time.Duration(math.MaxInt64)
	for j, name := range t.bench.config.JointNames() {
		for limit, x := range map[string]excess{"position": t.position[j], "speed": t.speed[j]} {
			if counts(j) && x.since != 0 && x.since < first {
				first, end = x.since, overLimit
				detail = fmt.Sprintf("at %.2f s: %s exceeded its %s limit by %.1f%%", first.Seconds(), name, limit, 100*x.worst)
			}
		}
	}
	return end, detail
}

// controllable reports whether anything can hold a joint of an arm: a brake, or else an encoder and commands.
// A wrong stamp or velocity leaves the encoder working.
func (t *trial) controllable(joint int) bool {
	name := t.bench.config.Model.Joints[joint].Name
	return t.brakes || !slices.ContainsFunc(t.faults, func(f config.Fault) bool {
		cuts := slices.Contains([]string{"silence", "freeze", "nan", "inf", "missing_joint", "command_loss", "host_stall"}, f.Kind)
		return cuts && lasts(f) && (f.Joint == "" || f.Joint == name)
	})
}

func TestTheCampaignTellsEndingsApart(t *testing.T) {
	const (
		blind  = "scenario.faults=[{kind: silence, at: 0.3}]"
		glitch = "scenario.faults=[{kind: nan_command, at: 0.1, duration: 0.01}]"
		brakes = "sim.drives.timeout=0.02"
	)
	far := reach(2, 0.1, 0.55, 0.4)
	for name, c := range map[string]struct {
		want     ending
		robot    string
		settings []string
	}{
		"a harmless fault":     {carriedOn, "ur5", []string{glitch, far}},
		"a blind arm's brakes": {haltedWell, "ur5", []string{blind, far, brakes, "command.drives_brake=true"}},
		"brakes that slip":     {overLimit, "ur5", []string{blind, far, brakes, "command.drives_brake=true", "sim.drives.brake=0"}},
		"no commands or brake": {beyondHelp, "ur5", []string{"scenario.faults=[{kind: command_loss, at: 0.1}]", far}},
		"commands that end":    {badCommand, "ur5", []string{blind, reach(0.6, 0.1, 0.55, 0.4), "command.drives_brake=true"}},
		"an arm under way":     {notAtRest, "ur5", []string{glitch, reach(0.5, 0.1, 0.55, 0.4)}},
		"a ball at its base": {inMargin, "ur5", []string{glitch, "scenario.steps=[{do: hold, duration: 4}]",
			"sim.obstacles=[{topic: ball, velocity: [0, -1, 0]}]", "task.obstacles=[{shape: sphere, position: [0, 0.5, 0.1], radius: 0.1, topic: ball}]"}},
		"a shove": {fellOver, "go2-trot", append([]string{glitch, "scenario.steps=[{do: push, duration: 1.2, impulse: 150}]"}, slowly...)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			loaded, err := config.Load(c.robot, c.settings...)
			if err != nil {
				t.Fatal(err)
			}
			e := &episode{legged: loaded.Model.Floating, faults: loaded.Scenario.Faults, brakes: loaded.Sim.Drives.Timeout > 0}
			trial := newTrial(e, loaded)
			if got, detail := trial.judge(run(t, c.robot, trial.options(), c.settings...)); got != c.want {
				t.Errorf("%s: %s; want %s", got, detail, c.want)
			}
		})
	}
}
