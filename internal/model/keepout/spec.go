// Package keepout is the geometry of an arm's task: its links as capsules, the obstacles, and the clearances
// between them with their gradients. Nothing allocates once it is made. Lengths are in m, and vectors in the
// model's world unless said otherwise.
package keepout

import (
	"fmt"
	"math"
	"slices"
	"time"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// Limits on a Spec.
const (
	MaxObstacles = 64
	MaxTracked   = 8
	MaxCapsules  = 128
)

// FastestObstacle is the speed in m/s from which a report of an obstacle is taken for a fault.
const FastestObstacle = 100

// The shapes of obstacles.
const (
	Sphere = "sphere"
	Box    = "box"
	Plane  = "plane"
)

// Spec is what a task forbids. The zero Spec forbids nothing.
type Spec struct {
	// Obstacles are in the base. The arm's capsules keep Margin from them.
	Obstacles []Obstacle
	Margin    float64 `range:"0,1"`
	// The arm stops and waits while an obstacle that has a topic has not been reported for ObstacleTimeout.
	ObstacleTimeout time.Duration `range:"0.01,3600"`
	// With SelfCollision, the capsules keep SelfMargin from each other.
	SelfCollision bool
	SelfMargin    float64 `range:"0,1"`
	// Capsules take the place of those that would be derived for their links' bodies. A link that has no
	// primitive shapes gets a rod of LinkRadius, which by default is in proportion to the arm's length.
	Capsules   []Capsule
	LinkRadius float64 `range:"0,1"`
	// ToolSpeed, unless it is zero, bounds the speed of the tool frame's origin, in m/s.
	ToolSpeed float64 `range:"0,100"`
	Upright   Upright
}

// Obstacle is a solid that the arm keeps out of. Its Shape says which of the other fields it has.
type Obstacle struct {
	Shape string `oneof:"sphere,box,plane"`
	// Position is the centre, or a point of a plane.
	Position spatial.Vec3 `range:"-1000,1000"`
	Radius   float64      `range:"0,100"`
	// A box has the lengths of its edges, and its roll, pitch and yaw.
	Size spatial.Vec3 `range:"0,1000"`
	RPY  spatial.Vec3 `range:"-7,7"`
	// Normal points to the side of a plane that is free.
	Normal spatial.Vec3
	// An obstacle with a Topic is tracked: the controller knows where it is only from reports.
	Topic string
}

// Pose returns where the obstacle is put, in the base.
func (o *Obstacle) Pose() spatial.Pose {
	return spatial.Pose{Rotation: spatial.RollPitchYaw(o.RPY[0], o.RPY[1], o.RPY[2]).Matrix(), Position: o.Position}
}

// Capsule is all within Radius of the line between two points of a link. A Radius of zero leaves it out.
type Capsule struct {
	Link     string
	From, To spatial.Vec3 `range:"-100,100"`
	Radius   float64      `range:"0,10"`
}

// Upright keeps an Axis of the tool frame within Tilt, in rad, of pointing up. A Tilt of zero turns it off.
type Upright struct {
	Axis spatial.Vec3
	Tilt float64 `range:"0,3"`
}

// The narrowest cone that leaves a moving tool some room.
const leastTilt = 0.02

// Fault is what is wrong with a Spec, and the key in a config's spelling of the part at fault.
type Fault struct{ Key, Cause string }

func (f *Fault) Error() string { return f.Key + ": " + f.Cause }

func fault(key, format string, args ...any) error { return &Fault{key, fmt.Sprintf(format, args...)} }

// Empty reports whether the spec forbids nothing.
func (s *Spec) Empty() bool {
	return len(s.Obstacles) == 0 && !s.SelfCollision && s.ToolSpeed == 0 && s.Upright.Tilt == 0
}

// Tracked returns the indices of the obstacles that have a topic.
func (s *Spec) Tracked() (indices []int) {
	for i, o := range s.Obstacles {
		if o.Topic != "" {
			indices = append(indices, i)
		}
	}
	return indices
}

// Check returns a *Fault if the spec makes no sense for the model.
func (s *Spec) Check(model *robots.Model) error {
	tracked := len(s.Tracked())
	switch u := s.Upright; {
	case len(s.Obstacles) > MaxObstacles:
		return fault("obstacles", "%d obstacles, but the limit is %d", len(s.Obstacles), MaxObstacles)
	case tracked > MaxTracked:
		return fault("obstacles", "%d have a topic, but the limit is %d", tracked, MaxTracked)
	case len(s.Capsules) > MaxCapsules:
		return fault("capsules", "%d capsules, but the limit is %d", len(s.Capsules), MaxCapsules)
	case !lengths(s.Margin, s.SelfMargin, s.LinkRadius, s.ToolSpeed):
		return fault("margin", "the margins, the link radius and the tool speed must be finite and not negative")
	case tracked > 0 && s.ObstacleTimeout <= 0:
		return fault("obstacle_timeout", "must be positive")
	case u.Tilt != 0 && !(leastTilt <= u.Tilt && u.Tilt < math.Pi):
		return fault("upright.tilt", "want 0 for none, or %g to 3 rad", leastTilt)
	case u.Tilt != 0 && !direction(u.Axis):
		return fault("upright.axis", "want the direction in the tool frame that should point up, such as [0, 0, -1]")
	}
	for i, o := range s.Obstacles {
		key := fmt.Sprintf("obstacles[%d]", i)
		switch {
		case o.Shape != Sphere && o.Shape != Box && o.Shape != Plane:
			return fault(key, "want the shape %s, %s or %s", Sphere, Box, Plane)
		case !lengths(o.Position.Norm(), o.RPY.Norm(), o.Radius, o.Size[0], o.Size[1], o.Size[2]):
			return fault(key, "its numbers must be finite, and its size not negative")
		case o.Shape == Plane && !direction(o.Normal):
			return fault(key+".normal", "want the direction of the free side, such as [0, 0, 1] for a floor")
		case o.Topic != "" && slices.ContainsFunc(s.Obstacles[:i], func(other Obstacle) bool { return other.Topic == o.Topic }):
			return fault(key+".topic", "another obstacle has the topic %.100q", o.Topic)
		}
	}
	for i, c := range s.Capsules {
		if _, ok := model.Frame(c.Link); !ok {
			return fault(fmt.Sprintf("capsules[%d].link", i), "the robot has no link %.100q", c.Link)
		} else if !lengths(c.From.Norm(), c.To.Norm(), c.Radius) {
			return fault(fmt.Sprintf("capsules[%d]", i), "its numbers must be finite, and its radius not negative")
		}
	}
	return nil
}

func lengths(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(x >= 0) || math.IsInf(x, 1) })
}

func direction(v spatial.Vec3) bool { return v.Norm() > 1e-9 && lengths(v.Norm()) }
