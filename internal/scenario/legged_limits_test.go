package scenario

import (
	"fmt"
	"math"
	"testing"
)

// Each test climbs a ladder until a run fails, and logs the last rung at which all passed. A run passes if the
// robot does not fall and keeps within 0.25 m/s of its velocity.
func TestGo2Limits(t *testing.T) {
	if !long {
		t.Skip("notice: set MPCNODE_TEST_LONG=1")
	}
	const loose = "scenario.tolerance={velocity: 0.25, turn_rate: 10, height: 10, slip: 10, estimate: 10, odometry: 10, height_drift: 10, limits: 10}"
	trot := steps(move("trot", 2.5, 1, 0, 0), move("trot", 2.5, 0.5, 0.3, 1))
	for name, ladder := range map[string]struct {
		rungs    []float64 // the first is required
		seeds    int
		settings func(x float64) []string
	}{
		"speed": {[]float64{2.5, 3, 3.5, 4, 4.5}, 3, func(speed float64) []string {
			return []string{steps(move("trot", 1.8, speed, 0, 0), move("trot", 4, speed, 0, 0)), "legged.trot.top_speed=10"}
		}},
		"push": {[]float64{26, 30, 34, 38}, 20, func(impulse float64) []string {
			return []string{steps(move("trot", 0.8, 0.3, 0, 0), fmt.Sprint("push, duration: 2.6, impulse: ", impulse))}
		}},
		"load": {[]float64{10, 14, 18, 22, 26}, 3, func(mass float64) []string {
			load := fmt.Sprint("payload, duration: 2.5, centre: [0.04, 0.02, 0.1], spread: 0.03, mass: ", mass)
			return []string{steps(move("trot", 1, 0.5, 0, 0), load, move("trot", 2.5, 1, 0, 0.5))}
		}},
		"slope": {[]float64{20, 25, 30, 35}, 2, func(degrees float64) []string {
			along, turn := move("trot", 2.5, 0.5, 0, 0), move("trot", 1.5, 0, 0, math.Pi/3)
			return []string{steps(along, turn, along, turn, along), fmt.Sprint("sim.ground.slope=", degrees*math.Pi/180)}
		}},
		"unknown delay": {[]float64{15, 20, 25, 30, 40}, 3, func(ms float64) []string {
			return []string{trot, fmt.Sprint("sim.command_delay=", (ms-2)/1000)}
		}},
		"known delay": {[]float64{30, 40, 50}, 3, func(ms float64) []string {
			return []string{trot, fmt.Sprint("sim.command_delay=", (ms-2)/1000), fmt.Sprint("command.delay=", (ms-2)/1000)}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			for i, rung := range ladder.rungs {
				worst := 0.0
				for _, physics := range engines(t) {
					for seed := 1; seed <= ladder.seeds; seed++ {
						r := run(t, "go2-trot", Options{}, append(ladder.settings(rung), loose, "sim.physics="+physics, fmt.Sprint("sim.seed=", seed))...)
						if worst = max(worst, r.LimitViolation); !r.Success {
							if t.Logf("%v fails on %s, seed %d: %s", rung, physics, seed, r.Failure); i == 0 {
								t.Fail()
							}
							return
						}
					}
				}
				t.Logf("%v passes, with joint limits exceeded by %.0f%%", rung, 100*worst)
			}
		})
	}
}
