package mpc

import (
	"math"
	"time"

	"mpcnode/robots"
)

const (
	// A joint may travel between these multiples of what its velocity and the stamps say. An arm may be in a simulator
	// that falls far behind its stamps, which its estimator allows for.
	leastTravel, leastArmTravel, mostTravel = 0.65, 0.2, 1.5
	// Travel beyond those is summed with this time constant, in s.
	excessMemory = 0.1
	// The sum contradicts the velocity when it is more than the travel in excessTime (s) at the speed limit, and
	// excessNoise times the roughness of the positions. That leaves room for a driver's filter. When all the
	// velocities are exactly zero, zerosExcess (rad) takes the place of the first.
	excessTime, excessNoise, zerosExcess = 0.002, 8, 0.001
	// The roughness is averaged over this many readings.
	roughnessSamples = 32
	// Too high a gain makes a joint oscillate, which no sum shows. So the speeds are compared too, as means with this
	// time constant in s. The velocity's may be the higher by a fraction of the speed limit.
	speedMemory, speedSlack = 0.02, 0.015
	// A velocity is a spike if it differs by this fraction of the limit from both the last and the change of position.
	spikeSlack = 0.7
	// A velocity is believed again when it has agreed with so much travel, in rad.
	acquittingTravel = 1
	// Fractions of a contradiction: one that makes a velocity of the wrong sign suspect, and one that is no agreement.
	suspectEvidence, doubtfulEvidence = 0.2, 0.8
)

// velocityCheck compares one joint's velocities with the changes of its position. Drivers publish zeros, degrees
// and wrong signs, and feedback on any of those is unstable.
type velocityCheck struct {
	warning            string
	speedLimit, lowest float64
	allowedExcess      float64 // rad

	contradicted bool
	agreed       float64    // rad, since there was last any evidence against the velocity
	sound        float64    // the last velocity that was no spike
	recent       [3]float64 // the last excesses, whose median ignores a step in the position
	excess       float64    // rad
	// The mean speeds by the velocities and by the positions.
	claimed, observed float64
	// The last change of position, and the mean size of the differences between changes.
	change, roughness float64
}

func newVelocityCheck(joint robots.Joint, speedLimit float64, legged bool) velocityCheck {
	c := velocityCheck{speedLimit: speedLimit, lowest: leastArmTravel}
	c.allowedExcess = max(excessTime*min(joint.Speed, speedLimit), 2*zerosExcess)
	if legged {
		c.lowest = leastTravel
	}
	c.warning = "the joint velocities are dropped and estimated from the positions, which contradict the velocity of " + joint.Name
	return c
}

// interrupt follows a position that could not be used. What led up to it is no evidence against the velocity.
func (c *velocityCheck) interrupt() {
	c.recent = [3]float64{}
	c.excess = 0
	c.claimed = 0
	c.observed = 0
}

// agrees takes two readings in a row, and reports whether the later one's velocity shows no fault of its own.
// Zeros says that all the joints' velocities are zero.
func (c *velocityCheck) agrees(last, now *jointReading, period time.Duration, zeros bool) bool {
	dt := now.time - last.time
	if dt > max(longestClockStep*period, unevenPeriod) {
		c.sound = now.velocity
		return math.Abs(now.velocity) < absurd
	}
	// Stamps may be those of arrival, so the time between the readings is anything from that between them to the period.
	shortest, longest := min(dt, period).Seconds(), max(dt, period).Seconds()
	change := now.position - last.position
	spike := min(math.Abs(now.velocity-c.sound), math.Abs(now.velocity-change/longest)) > spikeSlack*c.speedLimit
	if !spike {
		c.sound = now.velocity
	}
	unmoved := zeros && math.Abs(change) > excessNoise*c.roughness

	travel := c.weighTravel(last.velocity, now.velocity, change, shortest, longest, zeros)
	// A wrong sign would pass for a collision before it is proven, so it is not used from the first evidence on.
	reversed := travel > suspectEvidence && change*now.velocity < 0 && c.excess*now.velocity < 0
	evidence := max(travel, c.weighSpeed(now.velocity, change, longest))
	if evidence > doubtfulEvidence {
		c.agreed = 0
	} else if math.Abs(now.velocity) > sureSpeed {
		c.agreed += math.Abs(change)
	}
	c.contradicted = evidence > 1 || c.contradicted && c.agreed < acquittingTravel

	c.roughness += (math.Abs(change-c.change) - c.roughness) / roughnessSamples
	c.change = change
	return !spike && !unmoved && !reversed
}

// weighTravel sums the travel that the velocities before and after it cannot explain. Over 1 is a contradiction.
func (c *velocityCheck) weighTravel(before, after, change, shortest, longest float64, zeros bool) (evidence float64) {
	slow, fast := min(before, after), max(before, after)
	brief, long := c.lowest*shortest, mostTravel*longest
	explained := min(max(change, min(slow*brief, slow*long)), max(fast*brief, fast*long))
	c.recent = [3]float64{change - explained, c.recent[0], c.recent[1]}
	c.excess = math.Exp(-longest/excessMemory)*c.excess + median(c.recent)
	allowed := c.allowedExcess
	if zeros {
		allowed = zerosExcess
	}
	return math.Abs(c.excess) / (allowed + excessNoise*c.roughness)
}

// weighSpeed compares the mean speeds. Over 1 is a contradiction.
func (c *velocityCheck) weighSpeed(velocity, change, dt float64) (evidence float64) {
	blend := -math.Expm1(-dt / speedMemory)
	c.claimed += blend * (min(math.Abs(velocity), absurd) - c.claimed)
	c.observed += blend * (math.Abs(change)/dt - c.observed)
	return c.claimed / (c.observed/c.lowest + speedSlack*c.speedLimit)
}

func median(x [3]float64) float64 { return max(min(x[0], x[1]), min(max(x[0], x[1]), x[2])) }
