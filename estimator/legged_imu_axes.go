package estimator

import "mpcnode/spatial"

const (
	// Signals are correlated over the first time, and a specific force counts as steady over the second.
	// A disagreement counts once it has lasted for the third. All are in s.
	correlationTime, steadyForceTime, disputeTime = 2, 0.3, 0.03
	// Axes are wrong below the first coefficient. They are confirmed by the second, over so many rad²/s of motion.
	leastCorrelation, sureCorrelation, confirmingEnergy = 0.7, 0.9, 0.01
	// An acceleration that exceeds the legs' by the first value, in m/s², is a push. Its effects last for the second, in s.
	leastPush, pushRecovery = 1, 1
	// Two forces are alike if the lesser is this fraction of the greater.
	alikeForces = 0.6
	// A slower roll or pitch than this, in rad/s, may be noise.
	leastTellingSpin = 0.03
	// Feet that sink into soft ground can hide a roll or a pitch of the trunk up to this, in rad/s.
	sinkingSpin = 0.4
)

// turnedSigns say when a unit is turned: its rates and its forces both correlate with the legs' by less than the
// coefficient, over at least so much of each, in rad²/s and m²/s³. Wrong axes make the feedback unstable, so they
// must be found in whatever motion comes first.
var turnedSigns = [...]struct{ coefficient, rateEnergy, forceEnergy float64 }{
	{0.2, 3e-5, 0.05},  // the robot sets off
	{0.2, 5e-4, 0.005}, // it rolls or pitches on the spot
	{-0.5, 1e-4, 0},    // the axes are reversed
}

// axesCheck finds an IMU that is turned about the vertical. Its roll and pitch then disagree with the legs' motion,
// as they also do on soft ground, and its level acceleration with their torques, as it also does under a push.
type axesCheck struct {
	rates, forces   correlation
	sensed, applied fluctuation
	disputed        float64 // s for which the rates have lately disagreed
	pushed          float64 // s that are left of the effects of a push
	confirmed       bool    // the legs have no say after that
}

// correlation holds fading integrals over two signals: of their product, and of the mean of their squares.
type correlation struct{ product, energy float64 }

func (c *correlation) add(x, y spatial.Vec3, dt float64) {
	c.product += dt * (x.Dot(y) - c.product/correlationTime)
	c.energy += dt * ((x.Dot(x)+y.Dot(y))/2 - c.energy/correlationTime)
}

func (c *correlation) atLeast(coefficient float64) bool { return c.product >= coefficient*c.energy }

func (c *correlation) below(coefficient, leastEnergy float64) bool {
	return c.energy > leastEnergy && !c.atLeast(coefficient)
}

// fluctuation is the level part of a specific force, without its noise and its mean.
type fluctuation struct {
	smooth rate
	steady spatial.Vec3
}

func (s *fluctuation) add(force, up spatial.Vec3, dt float64) spatial.Vec3 {
	s.smooth.add(force.Sub(up.Scale(force.Dot(up))), dt)
	s.steady = s.steady.Add(s.smooth.value.Sub(s.steady).Scale(blending(dt, steadyForceTime)))
	return s.smooth.value.Sub(s.steady)
}

func (c *axesCheck) objecting() bool { return c.disputed > disputeTime }

func (c *axesCheck) turned() bool {
	for _, sign := range turnedSigns {
		if c.rates.below(sign.coefficient, sign.rateEnergy) && c.forces.below(sign.coefficient, sign.forceEnergy) {
			return c.pushed == 0 || c.objecting()
		}
	}
	return false
}

// observeForces takes the specific force by the accelerometer, and by the legs if they know it.
func (c *axesCheck) observeForces(sensed, applied, up spatial.Vec3, dt float64) {
	if applied == (spatial.Vec3{}) {
		return
	}
	sensed = c.sensed.add(sensed, up, dt)
	applied = c.applied.add(applied, up, dt)
	// Wrong axes keep a force's size, and a push does not.
	c.pushed = max(c.pushed-dt, 0)
	switch larger := max(sensed.Norm(), applied.Norm()); {
	case min(sensed.Norm(), applied.Norm()) > alikeForces*larger:
		c.forces.add(sensed, applied, dt)
	case sensed.Norm()-applied.Norm() > leastPush:
		c.pushed = pushRecovery
	}
}

// consultLegs returns what the legs say of the gyro's axes, by roll and pitch: feet that slide show a false turn about
// the vertical. They object from when they have disagreed for a while until the rates correlate, since two feet see
// one axis only, on which even a turned unit often agrees. Alone says that no orientation vouches for the gyro.
func (k *imuCheck) consultLegs(up spatial.Vec3, alone bool, dt float64) (verdict evidence, objecting bool) {
	c, gyro, legs := &k.axes, k.gyroOnLegs.level(up), k.ofLegs.level(up)
	verdict = gyro.compare(legs)
	// Wrong axes keep a rate's size. A foot that is wrongly taken to stand does not, nor one that lifts in a violent motion.
	size := k.gyroRate.level(up).value.Norm()
	calm := max(legs.peak, k.gyroRate.peak) < violentSpin || c.objecting() || verdict == confirming
	telling := calm && size > legs.value.Norm()/2 && legs.value.Norm() > gyro.value.Norm()/5
	if telling && size > leastTellingSpin {
		c.rates.add(gyro.value, legs.value, dt)
	}
	c.confirmed = c.confirmed || c.rates.atLeast(sureCorrelation) && c.rates.energy > confirmingEnergy
	turned := c.turned()
	switch {
	case c.confirmed || c.rates.atLeast(leastCorrelation) && verdict == confirming:
		c.disputed = 0
	case turned:
		c.disputed = 2 * disputeTime
	case verdict == contradicting && telling && alone && size > sinkingSpin:
		c.disputed += dt
	case !c.objecting():
		c.disputed = max(c.disputed-dt/10, 0)
	}
	objecting = c.objecting()
	switch {
	case objecting && (turned || legs.value.Norm() > rateSlack/3):
		return contradicting, true
	case objecting || verdict == contradicting:
		return inconclusive, objecting
	}
	return verdict, false
}
