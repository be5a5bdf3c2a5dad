package scenario

import (
	"fmt"
	"math"
	"testing"
	"time"

	"mpcnode/internal/numeric/linalg"
)

func powerLimit(watts float64) string {
	return fmt.Sprintf("task.terms=[{name: power, type: expression, expression: 'dot(tau, v)', max: %g}]", watts)
}

// peakPower runs a scenario, and returns the most work that the simulated motors did in any tenth of a second after
// a time, as a power.
func peakPower(t *testing.T, name string, from, to time.Duration, overrides ...string) (peak float64) {
	t.Helper()
	const window = 0.1 // s
	times, work, first := []float64{0}, []float64{0}, 0
	r := run(t, name, Options{Duration: to, step: func(b *bench, _ time.Duration) {
		_, v := b.simulator.State()
		torque, now, last := b.simulator.Torque(), b.simulator.Time(), len(times)-1
		done := work[last] + linalg.Dot(torque, v[len(v)-len(torque):])*(now-times[last])
		times, work = append(times, now), append(work, done)
		for now-times[first] > window+1e-9 {
			first++
		}
		if now > from.Seconds() {
			peak = max(peak, (done-work[first])/window)
		}
	}}, overrides...)
	if !r.Success || r.FailedPlans > 0 {
		t.Errorf("%s %v: %d failed plans; %s", name, overrides, r.FailedPlans, r.Failure)
	}
	return peak
}

// These are the figures of docs/tasks.md.
func TestAPowerLimitHoldsOnAnArm(t *testing.T) {
	const limit = 30
	seeds, duration := []int{2}, 6*time.Second
	if long {
		seeds, duration = []int{1, 2, 3, 4, 5}, 10*time.Second
	}
	for _, seed := range seeds {
		seeded := fmt.Sprint("sim.seed=", seed)
		free, limited := peakPower(t, "ur5-reach", 0, duration, seeded), peakPower(t, "ur5-reach", 0, duration, seeded, powerLimit(limit))
		t.Logf("seed %d: %.1f W, and %.1f W without the limit", seed, limited, free)
		if limited > 32 || free < 1.5*limit {
			t.Fail()
		}
	}
}

// A trot's feedback and landings are beyond the plan, so the limit only lowers its power.
func TestAPowerLimitLowersATrots(t *testing.T) {
	const from, to = 2 * time.Second, 3 * time.Second
	free, limited := peakPower(t, "go2-trot", from, to), peakPower(t, "go2-trot", from, to, powerLimit(30))
	t.Logf("%.1f W, and %.1f W without the limit", limited, free)
	if limited > 52 || limited > 0.9*free {
		t.Fail()
	}
}

func TestTermsBoundAndReweighALeggedRobot(t *testing.T) {
	height := func(terms string) (z float64) {
		run(t, "go2-trot", Options{Duration: 2 * time.Second, step: func(b *bench, _ time.Duration) {
			q, _ := b.simulator.State()
			z = q[2]
		}}, "sim.lying=false", "task.terms="+terms)
		return z
	}
	const crouch = "{name: crouch, type: joint_position, joints: [FL_calf_joint, FR_calf_joint, RL_calf_joint, RR_calf_joint], target: [-2, -2, -2, -2], weight: 10}"
	plain, drawn, freed := height("[]"), height("["+crouch+"]"), height("["+crouch+", {name: base_position, weight: 0.1}]")
	t.Logf("the base is at %.3f, %.3f and %.3f m", plain, drawn, freed)
	if drawn > plain-0.01 || freed > drawn-0.01 {
		t.Fail()
	}
}

func TestABoundOnAFrameIsInTheArmsBase(t *testing.T) {
	// The link base is turned by half a turn from the root, and the goal is at y = −0.4 in it.
	const wall = "task.terms=[{name: wall, type: frame_position, frame: tool0, axes: y, min: -0.25}]"
	furthest := math.Inf(-1)
	run(t, "ur5-reach", Options{Duration: 2 * time.Second, step: func(b *bench, _ time.Duration) {
		furthest = max(furthest, b.simulator.Pose(b.config.Tool).Position[1])
	}}, "robot.base=base", wall, "scenario.steps=[{do: reach, duration: 3, position: [-0.4, -0.4, 0.4], rpy: [3.1416, 0, 1.57]}]")
	if math.Abs(furthest-0.25) > 0.005 {
		t.Errorf("the tool comes to %.4f m along the root's y", furthest)
	}
}
