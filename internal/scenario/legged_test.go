package scenario

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/testenv"
	"mpcnode/sim"
)

// slowly gives the robot 100 plans a second, each 8 ms late. It also halves the time that a test takes.
var slowly = []string{"planner.period=0.01", "sim.plan_delay=0.008"}

// engines returns the physics that this build has.
func engines(t *testing.T) []string {
	c, err := config.Load("go2", "sim.physics="+sim.MuJoCo)
	if err != nil {
		t.Fatal(err)
	}
	simulator, err := c.NewSimulator()
	if err != nil {
		return []string{sim.Builtin}
	}
	simulator.Close()
	return []string{sim.Builtin, sim.MuJoCo}
}

// stayUp checks the figures that hold for every scenario, as well as the verdict.
func stayUp(t *testing.T, r *Result) {
	t.Helper()
	if !r.Success || r.Fell || r.LimitViolation > 0.01 || r.FailedPlans > 0 || r.Horizon < 0.3 {
		t.Errorf("%d failed plans: %s", r.FailedPlans, r.Failure)
	}
	t.Logf("%+v", *r.Legged)
}

func steps(list ...string) string {
	return "scenario.steps=[{do: rise, duration: 0.5}, {do: " + strings.Join(list, "}, {do: ") + "}]"
}

func move(gait string, seconds, forward, left, turn float64) string {
	return fmt.Sprintf("move, duration: %g, gait: %s, velocity: [%g, %g, %g]", seconds, gait, forward, left, turn)
}

func atMost(t *testing.T, what string, measured, stated float64) {
	t.Helper()
	if !(measured <= stated) {
		t.Errorf("%s is %.3g, and the manual states at most %g", what, measured, stated)
	}
}

// keepToTheManual checks a scenario's figures against those of docs/legged.md, reading them from its table if they are there.
func keepToTheManual(t *testing.T, name string, r *Result) {
	t.Helper()
	switch name {
	case "stand":
		atMost(t, "the drift in mm", 1000*r.Drift, 8.2)
		atMost(t, "the tilt in degrees", r.Tilt*180/math.Pi, 0.15)
		return
	case "goal":
		atMost(t, "the distance from the goal in cm", 100*r.GoalError, 7)
		return
	case "hop":
		atMost(t, "the flight's difference from 0.17 s", math.Abs(r.Flight-0.17), 0.02)
	}
	manual, err := os.ReadFile("../../docs/legged.md")
	if err != nil {
		t.Fatal(err)
	}
	_, results, _ := strings.Cut(string(manual), "## Results")
	_, row, _ := strings.Cut(results, "| `"+name+"` |")
	var velocity, turn, slide, estimate, odometry float64
	if _, err := fmt.Sscanf(row, " %g | %g | %g | %g | %g |", &velocity, &turn, &slide, &estimate, &odometry); err != nil {
		t.Fatalf("the manual's row for %s: %v", name, err)
	}
	atMost(t, "the velocity error", r.VelocityError, velocity)
	atMost(t, "the turn error", r.TurnError, turn)
	atMost(t, "the slide in mm", 1000*r.Slip, slide)
	atMost(t, "the estimated velocity's error", r.EstimateError, estimate)
	if long { // a short run's distance is too little to divide by
		atMost(t, "the odometry's error in percent", 100*r.OdometryError, odometry)
	}
}

func TestGo2Scenarios(t *testing.T) {
	// The seconds of each that the short suite runs.
	for name, seconds := range map[string]float64{
		"stand": 4, "trot": 3, "walk": 4.6, "pace": 4.6, "bound": 4.6, "hop": 4.6, "goal": 0, "push": 5.5, "payload": 4.6, "slope": 3, "rough": 3, "slippery": 3,
	} {
		seeds, o := 10, Options{}
		if !long {
			seeds, o.Duration = 1, time.Duration(seconds*float64(time.Second))
		}
		for _, physics := range engines(t) {
			for seed := 1; seed <= seeds && (long || seconds > 0); seed++ {
				t.Run(fmt.Sprint(name, "/", physics, "/", seed), func(t *testing.T) {
					t.Parallel()
					r := run(t, "go2-"+name, o, "sim.physics="+physics, fmt.Sprint("sim.seed=", seed))
					if stayUp(t, r); r.EstimateError > 0.05 || r.OdometryError > 0.03 || name != "stand" && r.VelocityError+r.GoalError == 0 {
						t.Errorf("the estimate is off, or nothing was judged")
					}
					keepToTheManual(t, name, r)
				})
			}
		}
	}
}

func TestGo2TrotsForFiveMinutes(t *testing.T) {
	if !long {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	for _, physics := range engines(t) {
		for seed := 1; seed <= 10; seed++ {
			t.Run(fmt.Sprint(physics, "/", seed), func(t *testing.T) {
				t.Parallel()
				r := run(t, "go2-trot", Options{Duration: 5 * time.Minute}, "sim.physics="+physics, fmt.Sprint("sim.seed=", seed))
				stayUp(t, r)
				atMost(t, "the height error in mm", 1000*r.HeightError, 6)
				atMost(t, "the slide in mm", 1000*r.Slip, 10)
			})
		}
	}
}

func TestGo2ScenariosOnASlowComputerWithoutFootForces(t *testing.T) {
	if !long {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	physics := engines(t)
	for _, name := range []string{"trot", "walk", "pace", "bound", "hop", "goal", "push"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stayUp(t, run(t, "go2-"+name, Options{}, append(slowly, "sim.foot_forces=false", "sim.physics="+physics[len(physics)-1])...))
		})
	}
}

func TestGo2OnASlowComputer(t *testing.T) {
	trot, loose := steps(move("trot", 2.2, 1, 0, 0.5)), "scenario.tolerance={slip: 1, velocity: 0.25, estimate: 0.1}"
	var gaits []string
	for _, gait := range []string{"pace", "bound", "hop", "walk", "bound", "pace", "trot"} {
		gaits = append(gaits, move(gait, 0.7, 0.6, 0, 0))
	}
	for name, settings := range map[string][]string{
		"no foot forces or velocities": {trot, "sim={foot_forces: false, velocities: false}"},
		"no rotors, and a delay":       {trot, "sim.joints.spin_up=0", "sim.command_delay=0.01"},
		"bare joints":                  {trot, "sim.joints={spin_up: 0.002, friction: 0, damping: 0}"},
		"stiff joints":                 {trot, "sim.joints={spin_up: 0.012, friction: 0.03, damping: 0.3}", "sim.foot_forces=false"},
		"a slow link with jitter":      {trot, "sim={period: 0.005, jitter: 0.005}"},
		"an unknown delay":             {trot, "sim.command_delay=0.012"},
		"soft ground":                  {trot, "sim.ground.softness=0.01"},
		"a poor IMU":                   {trot, "sim.noise={orientation_bias: 0.02, accelerometer_bias: 0.3, accelerometer: 1, gyro_bias: 0.02}"},
		"a push while standing":        {steps("push, duration: 2.5, impulse: 16", "stand, duration: 0.5")},
		"changes of gait":              {steps(gaits...)},
		"a near goal":                  {steps("go_to, duration: 5, position: [0.5, 0.4, 0], rpy: [0, 0, 1]")},
		"lying down and rising":        {steps("lie, duration: 2.8", "rise, duration: 2")},
		"2.5 m/s":                      {steps(move("trot", 2.4, 2.5, 0, 0))},
		"10 kg":                        {steps(move("trot", 0.5, 0.5, 0, 0), "payload, duration: 2.2, mass: 10, centre: [0.04, 0.02, 0.1]")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stayUp(t, run(t, "go2-trot", Options{}, append(append(settings, loose), slowly...)...))
		})
	}
}

func TestOtherQuadrupeds(t *testing.T) {
	// The velocity errors that docs/your-robot.md states.
	for name, stated := range map[string]float64{"a1": 0.03, "solo12": 0.04, "anymal_c": 0.05} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			robot := testenv.Shared(t, "robots/others/"+name+".urdf")
			stayUp(t, run(t, robot, Options{Duration: 3200 * time.Millisecond}, slowly...))
			for seed := 1; seed <= 10 && long; seed++ {
				r := run(t, robot, Options{}, fmt.Sprint("sim.seed=", seed))
				stayUp(t, r)
				atMost(t, "the velocity error", r.VelocityError, stated)
			}
		})
	}
}

func TestAHopWithoutFlightFails(t *testing.T) {
	t.Parallel()
	c, err := config.Load("go2-trot", append(slowly, steps(move("hop", 2.1, 0, 0, 0)))...)
	if err != nil {
		t.Fatal(err)
	}
	c.Legged.Hop = c.Legged.Trot // which a config would refuse
	if r, err := Run(t.Context(), c, Options{}); err != nil || r.Success || !strings.Contains(r.Failure, "the hop has no") {
		t.Errorf("%v: %+v", err, r)
	}
}

func TestTheLeggedJudgeCanFail(t *testing.T) {
	trot := steps(move("trot", 2.1, 1, 0, 0))
	for want, settings := range map[string][]string{
		"the robot fell":      {steps("push, duration: 1.5, impulse: 150"), "scenario.tolerance.limits=10"},
		"the velocity error":  {trot, "legged.trot.top_speed=0.5"},
		"a foot slid":         {trot, "sim.ground.friction=0.22", "scenario.tolerance={velocity: 1, turn_rate: 1, limits: 10}"},
		"the position error":  {steps("go_to, duration: 0.5, position: [1, 0, 0]")},
		"the robot has not r": {"sim.lying=true", trot},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			if r := run(t, "go2-trot", Options{}, append(settings, slowly...)...); r.Success || !strings.Contains(r.Failure, want) {
				t.Errorf("success %v: %q", r.Success, r.Failure)
			}
		})
	}
}
