package scenario

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/record/paths"
	"mpcnode/internal/testenv"
	"mpcnode/spatial"
)

var long = os.Getenv("MPCNODE_TEST_LONG") != ""

func run(t *testing.T, name string, o Options, overrides ...string) *Result {
	t.Helper()
	c, err := config.Load(name, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := Run(t.Context(), c, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// succeed checks the figures themselves as well as the verdict.
func succeed(t *testing.T, r *Result) {
	t.Helper()
	summary := fmt.Sprintf("%.3f mm, %.4f rad, limits %.1f%%", 1e3*r.PositionError, r.OrientationError, 100*r.LimitViolation)
	if !r.Success || r.PositionError > 1e-3 || r.OrientationError > 0.01 || r.LimitViolation > 0.01 || r.FailedPlans > 0 || r.Goals < 2 {
		t.Errorf("%s; %d goals, %d failed plans: %s", summary, r.Goals, r.FailedPlans, r.Failure)
	}
	t.Log(summary)
}

// accuracy is the worst error that docs/arm.md states for a scenario.
type accuracy struct{ mm, rad float64 }

var (
	defaultAccuracy = map[string]accuracy{"ur5-reach": {0.12, 0.0002}, "ur5-circle": {0.15, 0.0008}, "ur5-payload": {0.04, 0.0001}}
	otherAccuracy   = map[string]accuracy{"ur5-reach": {0.45, 0.0009}, "ur5-circle": {0.58, 0.0048}, "ur5-payload": {0.45, 0.0020}}
)

// check compares a run's errors with the figures, to the digits that those are given with.
func (a accuracy) check(t *testing.T, r *Result) {
	t.Helper()
	if 1e3*r.PositionError >= a.mm+0.005 || r.OrientationError >= a.rad+0.00005 || r.LimitViolation > 0 {
		t.Errorf("the manual states %g mm and %g rad, within all limits", a.mm, a.rad)
	}
}

func TestBuiltinScenarios(t *testing.T) {
	seeds := 2
	if long {
		seeds = 20
	}
	for _, name := range []string{"ur5-reach", "ur5-circle", "ur5-payload"} {
		for seed := 1; seed <= seeds; seed++ {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				t.Parallel()
				r := run(t, name, Options{}, fmt.Sprint("sim.seed=", seed))
				succeed(t, r)
				defaultAccuracy[name].check(t, r)
				if name == "ur5-reach" && (r.Unreachable != 1 || r.Crossings == 0) {
					t.Errorf("%d unreachable goals and %d singularities crossed", r.Unreachable, r.Crossings)
				}
			})
		}
	}
}

// One set of controller settings serves all of these.
func TestOtherDrivesAndLinks(t *testing.T) {
	drives := []string{
		"sim.joints={spin_up: 0, friction: 0, damping: 0}",
		"sim.joints={spin_up: 0.08, friction: 0.06, damping: 0.1}",
		"sim.joints={spin_up: 0, friction: 0.06, damping: 0.1}",
		"sim.joints={spin_up: 0.08, friction: 0, damping: 0}",
	}
	links := []string{
		"sim={period: 0.008, command_delay: 0.004, jitter: 0.004}",
		"sim={period: 0.001, velocities: false}",
		"sim={command_delay: 0.002, jitter: 0.006}",
	}
	for i, drive := range drives {
		for j, link := range links {
			for k, name := range []string{"ur5-reach", "ur5-circle", "ur5-payload"} {
				o := Options{}
				if !long {
					if o.Duration = 5500 * time.Millisecond; (i+j)%3 != k {
						continue
					}
				}
				t.Run(fmt.Sprint(name, " ", drive, " ", link), func(t *testing.T) {
					t.Parallel()
					r := run(t, name, o, drive, link, fmt.Sprint("sim.seed=", 3*i+j+1))
					succeed(t, r)
					if long { // the figures are those of whole runs
						otherAccuracy[name].check(t, r)
					}
				})
			}
		}
	}
}

func TestADelayThatTheControllerIsNotToldOf(t *testing.T) {
	succeed(t, run(t, "ur5-reach", Options{Duration: 4 * time.Second}, "sim.command_delay=0.016"))
}

// The first comes near to a stretched elbow, and the second so near that the elbow must turn back at full speed.
func TestACircleThatPassesNearASingularity(t *testing.T) {
	for _, seed := range []string{"28", "171"} {
		succeed(t, run(t, "ur5-circle", Options{Duration: 3 * time.Second}, "sim.seed="+seed))
	}
}

func TestOtherArms(t *testing.T) {
	for _, name := range []string{"panda", "ur10", "z1", "kinova", "double_pendulum"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			succeed(t, run(t, testenv.Shared(t, "robots/others/"+name+".urdf"), Options{}))
		})
	}
}

func TestTheJudgeCanFail(t *testing.T) {
	for want, c := range map[string]struct{ name, setting string }{
		"step 2 (reach_random), ending at 4.00 s: the position error": {"ur5-reach", "arm.speed=0.05"},
		"step 2 (circle), ending at 4.00 s: the position error":       {"ur5-circle", "arm.speed=0.2"},
		"exceeded its position limit":                                 {"ur5-reach", "scenario.faults=[{kind: start_beyond_limit, joint: elbow_joint, size: 0.04}]"},
		"step 2":                                                      {"ur5-reach", "sim.plan_delay=0.5"},
	} {
		if r := run(t, c.name, Options{Duration: 4 * time.Second}, c.setting); r.Success || !strings.Contains(r.Failure, want) {
			t.Errorf("%s: success %v, %q; want %q", c.setting, r.Success, r.Failure, want)
		}
	}
}

func TestADurationRepeatsOrCutsTheSteps(t *testing.T) {
	steps := "scenario.steps=[{do: reach, duration: 1.2, position: [0.4, 0.2, 0.3], rpy: [3.14, 0, -1.57]}]"
	if r := run(t, "ur5", Options{Duration: 2500 * time.Millisecond}, steps); !r.Success || r.Goals != 2 || r.Simulated != 2.5 {
		t.Errorf("%d goals in %v s: %s", r.Goals, r.Simulated, r.Failure)
	}
}

// Whether the deadlines are met depends on the machine, so this asks only that both threads do their work.
func TestRealTime(t *testing.T) {
	r := run(t, "ur5-reach", Options{Duration: time.Second, RealTime: true}, "realtime.lock_memory=false")
	if r.Plans == 0 || r.Goals != 1 || r.PositionError > 0.01 || r.Wake == nil || r.Max <= 0 || r.GCCycles != 0 {
		t.Errorf("%+v %+v %+v", r, r.Arm, r.Wake)
	}
}

func TestTheCircleHasItsRadiusAndItsPeriod(t *testing.T) {
	c := paths.Circle{Start: spatial.Translation(spatial.Vec3{}), Centre: spatial.Vec3{0.15}, Axis: spatial.Vec3{0, 0, 1}, Duration: 8.5, Rate: math.Pi}
	for at := 500 * time.Millisecond; at <= 7*time.Second; at += 130 * time.Millisecond {
		here, opposite := c.At(at).Position, c.At(at+time.Second).Position
		if math.Abs(here.Sub(c.Centre).Norm()-0.15) > 1e-12 || math.Abs(here.Sub(opposite).Norm()-0.3) > 1e-12 {
			t.Fatalf("at %v it is at %v, and a second later at %v", at, here, opposite)
		}
	}
	if end := c.At(time.Minute).Position; end.Norm() > 1e-12 {
		t.Errorf("it ends at %v", end)
	}
}
