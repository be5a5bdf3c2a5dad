package sim

import (
	"math"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// Contact is a point at which the ground pushes on the robot. Vectors are in the world.
type Contact struct {
	Body          int // index in the model's Bodies
	Foot          int // index in Options.Feet, or −1 for a knee, the trunk or the like
	Point, Normal spatial.Vec3
	Force         spatial.Vec3 // N, on the robot
	Slip          float64      // the speed at which it slides, m/s
}

// Foot is how one foot meets the ground.
type Foot struct {
	Force spatial.Vec3 // N, in the world; zero in the air
	Slid  float64      // m, in all since time zero; rolling does not count
}

// State returns the true state. Like the other slices of the truth, q and v are the simulator's own:
// do not change them, and copy what must outlast the next step.
func (s *Simulator) State() (q, v []float64) { return s.q, s.v }

// Pose returns a frame's true pose in the world.
func (s *Simulator) Pose(frame robots.Frame) spatial.Pose { return s.tree.Pose(frame) }

// Velocity returns the true velocity of a frame's origin, in the world's axes.
func (s *Simulator) Velocity(frame robots.Frame) (linear, angular spatial.Vec3) {
	return s.tree.Velocity(frame)
}

// Torque returns what each motor applied in the last step, after saturation and before friction.
func (s *Simulator) Torque() []float64 { return s.motors.torque }

// Contacts returns the contacts of the last step.
func (s *Simulator) Contacts() []Contact { return s.contacts }

// Feet returns the truth about the feet, in the order of Options.Feet.
func (s *Simulator) Feet() []Foot { return s.feet }

// GroundHeight returns the z of the ground at x and y. An arm has no ground, and gets −Inf.
func (s *Simulator) GroundHeight(x, y float64) float64 {
	if s.plant.ground == nil {
		return math.Inf(-1)
	}
	return s.plant.ground.heightAt(x, y)
}

// collectContacts takes the engine's contacts. One is a foot's if it is nearer to that than to the joint above it.
func (s *Simulator) collectContacts() {
	s.contacts = s.engine.appendContacts(s.contacts[:0])
	for i := range s.contacts {
		s.contacts[i].Foot = -1
	}
	for index, frame := range s.plant.feet {
		var force spatial.Vec3
		slip := 0.0
		for i := range s.contacts {
			c := &s.contacts[i]
			if c.Body != frame.Body || c.Foot >= 0 {
				continue
			}
			body := &s.tree.poses[c.Body]
			if c.Point.Sub(body.Apply(frame.Placement.Position)).Norm() <= c.Point.Sub(body.Position).Norm() {
				c.Foot, force, slip = index, force.Add(c.Force), max(slip, c.Slip)
			}
		}
		s.feet[index] = Foot{Force: force, Slid: s.feet[index].Slid + slip*s.plant.step}
	}
}
