package scenario

import (
	"fmt"
	"math"
	"testing"
)

// limit is a row of the manual's table of limits. A run passes if the robot does not fall and keeps within 0.25 m/s of its velocity.
type limit struct {
	// Every run must pass at the stated value, and keep the joints' limits to 1%.
	stated float64
	// The first few runs at this value, unless it is zero, are only reported.
	beyond   float64
	seeds    int
	settings func(x float64) []string
}

func (l *limit) run(t *testing.T, x float64, physics string, seed int) *Result {
	t.Helper()
	const loose = "scenario.tolerance={velocity: 0.25, turn_rate: 10, height: 10, slip: 10, estimate: 10, odometry: 10, height_drift: 10, limits: 10}"
	r := run(t, "go2-trot", Options{}, append(l.settings(x), loose, "sim.physics="+physics, fmt.Sprint("sim.seed=", seed))...)
	t.Logf("at %g: velocity error %.3f m/s, limits exceeded by %.1f%%. %s", x, r.VelocityError, 100*r.LimitViolation, r.Failure)
	return r
}

func (l *limit) check(t *testing.T, physics string, seed int) {
	t.Helper()
	if r := l.run(t, l.stated, physics, seed); !r.Success || r.LimitViolation > 0.01 {
		t.Errorf("the manual states %g", l.stated)
	}
	if seed <= 4 && l.beyond != 0 {
		l.run(t, l.beyond, physics, seed)
	}
}

func TestGo2Limits(t *testing.T) {
	if !long {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	trot := steps(move("trot", 2.5, 1, 0, 0), move("trot", 2.5, 0.5, 0.3, 1))
	for name, l := range map[string]limit{
		"speed": {3.5, 4, 3, func(speed float64) []string {
			return []string{steps(move("trot", 1.8, speed, 0, 0), move("trot", 4, speed, 0, 0)), "legged.trot.top_speed=10"}
		}},
		"push": {26, 30, 20, func(impulse float64) []string {
			return []string{steps(move("trot", 0.8, 0.3, 0, 0), fmt.Sprint("push, duration: 2.6, impulse: ", impulse))}
		}},
		"load": {22, 26, 3, func(mass float64) []string {
			load := fmt.Sprint("payload, duration: 2.5, centre: [0.04, 0.02, 0.1], spread: 0.03, mass: ", mass)
			return []string{steps(move("trot", 1, 0.5, 0, 0), load, move("trot", 2.5, 1, 0, 0.5))}
		}},
		"slope": {20, 25, 2, func(degrees float64) []string {
			along, turn := move("trot", 2.5, 0.5, 0, 0), move("trot", 1.5, 0, 0, math.Pi/3)
			return []string{steps(along, turn, along, turn, along), fmt.Sprint("sim.ground.slope=", degrees*math.Pi/180)}
		}},
		"unknown delay": {20, 25, 3, func(ms float64) []string {
			return []string{trot, fmt.Sprint("sim.command_delay=", (ms-2)/1000)}
		}},
		"known delay": {50, 0, 3, func(ms float64) []string {
			return []string{trot, fmt.Sprint("sim.command_delay=", (ms-2)/1000), fmt.Sprint("command.delay=", (ms-2)/1000)}
		}},
	} {
		for _, physics := range engines(t) {
			for seed := 1; seed <= l.seeds; seed++ {
				t.Run(fmt.Sprint(name, "/", physics, "/", seed), func(t *testing.T) {
					t.Parallel()
					l.check(t, physics, seed)
				})
			}
		}
	}
}
