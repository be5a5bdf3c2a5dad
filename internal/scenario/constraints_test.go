package scenario

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/testenv"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

const (
	floor     = "{shape: plane, position: [0, 0, 0], normal: [0, 0, 1]}"
	turnedOut = "robot.home.shoulder_pan_joint=-1.2"
	heavy     = "sim={period: 0.008, command_delay: 0.004, jitter: 0.004, joints: {spin_up: 0.08, friction: 0.06, damping: 0.1}}"
)

func reach(seconds, x, y, z float64) string {
	return fmt.Sprintf("scenario.steps=[{do: reach, duration: %g, position: [%g, %g, %g], rpy: [3.1416, 0, -1.57]}]", seconds, x, y, z)
}

// approach is a reach for a goal that cannot be reached.
func approach(seconds, x, y, z float64) string {
	return strings.Replace(reach(seconds, x, y, z), "do: reach,", "do: reach, unreachable: true,", 1)
}

// heedless runs a controller that has no constraints, and judges it by those of the config.
func heedless(t *testing.T, name string, o Options, overrides ...string) Constraints {
	t.Helper()
	c, err := config.Load(name, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	judge, err := newConstraintMonitor(c)
	if err != nil {
		t.Fatal(err)
	}
	o.watch = func(b *bench, _ *mpc.Command) { judge.observe(b.now, b.simulator) }
	run(t, name, o, append(overrides, "sim.obstacles=[]", "task={obstacles: [], self_collision: false, tool_speed: 0, upright: {tilt: 0}}")...)
	if judge.fault(true) == "" {
		t.Error("the constraints are kept without trying")
	}
	return judge.report()
}

func TestTheArmGoesRoundAMovingBall(t *testing.T) {
	seeds, o := 1, Options{Duration: 3500 * time.Millisecond}
	if long {
		seeds, o = 50, Options{}
	}
	for _, physics := range engines(t) {
		for seed := 1; seed <= seeds; seed++ {
			t.Run(fmt.Sprint(physics, "/", seed), func(t *testing.T) {
				t.Parallel()
				settings := []string{fmt.Sprint("sim.seed=", seed), "sim.physics=" + physics}
				r, blind := run(t, "ur5-obstacle", o, settings...), heedless(t, "ur5-obstacle", Options{Duration: 2 * time.Second}, settings...)
				if !r.Success || *r.Clearance < 0.019 || r.FailedPlans > 0 || *blind.Clearance > 0 {
					t.Errorf("%d failed plans: %s", r.FailedPlans, r.Failure)
				}
				if long && (*r.Clearance < 0.0475 || r.PositionError >= 0.075e-3 || *blind.Clearance > -0.0765 || *blind.Clearance < -0.1375) {
					t.Error("these are not the figures of docs/tasks.md")
				}
				t.Logf("%.1f mm from it, and %.1f mm without the constraint; %.3f mm from the goals", 1e3**r.Clearance, 1e3**blind.Clearance, 1e3*r.PositionError)
			})
		}
	}
}

// The run's own verdict covers each constraint. Each case would break it with a controller that did not know.
func TestEachConstraintIsKept(t *testing.T) {
	type task struct {
		unreachable int
		settings    []string
	}
	for name, c := range map[string]task{
		"a sphere dead ahead": {0, []string{
			"task.obstacles=[{shape: sphere, position: [0.487, 0.109, 0.2], radius: 0.03}]", reach(2.6, 0.487, 0.109, -0.3)}},
		"a sheet with no thickness": {0, []string{turnedOut, reach(2.6, 0.3, 0.52, 0.3),
			"task.obstacles=[" + floor + ", {shape: box, position: [0.7, 0, 0.3], size: [0.7, 0, 0.6], rpy: [0, 0, 0.1]}]"}},
		"a goal under the floor": {1, []string{"task.obstacles=[" + floor + "]", approach(1.4, 0.5, 0, -0.1)}},
		"a goal in a sphere": {1, []string{turnedOut, approach(1.8, 0.5, 0, 0.3),
			"task.obstacles=[{shape: sphere, position: [0.5, 0.05, 0.25], radius: 0.1}]"}},
		"a ball that runs into it": {0, []string{"scenario.steps=[{do: hold, duration: 2.8}]", "sim.obstacles=[{topic: ball, velocity: [0, -0.8, 0]}]",
			"task.obstacles=[{shape: sphere, position: [0.49, 0.6, 0.5], radius: 0.1, topic: ball}]"}},
		"a goal in its own shoulder": {1, []string{"task.self_collision=true", approach(3, 0, 0.11, 0.05)}},
		"a slow tool":                {0, []string{"task.tool_speed=0.25", reach(1.9, 0.5, -0.1, 0.3)}},
		"all at once": {0, []string{turnedOut, reach(3.5, 0.3, 0.52, 0.3), "task={self_collision: true, tool_speed: 0.8, upright: {tilt: 0.1}}",
			"task={tool_offset: {position: [0, 0, 0.1]}, payload: {mass: 2}}",
			"task.obstacles=[" + floor + ", {shape: box, position: [0.6, 0, 0.15], size: [0.3, 0.1, 0.3]}]"}},
		"an upright tool": {1, []string{"task.upright.tilt=0.05",
			"scenario.steps=[{do: reach, unreachable: true, duration: 1.5, position: [0.3, 0.5, 0.3], rpy: [2.8, 0, -1]}]"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			variants := [][]string{c.settings}
			if long {
				heedless(t, "ur5", Options{}, c.settings...)
				variants = append(variants, append([]string{heavy}, c.settings...))
			}
			for _, settings := range variants {
				r := run(t, "ur5", Options{}, settings...)
				if !r.Success || r.Unreachable != c.unreachable || r.FailedPlans > 0 {
					t.Errorf("%d unreachable goals and %d failed plans: %s", r.Unreachable, r.FailedPlans, r.Failure)
				}
				t.Log(extremes(r))
			}
		})
	}
}

func extremes(r *Result) (text string) {
	for _, x := range []*float64{r.Clearance, r.SelfClearance, r.ToolSpeed, r.ToolTilt} {
		if x != nil {
			text += fmt.Sprintf("%.4f ", *x)
		}
	}
	return text
}

func TestAnArmThatStartsInsideAMarginLeavesIt(t *testing.T) {
	t.Parallel()
	r := run(t, "ur5", Options{}, "task.obstacles=[{shape: sphere, position: [0.55, 0.11, 0.38], radius: 0.1}]", reach(1.6, 0.3, -0.4, 0.3))
	if !r.Success || *r.Clearance > 0 || r.FailedPlans > 0 {
		t.Errorf("from %g m, with %d failed plans: %s", *r.Clearance, r.FailedPlans, r.Failure)
	}
}

// The fallback controller brakes in a straight line and knows no obstacle, so plans must always have left it the room.
func TestAStopOrAHoldEndsOutsideTheMargin(t *testing.T) {
	first, last := 0.5, 0.5
	if long {
		first, last = 0.2, 1.8
	}
	for _, fault := range []string{"emergency_stop", "overrun, size: 1e6", "silence", "silence, duration: 0.2"} {
		for at := first; at < last+0.01; at += 0.1 {
			t.Run(fmt.Sprintf("%s at %.1f", fault, at), func(t *testing.T) {
				t.Parallel()
				r := run(t, "ur5", Options{}, turnedOut, reach(at+0.6, 0.3, 0.52, 0), fmt.Sprintf("scenario.faults=[{at: %g, kind: %s}]", at, fault),
					"task.obstacles=["+floor+", {shape: sphere, position: [0.56, 0, 0.3], radius: 0.1}]")
				halted := r.FinalMode != mpc.Running.String() && r.FinalSpeed < 0.2
				if t.Log(extremes(r)); halted == strings.Contains(fault, "duration") || *r.Clearance < 0.019 {
					t.Errorf("it ends %s at %.3f rad/s, and came within %.4f m", r.FinalMode, r.FinalSpeed, *r.Clearance)
				}
			})
		}
	}
}

func TestAPathThroughAnObstacleIsLeft(t *testing.T) {
	t.Parallel()
	r := run(t, "ur5-circle", Options{Duration: 3 * time.Second}, "task.obstacles=[{shape: sphere, position: [0.49, 0.45, 0.4], radius: 0.05}]")
	if r.Unreachable != 1 || *r.Clearance < 0.019 || *r.Clearance > 0.05 || r.FailedPlans > 0 || r.LimitViolation > 0.01 {
		t.Errorf("%d unreachable goals at %g m, with %d failed plans", r.Unreachable, *r.Clearance, r.FailedPlans)
	}
}

func TestTheConstraintMonitorFindsWhatCannotBeDodged(t *testing.T) {
	t.Parallel()
	r := run(t, "ur5", Options{}, "scenario.steps=[{do: hold, duration: 0.8}]", "sim.obstacles=[{topic: ball, velocity: [0, -1, 0]}]",
		"task.obstacles=[{shape: sphere, position: [0, 0.5, 0.1], radius: 0.1, topic: ball}]")
	if !strings.Contains(r.Failure, "inside the margin") || *r.Clearance > -0.1 || r.FailedPlans > 0 || r.LimitViolation > 0.01 {
		t.Errorf("%g m, %d failed plans, limits %g: %q", *r.Clearance, r.FailedPlans, r.LimitViolation, r.Failure)
	}
}

func TestATrackedObstacleThatStandsOnTheGoalIsReported(t *testing.T) {
	t.Parallel()
	r := run(t, "ur5", Options{}, turnedOut, reach(1.5, 0.5, 0, 0.3), "task.obstacles=[{shape: sphere, position: [0.5, 0.05, 0.25], radius: 0.1, topic: ball}]")
	if r.Unreachable != 1 || *r.Clearance < 0.019 || *r.Clearance > 0.03 {
		t.Errorf("%d unreachable goals at %g m", r.Unreachable, *r.Clearance)
	}
}

func TestTheArmWaitsWhileAnObstacleIsLost(t *testing.T) {
	t.Parallel()
	const ms = time.Millisecond
	var now time.Duration
	speeds, waiting := map[time.Duration]float64{}, map[time.Duration]bool{}
	o := Options{
		Steer: func(in *mpc.Input) bool {
			if now < 200*ms {
				in.Obstacles[0] = mpc.ObstacleObservation{}
			} else if now > 400*ms && now < 1100*ms {
				in.Obstacles[0].Velocity[1] = math.NaN()
			}
			return false
		},
		watch: func(b *bench, _ *mpc.Command) {
			_, v := b.simulator.State()
			now, speeds[b.now], waiting[b.now] = b.now, math.Abs(v[0]), b.controller.Outlook().Waiting
		},
	}
	r := run(t, "ur5", o, turnedOut, reach(2.8, 0.3, 0.52, 0.3), "task={obstacle_timeout: 0.1, obstacles: [{shape: sphere, position: [-2, 0, 0], radius: 0.1, topic: ball}]}")
	for at, want := range map[time.Duration]bool{190 * ms: true, 450 * ms: false, 1090 * ms: true, 1350 * ms: false} {
		if waiting[at] != want || speeds[at] < restSpeed != want {
			t.Errorf("at %v it waits: %v, and turns at %.3f rad/s", at, waiting[at], speeds[at])
		}
	}
	if !r.Success {
		t.Error(r.Failure)
	}
}

func TestAToolOffsetAndAKnownPayload(t *testing.T) {
	t.Parallel()
	var flange spatial.Pose
	sag := func(overrides ...string) (most float64) {
		succeeded := run(t, "ur5", Options{watch: func(b *bench, _ *mpc.Command) {
			link, _ := b.config.Model.Frame("tool0")
			q, _ := b.simulator.State()
			if flange = b.simulator.Pose(link); b.step == 0 {
				most = max(most, math.Abs(q[2]-b.config.Home[2]))
			}
		}}, append(overrides, "task.tool_offset={position: [0.05, 0, 0.2], rpy: [0, 0, 1.5708]}")...).Success
		if !succeeded {
			t.Errorf("%q failed", overrides)
		}
		return most
	}
	unknown := sag("scenario.steps=[{do: payload, duration: 1.2, mass: 3}]")
	known := sag("task.payload.mass=3", "scenario.steps=[{do: hold, duration: 0.5}, {do: reach, duration: 1.6, position: [0.5, 0, 0.1], rpy: [3.14159, 0, -1.5708]}]")
	// The flange's x axis is then a quarter turn back from the tool's, which points along −y.
	if miss := flange.Position.Sub(spatial.Vec3{0.45, 0, 0.3}).Norm(); miss > 1e-3 || known > unknown/5 {
		t.Errorf("the flange is at %.4f; the elbow sags by %.5f rad, and by %.5f with a load that it does not know", flange.Position, known, unknown)
	}
}

func TestOtherArmsKeepOut(t *testing.T) {
	names, steps := []string{"z1"}, "scenario.steps=[{do: reach_random, duration: 3.5}]"
	if long {
		names, steps = []string{"panda", "ur10", "z1", "kinova"}, "scenario.steps=["+strings.Repeat("{do: reach_random, duration: 7},", 4)+"]"
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := run(t, testenv.Shared(t, "robots/others/"+name+".urdf"), Options{}, steps, "task.self_collision=true",
				"task.obstacles=[{shape: plane, position: [0, 0, -0.1], normal: [0, 0, 1]}, {shape: sphere, position: [0.1, 0.45, 0.5], radius: 0.1}]")
			if t.Log(extremes(r)); !r.Success || r.FailedPlans > 0 {
				t.Errorf("%d failed plans: %s", r.FailedPlans, r.Failure)
			}
		})
	}
}
