// Package scenery is the simulator's side of an arm's obstacles: where they truly are, and the tracker that
// reports those that have a topic.
package scenery

import (
	"math"
	"math/rand/v2"
	"time"

	"mpcnode/config"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// The seed's streams for the obstacles' places and for the tracker's noise.
const placeStream, noiseStream = 0x706c616365, 0x6e6f697365

// A tracker's velocities have so much noise, in m/s, for each metre of its positions'.
const velocityNoise = 10

// Scenery belongs to one goroutine, and does not allocate.
type Scenery struct {
	base    spatial.Pose
	tracker config.Tracker
	items   []item // by obstacle
	tracked []int
	noise   *rand.Rand
	next    time.Duration // when a report is due
}

type item struct {
	config.ObstacleMotion
	start spatial.Pose // in the base
}

// New returns the obstacles of a config, as its seed places them.
func New(c *config.Config) *Scenery {
	s := &Scenery{base: c.Base.Placement, tracker: c.Sim.Tracker, tracked: c.Task.Tracked(), noise: rand.New(rand.NewPCG(c.Sim.Seed, noiseStream))}
	random := rand.New(rand.NewPCG(c.Sim.Seed, placeStream))
	for _, o := range c.Task.Obstacles {
		it := item{start: o.Pose()}
		for _, motion := range c.Sim.Obstacles {
			if motion.Topic == o.Topic {
				it.ObstacleMotion = motion
			}
		}
		for axis := range it.start.Position {
			it.start.Position[axis] += it.Spread * (2*random.Float64() - 1)
		}
		s.items = append(s.items, it)
	}
	return s
}

// At returns an obstacle's true pose and velocity in the world, so long after the start.
func (s *Scenery) At(obstacle int, t time.Duration) (pose spatial.Pose, velocity spatial.Vec3) {
	it := &s.items[obstacle]
	pose, velocity = it.start, it.Velocity
	pose.Position = pose.Position.Add(velocity.Scale(t.Seconds()))
	if it.Period != 0 {
		rate := 2 * math.Pi / it.Period.Seconds()
		sin, cos := math.Sincos(rate * t.Seconds())
		pose.Position, velocity = pose.Position.Add(it.Swing.Scale(sin)), velocity.Add(it.Swing.Scale(rate*cos))
	}
	return s.base.Mul(pose), s.base.Rotation.Apply(velocity)
}

// Report writes the tracker's sightings if new ones are due, and says whether they were.
func (s *Scenery) Report(now time.Duration, sightings *[mpc.MaxObstacles]mpc.ObstacleObservation) (fresh bool) {
	if len(s.tracked) == 0 || now < s.next && s.next-now <= s.tracker.Period { // a clock may jump back
		return false
	}
	s.next = (now/s.tracker.Period + 1) * s.tracker.Period
	for i, obstacle := range s.tracked {
		seen := &sightings[i]
		seen.Seen, seen.Time = true, now-s.tracker.Delay
		seen.Pose, seen.Velocity = s.At(obstacle, seen.Time)
		for axis := range seen.Velocity {
			seen.Pose.Position[axis] += s.tracker.Noise * s.noise.NormFloat64()
			seen.Velocity[axis] += velocityNoise * s.tracker.Noise * s.noise.NormFloat64()
		}
	}
	return true
}
