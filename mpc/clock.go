package mpc

import (
	"math"
	"time"

	"mpcnode/estimator"
)

const (
	// The clock has stopped once this many more readings than twice the usual number have come at one time.
	repeatedStamps = 2
	// A step of more than this many periods may be a jump of the clock.
	longestClockStep = 3
	// Noise may add this much to the change of all the joints' positions, in rad.
	travelNoise = 0.002
)

// clock keeps the controller's time. That is the given time, until the joints contradict it: if they move on while
// the clock stands, their readings count the time, and a jump that their motion does not show is taken out.
type clock struct {
	joints int

	offset time.Duration // from the given time to the controller's
	owed   time.Duration // the part of the offset that the clock may yet make up for
	given  time.Duration // at the last tick

	reading  estimator.Measurement // the last, as it was given
	standing int                   // new readings since the clock last moved
	usual    int                   // as many as came at one time before; more than 0 for a coarse clock
	counting bool
}

// clockEvent is what a tick has shown of the clock.
type clockEvent int

const (
	clockRuns clockEvent = iota
	clockStopped
	clockJumped    // and the jump was taken out
	clockRestarted // it went back, and so does the controller's time
)

// advance takes a tick's time and its measurement, or nil. Readings come once in a period.
func (k *clock) advance(given time.Duration, m *estimator.Measurement, period time.Duration) clockEvent {
	step := given - k.given
	event := clockRuns
	switch {
	case step == 0:
		if m != nil && k.moved(m) && (m.Time <= k.reading.Time || m.Time > given) {
			event = k.count(period)
		}
	case step > 0 && step <= longestClockStep*period+k.owed:
		k.repay(step, period)
	case m != nil && k.followsOn(m, step, period):
		k.offset += period - step
		event = clockJumped
	case step < 0:
		k.offset = 0
		event = clockRestarted
	default:
		k.repay(step, period)
	}
	if step != 0 {
		k.resume()
	}
	k.given = given
	if m != nil {
		k.reading = *m
	}
	return event
}

// count notes a new reading that came while the clock stood.
func (k *clock) count(period time.Duration) clockEvent {
	k.standing++
	if period == 0 || k.standing < repeatedStamps+2*k.usual {
		return clockRuns
	}
	elapsed := period / time.Duration(k.usual+1)
	if !k.counting {
		elapsed *= time.Duration(k.standing)
	}
	k.counting = true
	k.offset += elapsed
	k.owed += elapsed
	return clockStopped
}

// repay lets a clock that has stood catch up, without the time that was counted passing again.
func (k *clock) repay(step, period time.Duration) {
	repaid := min(k.owed, max(step-period, 0))
	k.offset -= repaid
	k.owed -= repaid
}

func (k *clock) resume() {
	if !k.counting {
		k.usual = k.standing
		k.owed = 0
	}
	k.standing = 0
	k.counting = false
}

// moved reports whether a reading is a new one. A simulator that is paused may send its last again.
func (k *clock) moved(m *estimator.Measurement) bool {
	for j, q := range m.Position[:k.joints] {
		if math.Abs(q-k.reading.Position[j]) > 0 {
			return true
		}
	}
	return false
}

// followsOn reports whether the joints have moved for one period since the last reading, and clearly not for the step
// that the clock and the stamp have made. Joints at rest cannot tell.
func (k *clock) followsOn(m *estimator.Measurement, step, period time.Duration) bool {
	if period == 0 || !m.HasVelocity || !k.reading.HasVelocity || (m.Time-k.reading.Time-step).Abs() > period {
		return false
	}
	var speed, miss float64 // 2-norms over the joints
	for j := range k.joints {
		mean := (m.Velocity[j] + k.reading.Velocity[j]) / 2
		if off := m.Position[j] - k.reading.Position[j] - mean*period.Seconds(); math.Abs(off) < absurd {
			speed = math.Hypot(speed, mean)
			miss = math.Hypot(miss, off)
		}
	}
	allowed := speed*period.Seconds()/2 + travelNoise
	return miss < allowed && speed*min((step-period).Abs(), longestPeriod).Seconds() > 4*allowed
}
