package scenario

import (
	"fmt"
	"math"
	"testing"

	"mpcnode/mpc"
)

// The robot's own readings keep the time, so a run with a faulty clock is judged like any other.
func TestAFaultyClockIsRiddenOut(t *testing.T) {
	const pacing = "scenario.steps=[{do: rise, duration: 0.5}, {do: move, gait: pace, velocity: [0.8, 0, 0], duration: 2.2}]"
	faults := []string{"clock_pause, duration: 0.03"}
	if long {
		faults = append(faults, "clock_pause, duration: 0.004", "clock_pause, duration: 0.016", "clock_pause, duration: 0.1",
			"clock_pause, duration: 1", "clock_pause", "clock_jump, size: 0.05", "clock_jump, size: -0.05", "clock_jump, size: 1000")
	}
	for _, fault := range faults {
		for name, settings := range map[string][]string{
			"go2-pace":     {pacing},
			"ur5-obstacle": nil,
			"ur5-circle":   nil,
		} {
			t.Run(name+"/"+fault, func(t *testing.T) {
				t.Parallel()
				onset := 1.212
				if name == "ur5-circle" {
					onset = 0.46 // before the circle is given
				}
				settings := append(settings, fmt.Sprintf("scenario.faults=[{at: %g, kind: %s}]", onset, fault))
				if r := run(t, name, Options{Duration: seconds(2.7)}, settings...); !r.Success {
					t.Error(r.Failure)
				}
			})
		}
	}
}

func TestAContinuousJointMayWrapInItsReadings(t *testing.T) {
	urdf := sketched(t, func(s *sketch) {
		turret := s.join("continuous", s.link(5, "0 0 0"), s.link(2, "0 0 0.05"), "0 0 0.1", "0 0 1", 0, 0, 60, 2.5)
		arm := s.join("revolute", turret, s.link(2, "0.2 0 0"), "0 0 0.1", "0 1 0", -2, 2, 60, 2.5)
		s.join("fixed", arm, s.link(0.2, "0 0 0"), "0.4 0 0", "0 0 1", 0, 0, 0, 0)
	})
	const from, to = 3.0, 3.4 // rad, across the wrap at π
	var furthest, commandOff float64
	watch := func(b *bench, command *mpc.Command) {
		q, _ := b.simulator.State()
		furthest = max(furthest, math.Abs(q[0]-from))
		if math.Abs(q[0]-math.Pi) > 0.05 {
			commandOff = max(commandOff, math.Abs(command.Position[0]-math.Remainder(q[0], 2*math.Pi)))
		}
	}
	r := run(t, urdf, Options{watch: watch}, fmt.Sprintf("robot.home={j2: %g, j3: 0}", from), "scenario.faults=[{kind: wrapped_angles}]",
		fmt.Sprintf("scenario.steps=[{do: reach, duration: 1.5, position: [%g, %g, 0.2], rpy: [0, 0, %g]}]", 0.4*math.Cos(to), 0.4*math.Sin(to), to))
	if !r.Success || furthest > to-from+0.02 || commandOff > 0.05 {
		t.Errorf("it turned by up to %.2f rad, with commands up to %.2f rad from the readings: %s", furthest, commandOff, r.Failure)
	}
}
