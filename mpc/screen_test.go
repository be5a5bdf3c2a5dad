package mpc

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"mpcnode/estimator"
	"mpcnode/robots"
)

// driverHabit is how a sound driver's readings differ from the truth.
type driverHabit struct {
	period, lag, jitter time.Duration // the lag is that of the velocity's filter, and the jitter that of the stamps
	count, noise        float64       // the encoder's resolution and its noise, in rad
	zeroAtRest          bool
}

// warningOf plays a joint that swings and rests in turns, and returns the screen's warning.
func (h driverHabit) warningOf(model *robots.Model, amplitude, frequency float64, spoil func(velocity float64) float64) string {
	s, random := newScreen(model), rand.New(rand.NewPCG(1, 2))
	filtered := 0.0
	for now := time.Duration(0); now < 8*time.Second; now += h.period {
		phase := min(math.Mod(frequency*now.Seconds(), 3*math.Pi), 2*math.Pi)
		position, velocity := amplitude*(1-math.Cos(phase)), amplitude*frequency*math.Sin(phase)
		filtered += (velocity - filtered) * float64(h.period) / float64(h.period+h.lag)
		m := estimator.Measurement{Time: now + time.Duration(random.Float64()*float64(h.jitter)), HasVelocity: true}
		m.Position[0] = h.count * math.Round((position+h.noise*random.NormFloat64())/h.count)
		m.Velocity[0] = spoil(filtered + 100*h.noise*random.NormFloat64())
		if h.zeroAtRest && math.Abs(filtered) < 0.01 {
			m.Velocity[0] = 0
		}
		if v := s.judge(&m, h.period, 20*ms); v.warning != "" {
			return v.warning
		}
	}
	return ""
}

func TestOnlyWrongVelocitiesAreDropped(t *testing.T) {
	arm := &robots.Model{Joints: []robots.Joint{{Name: "elbow", Lower: -9, Upper: 9, Speed: 3.15}}}
	leg := &robots.Model{Floating: true, Joints: []robots.Joint{{Name: "knee", Lower: -9, Upper: 9, Speed: 20}}}
	for name, c := range map[string]struct {
		model                *robots.Model
		amplitude, frequency float64
		habit                driverHabit
	}{
		"an industrial arm":     {arm, 0.7, 4, driverHabit{period: 2 * ms, count: 1e-5, noise: 2e-5, zeroAtRest: true}},
		"a filter of 10 ms":     {arm, 0.7, 4, driverHabit{period: 8 * ms, lag: 10 * ms, count: 1e-5, noise: 2e-5}},
		"stamps of arrival":     {arm, 0.7, 4, driverHabit{period: 2 * ms, jitter: 1900 * time.Microsecond, count: 1e-5, noise: 2e-5}},
		"a hobby servo":         {arm, 0.7, 1.5, driverHabit{period: 10 * ms, lag: 10 * ms, count: 1.5e-3}},
		"a noisy potentiometer": {arm, 0.7, 4, driverHabit{period: 2 * ms, count: 1e-5, noise: 3e-4}},
		"a fast leg":            {leg, 0.5, 30, driverHabit{period: 2 * ms, lag: 3 * ms, jitter: ms, count: 1e-4, noise: 2e-4}},
	} {
		for scale, wrong := range map[float64]bool{1: false, 0: true, -1: true, 180 / math.Pi: true, 0.1: true} {
			warning := c.habit.warningOf(c.model, c.amplitude, c.frequency, func(v float64) float64 { return scale * v })
			if (warning != "") != wrong {
				t.Errorf("%s with velocities times %.3g: warning %q", name, scale, warning)
			}
		}
	}
}

func TestAnEncoderThatRestsIsNotTakenForFrozen(t *testing.T) {
	model := &robots.Model{Joints: []robots.Joint{{Name: "elbow", Lower: -9, Upper: 9, Speed: 3.15}}}
	for _, noise := range []float64{0, 2e-5} {
		s, random := newScreen(model), rand.New(rand.NewPCG(1, 2))
		rejected := 0
		for now := time.Duration(0); now < 12*time.Second; now += 2 * ms {
			position := 0.1*math.Cos(min(2*math.Pi*now.Seconds(), 20*math.Pi)) + noise*random.NormFloat64()
			m := estimator.Measurement{Time: now}
			if m.Position[0] = position; noise > 0 {
				m.Position[0] = 1e-5 * math.Round(position/1e-5)
			}
			if v := s.judge(&m, 2*ms, 20*ms); v.cause != "" {
				rejected++
			}
		}
		if rejected > 1 {
			t.Errorf("with a noise of %g rad, %d readings were rejected", noise, rejected)
		}
	}
}
