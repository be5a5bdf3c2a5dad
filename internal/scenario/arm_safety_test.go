package scenario

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/testenv"
	"mpcnode/mpc"
)

// armTrace is what an arm truly did at each tick, and what it was told.
type armTrace struct {
	*Result
	ticks []armTick
}

type armTick struct {
	time    float64
	q, v    []float64
	command mpc.Command
	mode    mpc.Mode
}

func traceArm(t *testing.T, name string, settings ...string) *armTrace {
	t.Helper()
	trace := new(armTrace)
	trace.Result = run(t, name, Options{watch: func(b *bench, command *mpc.Command) {
		q, v := b.simulator.State()
		trace.ticks = append(trace.ticks, armTick{b.now.Seconds(), slices.Clone(q), slices.Clone(v), *command, b.controller.Status().Mode})
	}}, settings...)
	return trace
}

func (a *armTrace) since(from float64) []armTick {
	return a.ticks[slices.IndexFunc(a.ticks, func(tick armTick) bool { return tick.time >= from }):]
}

// motion returns how far and how fast a joint has moved from some time on.
func (a *armTrace) motion(joint int, from float64) (travel, speed float64) {
	ticks := a.since(from)
	for _, tick := range ticks {
		travel = max(travel, math.Abs(tick.q[joint]-ticks[0].q[joint]))
		speed = max(speed, math.Abs(tick.v[joint]))
	}
	return travel, speed
}

// stoppedAt returns when the controller first made a safe stop, or infinity.
func (a *armTrace) stoppedAt() float64 {
	if i := slices.IndexFunc(a.ticks, func(tick armTick) bool { return tick.mode == mpc.Stopped }); i >= 0 {
		return a.ticks[i].time
	}
	return math.Inf(1)
}

func twoReaches(first, second float64) string {
	return fmt.Sprintf("scenario.steps=[{do: reach_random, duration: %g}, {do: reach_random, duration: %g}]", first, second)
}

func faultList(format string, args ...any) string {
	return "scenario.faults=[" + fmt.Sprintf(format, args...) + "]"
}

var ur5Joints = []string{"shoulder_pan_joint", "shoulder_lift_joint", "elbow_joint", "wrist_1_joint", "wrist_2_joint", "wrist_3_joint"}

func TestAnArmWithADeadEncoderIsHeld(t *testing.T) {
	const onset = 1.8
	for dead, name := range ur5Joints {
		if !long && name != "elbow_joint" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := traceArm(t, "ur5", "sim.seed=7", twoReaches(1.5, 2.5), faultList("{kind: nan, at: %g, joint: %s}", onset, name))
			if speed := linalg.MaxAbs(a.since(onset)[0].v); speed < 2 || a.LimitViolation > 0 {
				t.Errorf("from %.2f rad/s, it passes its limits by %.1f%%", speed, 100*a.LimitViolation)
			}
			for j := range ur5Joints {
				if travel, _ := a.motion(j, onset+0.4); j != dead && travel > 0.001 {
					t.Errorf("%s gives way by %.4f rad", ur5Joints[j], travel)
				}
			}
			if _, speed := a.motion(dead, onset+1.5); speed > restSpeed {
				t.Errorf("the unread joint still moves at %.3f rad/s", speed)
			}
		})
	}
}

func TestAnEncoderThatComesBackIsTakenUpWithoutALeap(t *testing.T) {
	for _, velocities := range []string{"sim.velocities=true", "sim.velocities=false"} {
		t.Run(velocities, func(t *testing.T) {
			t.Parallel()
			a := traceArm(t, "ur5", velocities, reach(3, 0.1, 0.55, 0.4), faultList("{kind: nan, at: 0.2, duration: 1, joint: shoulder_lift_joint}"))
			if travel, _ := a.motion(0, 0.6); travel < 0.5 || a.FinalMode != mpc.Running.String() || a.PositionError > 1e-3 || a.LimitViolation > 0 {
				t.Errorf("it ends %s, %.4f m off, and passes its limits by %.1f%%", a.FinalMode, a.PositionError, 100*a.LimitViolation)
			}
			before, after := a.since(1.19)[0], a.since(1.23)[0]
			for j := range ur5Joints {
				if held := math.Abs(before.v[j]); j != 1 && held > restSpeed || math.Abs(after.v[j]) > math.Abs(before.v[j])+0.5 {
					t.Errorf("%s goes from %.2f to %.2f rad/s", ur5Joints[j], before.v[j], after.v[j])
				}
			}
		})
	}
}

func TestAnArmThatIsStruckStopsWithinItsLimits(t *testing.T) {
	for name, c := range map[string]struct {
		robot         string
		seed          int
		first, struck float64
	}{
		"ur5":   {"ur5", 8, 1.2, 1.742},
		"panda": {"robots/others/panda.urdf", 12950, 2, 2.571},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if c.robot != "ur5" {
				c.robot = testenv.Shared(t, c.robot)
			}
			a := traceArm(t, c.robot, fmt.Sprint("sim.seed=", c.seed), twoReaches(c.first, 1.2), faultList("{kind: block, at: %g}", c.struck))
			if late := a.stoppedAt() - c.struck; late > 0.04 || a.LimitViolation > 0 || a.FinalSpeed > restSpeed {
				t.Errorf("it stops after %.3f s, passes its limits by %.1f%%, and ends at %.3f rad/s", late, 100*a.LimitViolation, a.FinalSpeed)
			}
		})
	}
}

// An impact can throw a wrist beyond its speed limit before any torque has acted. docs/arm.md gives these figures.
func TestCollisionsAtSpeed(t *testing.T) {
	if !long {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	t.Parallel()
	const trials, struck, speedLimit = 20, 1.7, 3.15
	thrown := 0
	var stops []float64
	for seed := 1; seed <= trials; seed++ {
		a := traceArm(t, "ur5", fmt.Sprint("sim.seed=", seed), twoReaches(1.2, 1.2), faultList("{kind: block, at: %g}", struck))
		stops = append(stops, a.stoppedAt()-struck)
		if a.LimitViolation > 0.01 {
			thrown++
		}
		for j, name := range ur5Joints {
			if _, speed := a.motion(j, struck+0.08); speed > speedLimit || a.FinalSpeed > restSpeed {
				t.Errorf("seed %d: %s still reaches %.2f rad/s after 80 ms, and the arm ends at %.3f", seed, name, speed, a.FinalSpeed)
			}
		}
	}
	slices.Sort(stops)
	t.Logf("%d of %d were thrown beyond a limit; stopped after %.3f s", thrown, trials, stops)
	if thrown > 7 || stops[trials-1] > 0.0365 {
		t.Error("that is more than the manual states")
	}
}

func TestAnArmThatIsFreedDoesNotSpringOn(t *testing.T) {
	lengths := []float64{0.12}
	if long {
		lengths = []float64{0.01, 0.02, 0.04, 0.08, 0.12, 0.3}
	}
	for _, length := range lengths {
		t.Run(fmt.Sprint(length), func(t *testing.T) {
			t.Parallel()
			a := traceArm(t, testenv.Shared(t, "robots/others/panda.urdf"), "sim.seed=8", "scenario.steps=[{do: reach_random, duration: 2.5}]",
				faultList("{kind: block, at: 0.157, duration: %g}", length))
			if a.LimitViolation > 0 || a.FinalSpeed > restSpeed {
				t.Errorf("it passes its limits by %.1f%%, and ends at %.3f rad/s", 100*a.LimitViolation, a.FinalSpeed)
			}
		})
	}
}

func TestARatedPayloadIsNoCollision(t *testing.T) {
	t.Parallel()
	a := traceArm(t, "ur5", "scenario.steps=[{do: hold, duration: 0.5}, {do: payload, duration: 1.5, mass: 5, centre: [0, 0, 0.08]}]")
	if !a.Success {
		t.Error(a.Failure)
	}
}

func TestAJointJustBeyondItsRangeCreepsBack(t *testing.T) {
	t.Parallel()
	const elbow, beyond = 2, 0.08
	a := traceArm(t, "ur5", "robot.home.elbow_joint=3", "scenario.steps=[{do: hold, duration: 1.3}]",
		faultList("{kind: start_beyond_limit, joint: elbow_joint, size: %g}", beyond))
	for j, name := range ur5Joints {
		travel, speed := a.motion(j, 0)
		if j == elbow && (travel < beyond || travel > beyond+0.01 || speed > 0.16) || j != elbow && travel > 0.003 {
			t.Errorf("%s moves by %.4f rad, at up to %.3f rad/s", name, travel, speed)
		}
	}
	for i, tick := range a.ticks[1:] {
		lead := tick.command.Position[elbow] - tick.q[elbow]
		change := tick.command.Torque[elbow] - a.ticks[i].command.Torque[elbow]
		if math.Abs(lead) > 0.005 || math.Abs(change) > 7.5 { // 5% of the effort limit
			t.Fatalf("at %.3f s the command is %.4f rad from the elbow, and its torque changes by %.1f N·m", tick.time, lead, change)
		}
	}
}

func TestAJointThatStartsInsideTheMarginStays(t *testing.T) {
	t.Parallel()
	a := traceArm(t, "ur5", "arm.margin=0.2", "robot.home.elbow_joint=3.12", "scenario.steps=[{do: hold, duration: 0.6}]")
	if travel, _ := a.motion(2, 0); travel > 0.001 {
		t.Errorf("the elbow moves by %.4f rad", travel)
	}
}

// The faults come while the arm speeds up in its first move, when its rotors are not yet known.
func TestBriefFaultsLeaveAnArmWithinItsLimits(t *testing.T) {
	onsets := []time.Duration{260 * time.Millisecond}
	if long {
		onsets = []time.Duration{100e6, 140e6, 180e6, 220e6, 260e6, 300e6, 340e6}
	}
	for name, fault := range map[string]string{
		"a stalled host":               "{kind: host_stall, size: 0.1, at: %g}",
		"small spikes":                 "{kind: spike, size: 0.01, joint: shoulder_lift_joint, at: %g}",
		"spikes in positions alone":    "{kind: no_velocities}, {kind: spike, size: 0.01, joint: shoulder_lift_joint, at: %g}",
		"a freeze of a slow position":  "{kind: no_velocities}, {kind: freeze, duration: 0.1, joint: wrist_2_joint, at: %g}",
		"a silence of positions alone": "{kind: no_velocities}, {kind: silence, duration: 0.1, at: %g}",
	} {
		for _, at := range onsets {
			t.Run(fmt.Sprint(name, " at ", at), func(t *testing.T) {
				t.Parallel()
				r := run(t, "ur5", Options{}, reach(1.7, 0.1, 0.55, 0.4), faultList(fault, at.Seconds()))
				if r.LimitViolation > 0 || r.FinalMode != mpc.Running.String() || r.PositionError > 1e-3 {
					t.Errorf("it ends %s, %.4f m off, and passes its limits by %.1f%%", r.FinalMode, r.PositionError, 100*r.LimitViolation)
				}
			})
		}
	}
}
