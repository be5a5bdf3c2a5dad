package mpc

import (
	"math"
	"time"
)

const (
	// A joint may travel between these multiples of what its velocity and the stamps say. An arm may be in a simulator
	// that falls far behind its stamps, which its estimator allows for.
	leastTravel, leastArmTravel, mostTravel = 0.6, 0.2, 1.5
	// Travel beyond those is summed with this time constant, in s.
	excessMemory = 0.1
	// The sum contradicts the velocity when it is more than the travel in excessTime (s) at the speed limit, and
	// excessNoise times the roughness of the positions. That leaves room for a driver's filter. When all the
	// velocities are exactly zero, zerosExcess (rad) takes the place of the first.
	excessTime, excessNoise, zerosExcess = 0.002, 8, 0.001
	// The roughness is averaged over this many readings.
	roughnessSamples = 32
	// A velocity may differ by this fraction of the limit from both the last and the change of position.
	velocitySlack = 0.7
	// One that differs by more counts as this fraction of a contradiction.
	spikeWeight = 0.3
	// A velocity is believed again when it has agreed with so much travel, in rad.
	acquittingTravel = 1
)

// velocityCheck compares one joint's velocities with the changes of its position. Drivers publish zeros, degrees
// and wrong signs, and feedback on any of those is unstable.
type velocityCheck struct {
	warning            string
	speedLimit, lowest float64

	contradicted bool
	recent       [3]float64 // the last excesses, whose median ignores a step in the position
	excess       float64    // rad
	spikes       float64
	agreed       float64 // rad
	// The last change of position, and the mean size of the differences between changes.
	change, roughness float64
}

func newVelocityCheck(joint string, speedLimit float64, legged bool) velocityCheck {
	c := velocityCheck{speedLimit: speedLimit, lowest: leastArmTravel}
	if legged {
		c.lowest = leastTravel
	}
	c.warning = "the joint velocities are dropped, and estimated from the positions: those of " + joint + " contradict them"
	return c
}

// interrupt follows a position that could not be used. What led up to it is no evidence against the velocity.
func (c *velocityCheck) interrupt() {
	c.recent = [3]float64{}
	c.excess = 0
}

// agrees takes two readings in a row, and reports whether the later one's velocity can be used.
// Zeros says that all the joints' velocities are zero.
func (c *velocityCheck) agrees(last, now *jointReading, period time.Duration, zeros bool) bool {
	dt := now.time - last.time
	if dt > max(longestClockStep*period, unevenPeriod) {
		return math.Abs(now.velocity) < absurd
	}
	change := now.position - last.position
	seconds := max(dt, period).Seconds()
	spike := !(min(math.Abs(now.velocity-last.velocity), math.Abs(now.velocity-change/seconds)) <= velocitySlack*c.speedLimit)
	unmoved := zeros && math.Abs(change) > sureSpeed*seconds+excessNoise*c.roughness

	// Stamps may be those of arrival, so the time between the readings is anything from that between them to the period.
	shortest, longest := c.lowest*min(dt, period).Seconds(), mostTravel*seconds
	slow, fast := min(last.velocity, now.velocity), max(last.velocity, now.velocity)
	possible := min(max(change, min(slow*shortest, slow*longest)), max(fast*shortest, fast*longest))
	c.recent = [3]float64{change - possible, c.recent[0], c.recent[1]}
	kept := math.Exp(-seconds / excessMemory)
	c.excess = kept*c.excess + median(c.recent)
	c.spikes *= kept
	if spike {
		c.spikes += spikeWeight
	}

	allowed := excessTime * c.speedLimit
	if zeros {
		allowed = zerosExcess
	}
	evidence := max(math.Abs(c.excess)/(allowed+excessNoise*c.roughness), c.spikes)
	if evidence > 0.5 {
		c.agreed = 0
	} else if math.Abs(now.velocity) > sureSpeed {
		c.agreed += math.Abs(change)
	}
	c.contradicted = evidence > 1 || c.contradicted && c.agreed < acquittingTravel

	c.roughness += (math.Abs(change-c.change) - c.roughness) / roughnessSamples
	c.change = change
	return !spike && !unmoved
}

func median(x [3]float64) float64 { return max(min(x[0], x[1]), min(max(x[0], x[1]), x[2])) }
