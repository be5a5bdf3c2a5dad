package scenario

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/mpc"
)

// outcome is what a robot physically did, by the simulator's true state.
type outcome struct {
	*Result
	audit
	log       bytes.Buffer
	haltedAt  time.Duration // when it first ceased to run
	status    mpc.Status
	top, tilt float64 // the highest speed of a joint, and the largest tilt
	// At the end: the tool's distance from its goal, the base's height and speed, and the largest share of an effort limit.
	miss, height, speed, effort float64
}

func (o *outcome) watch(b *bench, command *mpc.Command) {
	o.audit.watch(b, command)
	c, s := b.config, b.simulator
	if status := b.controller.Status(); status != o.status {
		if o.status.Mode == mpc.Running && o.haltedAt == 0 {
			o.haltedAt = b.now - c.Sim.Period
		}
		o.status = status
	}
	_, v := s.State()
	base := s.Pose(c.Base)
	linear, _ := s.Velocity(c.Base)
	o.top, o.tilt = max(o.top, linalg.MaxAbs(v)), max(o.tilt, math.Acos(min(1, base.Rotation[2][2])))
	o.height, o.speed, o.effort = base.Position[2], linear.Norm(), 0
	if !c.Model.Floating {
		o.miss = s.Pose(c.Tool).Position.Sub(c.Base.Placement.Apply(c.Scenario.Steps[0].Position)).Norm()
	}
	for j, torque := range s.Torque() {
		o.effort = max(o.effort, math.Abs(torque)/c.Model.Joints[j].Effort)
	}
}

// The faults come at 0.4 s, while the arm is at speed and the Go2 trots or stands.
const (
	reaching = "reach, position: [0.1, 0.55, 0.4], rpy: [3.14, 0, 0]"
	trotting = "move, gait: trot, velocity: [0.5, 0, 0]"
	standing = "stand"
	onset    = 400 * time.Millisecond
)

type faultCase struct {
	fault   string // its keys; "at" is added if it is missing
	setting string
	seconds float64
	quick   bool // runs without MPCNODE_TEST_LONG
	want    func(*outcome) bool
}

func (f faultCase) run(t *testing.T, step string) {
	t.Run(strings.Fields(step)[0]+f.fault+f.setting, func(t *testing.T) {
		if !f.quick && !long {
			t.Skip("notice: set MPCNODE_TEST_LONG=1")
		}
		t.Parallel()
		name, joint := "go2-trot", "FL_calf_joint"
		if step == reaching {
			name, joint = "ur5", "shoulder_pan_joint"
		}
		settings := []string{fmt.Sprintf("scenario.steps=[{duration: %g, do: %s}]", f.seconds, step)}
		if fault := strings.Replace(f.fault, "JOINT", joint, 1); strings.Contains(fault, "at: ") {
			settings = append(settings, "scenario.faults=[{kind: "+fault+"}]")
		} else if fault != "" {
			settings = append(settings, fmt.Sprintf("scenario.faults=[{at: %g, kind: %s}]", onset.Seconds(), fault))
		}
		if f.setting != "" {
			settings = append(settings, f.setting)
		}
		o := new(outcome)
		if o.Result = run(t, name, Options{watch: o.watch, Log: zerolog.New(&o.log)}, settings...); o.breach != "" || !f.want(o) {
			t.Errorf("%v, halted at %v; fastest joint %.2f rad/s, tilt %.2f, limits %.2f; at the end %.2f rad/s, %.4f m off, %.2f m high at %.2f m/s, effort %.2f; %s\n%s",
				o.status, o.haltedAt, o.top, o.tilt, o.LimitViolation, o.FinalSpeed, o.miss, o.height, o.speed, o.effort, o.breach, &o.log)
		}
	})
}

// halted wants one halt, logged once, within so many seconds of the fault.
func (o *outcome) halted(within float64) bool {
	halts := strings.Count(o.log.String(), `"holding"`) + strings.Count(o.log.String(), `"stopped"`) + strings.Count(o.log.String(), `"emergency_stop"`)
	return halts == 1 && o.haltedAt >= onset && o.haltedAt <= onset+seconds(within)
}

func (o *outcome) missedTicks() bool { return o.commands < int(o.sentAt/(2*time.Millisecond))-10 }

// Faults of both robots that pass after 0.2 s, and by when each must have halted the robot.
var passingFaults = map[string]float64{
	"silence": 0.02, "freeze": 0.02, "freeze, joint: JOINT": 0.02, "nan, joint: JOINT": 0.02, "inf, joint: JOINT": 0.02,
	"missing_joint, joint: JOINT": 0.02, "duplicate_stamps": 0.02, "backward_stamps": 0.02, "late_stamps": 0.02, "late_stamps, size: -1": 0.02,
	"divergence": 0.11, "nan_warm_start": 0.11, "panic": 0.11,
}

// Faults that neither robot should stop for.
var harmlessFaults = []faultCase{
	{fault: "spike, joint: JOINT", quick: true}, {fault: "no_velocities"}, {fault: "nan_command", quick: true},
	{fault: "late_stamps, size: 0.004"}, {fault: "silence, duration: 0.01"}, {fault: "overrun, size: 0.005"}, {fault: "overrun, size: 0.05"},
	{fault: "divergence, duration: 0.02", quick: true}, {fault: "nan_warm_start, duration: 0.02"}, {fault: "panic, duration: 0.02"},
	{fault: "clock_pause", quick: true}, {fault: "clock_pause, duration: 0.002"}, {fault: "clock_pause, duration: 0.01"},
	{fault: "clock_pause, duration: 0.03"}, {fault: "clock_pause, duration: 0.3"},
	{fault: "start_moving, at: 0"}, {setting: "planner.period=0.007"}, {setting: "sim.plan_delay=0.02"},
}

func TestAnArmUnderFaults(t *testing.T) {
	arrived := func(o *outcome) bool { return o.status.Mode == mpc.Running && o.miss < 1e-3 && o.FinalSpeed < 0.05 }
	within := func(o *outcome) bool { return o.LimitViolation <= 0.01 }
	braked := func(mode mpc.Mode, delay float64) func(*outcome) bool {
		return func(o *outcome) bool {
			return o.halted(delay) && o.status.Mode == mode && o.FinalSpeed < 0.05 && o.miss > 0.02 && within(o)
		}
	}
	cases := []faultCase{
		{fault: "encoder_offset, joint: JOINT", want: func(o *outcome) bool { return o.miss < 0.02 && o.FinalSpeed < 0.05 && within(o) }},
		{fault: "overrun, size: 1e6", quick: true, want: braked(mpc.Holding, 0.11)},
		{fault: "overrun, size: 1e6", setting: "command.hold_timeout=0.5", want: func(o *outcome) bool { return o.status.Mode == mpc.Stopped && o.FinalSpeed < 0.05 }},
		{fault: "duplicate_stamps", seconds: 4, want: braked(mpc.Holding, 0.02)},
		{fault: "backward_stamps", seconds: 4, quick: true, want: braked(mpc.Holding, 0.02)},
		{fault: "late_stamps", seconds: 4, want: braked(mpc.Holding, 0.02)},
		{fault: "emergency_stop", want: braked(mpc.EmergencyStop, 0)},
		{fault: "signal", want: braked(mpc.Stopped, 0.002)},
		{fault: "clock_jump", want: func(o *outcome) bool { return arrived(o) && within(o) }},
		{fault: "clock_jump, size: -10", quick: true, want: func(o *outcome) bool { return arrived(o) && within(o) }},
		{fault: "host_stall", want: func(o *outcome) bool { return arrived(o) && within(o) && o.missedTicks() }},
		{fault: "far_goal", seconds: 3, want: func(o *outcome) bool {
			return o.FinalSpeed < 0.05 && within(o) && strings.Contains(o.log.String(), "unreachable")
		}},
		{fault: "start_beyond_limit, at: 0, joint: elbow_joint", seconds: 3, want: func(o *outcome) bool { return arrived(o) && o.LimitViolation < 0.011 }},
		{fault: "block", quick: true, want: func(o *outcome) bool {
			return o.halted(0.25) && o.status.Mode == mpc.Stopped && o.FinalSpeed < 0.05 && o.effort < 0.25 // gravity takes 0.15
		}},
		{fault: "freeze, at: 1.5, duration: 0.3, joint: JOINT", seconds: 2.2, want: func(o *outcome) bool { // at rest
			return arrived(o) && o.haltedAt > 0 && o.haltedAt <= 1520*time.Millisecond
		}},
	}
	for fault, delay := range passingFaults {
		cases = append(cases, faultCase{fault: fault + ", duration: 0.2", seconds: 2, quick: strings.HasPrefix(fault, "freeze,") || fault == "panic",
			want: func(o *outcome) bool { return o.halted(delay) && arrived(o) && within(o) }})
	}
	for _, f := range harmlessFaults {
		f.want = func(o *outcome) bool { return o.haltedAt == 0 && arrived(o) && within(o) }
		cases = append(cases, f)
	}
	for _, f := range cases {
		f.seconds = max(f.seconds, 1.7)
		f.run(t, reaching)
	}
}

func TestALeggedRobotUnderFaults(t *testing.T) {
	up := func(o *outcome) bool { return o.status.Mode == mpc.Running && o.height > 0.28 && o.tilt < 0.3 }
	trots := func(o *outcome) bool { return up(o) && math.Abs(o.speed-0.5) < 0.15 && o.LimitViolation <= 0.01 }
	lies := func(mode mpc.Mode, delay float64) func(*outcome) bool {
		return func(o *outcome) bool {
			return o.halted(delay) && o.status.Mode == mode && o.height < 0.15 && o.tilt < 0.6 && o.speed < 0.05 && o.effort < 0.05
		}
	}
	cases := []faultCase{
		{fault: "silence", quick: true, want: lies(mpc.Holding, 0.02)},
		{fault: "imu_silence", seconds: 3, want: lies(mpc.Holding, 0.02)},
		{fault: "overrun, size: 1e6", seconds: 3, want: lies(mpc.Holding, 0.11)},
		{fault: "divergence", seconds: 7, want: func(o *outcome) bool { // it gathers its legs once more at most
			return o.status.Mode == mpc.Stopped && strings.Count(o.log.String(), `"running"`) <= 2 && o.height < 0.15 && o.effort < 0.05
		}},
		{fault: "emergency_stop", seconds: 3, want: lies(mpc.EmergencyStop, 0)},
		{fault: "signal", seconds: 5, want: lies(mpc.Stopped, 0.002)},
		{fault: "clock_jump", want: trots}, {fault: "clock_jump, size: -10", want: trots},
		{fault: "host_stall", want: func(o *outcome) bool { return trots(o) && o.missedTicks() }},
		{fault: "host_stall, size: 0.1", seconds: 2, want: up},
		{fault: "far_goal", want: func(o *outcome) bool { return up(o) && o.speed > 0.5 && o.speed < 1 }},
		{fault: "speed", seconds: 3, want: func(o *outcome) bool { return up(o) && math.Abs(o.speed-3) < 0.3 }},
		{fault: "gait_changes", seconds: 3, want: up},
		{setting: "sim.lying=true", seconds: 3, want: trots},
		{fault: "start_beyond_limit, at: 0, joint: JOINT", want: func(o *outcome) bool { return up(o) && o.LimitViolation < 0.05 }},
		{fault: "lift", seconds: 2.5, want: func(o *outcome) bool {
			return o.halted(1.5) && o.status.Mode == mpc.Stopped && o.FinalSpeed < 1 && o.effort < 0.05
		}},
		{fault: "knock_over, duration: 0.8", seconds: 2.5, quick: true, want: func(o *outcome) bool {
			return o.halted(1) && o.status.Mode == mpc.Stopped && o.tilt > 1 && o.effort < 0.1
		}},
	}
	passing := map[string]float64{"imu_silence": 0.02, "imu_freeze": 0.02, "imu_nan": 0.02}
	for _, faults := range []map[string]float64{passingFaults, passing} {
		for fault, delay := range faults {
			cases = append(cases, faultCase{fault: fault + ", duration: 0.2", seconds: 1.8, quick: fault == "silence",
				want: func(o *outcome) bool { return o.halted(delay) && trots(o) }})
		}
	}
	for _, f := range append([]faultCase{
		{fault: "zero_quaternion"}, {fault: "flipped_quaternion"}, {fault: "imu_tilt"}, {fault: "imu_spike"}, {fault: "encoder_offset"},
		{fault: "dead_foot_sensor"}, {fault: "unknown_gait"}, {fault: "floor"},
	}, harmlessFaults...) {
		f.want = func(o *outcome) bool { return o.haltedAt == 0 && trots(o) }
		if f.quick = false; f.fault == "nan_command" { // twists that are not numbers are none, and the last lapses
			f.seconds, f.want = 2, func(o *outcome) bool { return o.haltedAt == 0 && up(o) && o.speed < 0.05 }
		}
		cases = append(cases, f)
	}
	for _, f := range cases {
		f.seconds = max(f.seconds, 1.4)
		f.run(t, trotting)
	}
	for _, f := range []faultCase{
		{fault: "silence, duration: 0.2", seconds: 1, want: func(o *outcome) bool { return o.halted(0.02) && up(o) && o.top < 1 }},
		{fault: "silence", seconds: 2, want: lies(mpc.Holding, 0.02)},
		// The joints are still measured, so their feedback lets it down gently.
		{fault: "imu_silence", seconds: 3, want: func(o *outcome) bool { return lies(mpc.Holding, 0.02)(o) && o.top < 3 }},
	} {
		f.run(t, standing)
	}
}

func TestFaultsAreCheckedWhenLoaded(t *testing.T) {
	for fault, want := range map[string]string{
		"{at: 1}": `needs "kind"`, "{kind: silense}": "silence", "{kind: lift}": "no fault", "{kind: nan, joint: knee}": "no such moving joint",
		"{kind: panic, size: 1}": "no size", "{kind: overrun, size: -1}": "out of range", "{kind: start_moving, at: 1}": "is at 0",
	} {
		if _, err := config.Load("ur5", "scenario.faults=["+fault+"]"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", fault, err, want)
		}
	}
}
