package mpc

import (
	"math"
	"testing"
	"time"

	"mpcnode/estimator"
)

// swinging is a joint's reading at a true time, with the stamp that a faulty clock gives it.
func swinging(t, stamp time.Duration) *Input {
	sin, cos := math.Sincos(t.Seconds())
	m := estimator.Measurement{Time: stamp, Position: estimator.Vector{0.9 * sin}, Velocity: estimator.Vector{0.9 * cos}, HasVelocity: true}
	return &Input{Measurement: m, HasMeasurement: true}
}

func TestTheControllersTimeIsTheRobotsWhateverTheClockDoes(t *testing.T) {
	const onset = 200 * ms
	pause := func(length time.Duration) func(time.Duration) time.Duration {
		return func(t time.Duration) time.Duration { return max(min(t, onset), t-length) }
	}
	jump := func(size time.Duration) func(time.Duration) time.Duration {
		return func(t time.Duration) time.Duration {
			if t > onset {
				return t + size
			}
			return t
		}
	}
	for name, c := range map[string]struct {
		clock   func(time.Duration) time.Duration
		within  time.Duration
		warning bool
	}{
		"sound":        {jump(0), 0, false},
		"short pause":  {pause(6 * ms), 2 * ms, true},
		"long pause":   {pause(300 * ms), 2 * ms, true},
		"endless":      {pause(time.Hour), 2 * ms, true},
		"jump ahead":   {jump(time.Hour), 0, true},
		"jump back":    {jump(-150 * ms), 0, true},
		"coarse clock": {func(t time.Duration) time.Duration { return t.Truncate(10 * ms) }, 8 * ms, false},
		"pause that is made up for": {func(t time.Duration) time.Duration {
			if t > onset && t < onset+100*ms {
				return onset
			}
			return t
		}, 2 * ms, true},
	} {
		commander := started()
		for now := 2 * ms; now < 700*ms; now += 2 * ms {
			given := c.clock(now)
			commander.Tick(given, swinging(now, given), policyFrom(commander.Estimate().Time, 7), new(Command))
			off := given + commander.ClockOffset() - now
			if mode := commander.Status().Mode; off.Abs() > c.within || now > 30*ms && mode != Running {
				t.Fatalf("%s: at %v the time is off by %v, and the mode is %v", name, now, off, mode)
			}
		}
		if warnings := commander.Warnings(); len(warnings) == 1 != c.warning {
			t.Errorf("%s: warnings %q", name, warnings)
		}
	}
}

func TestNoTimePassesInAPausedSimulator(t *testing.T) {
	commander := started()
	for tick := 2 * ms; tick < time.Second; tick += 2 * ms {
		now := min(tick, 200*ms)
		in := swinging(now, now)
		in.HasMeasurement = tick < 600*ms // at first it repeats its last reading, and then it is silent
		commander.Tick(now, in, policyFrom(now, 7), new(Command))
	}
	if commander.ClockOffset() != 0 || commander.Status().Mode != Running {
		t.Errorf("%v, with an offset of %v", commander.Status(), commander.ClockOffset())
	}
}

func TestAStalledHostIsNotTakenForAJumpOfTheClock(t *testing.T) {
	commander := started()
	for _, now := range []time.Duration{2 * ms, 4 * ms, 6 * ms, 8 * ms, 60 * ms, 62 * ms} {
		commander.Tick(now, swinging(now, now), policyFrom(now, 7), new(Command))
	}
	if offset := commander.ClockOffset(); offset != 0 {
		t.Errorf("an offset of %v", offset)
	}
}
