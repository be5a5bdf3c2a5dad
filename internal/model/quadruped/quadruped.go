// Package quadruped finds the legs of a four-legged model, and computes what its estimator and its planner
// both need to know about them.
package quadruped

import (
	"errors"
	"fmt"
	"math"

	"mpcnode/internal/model/rigid"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const (
	// Gravity is in m/s².
	Gravity = 9.81
	// ReferenceHeight, in m, is that of the robot for which settings and weights are written.
	ReferenceHeight = 0.3
	// BaseQ and BaseV are the base's entries in a configuration and in a velocity.
	BaseQ, BaseV = 7, 6
	// UsualRadius is that of a foot with no sphere in the model, as a share of the leg's length.
	UsualRadius = 0.05

	// A leg counts as straight where its Jacobian's least singular value is this share of its length.
	straight = 0.02
)

// Up is the world's z axis.
var Up = spatial.Vec3{0, 0, 1}

// Leg is three joints from the base to a round foot.
type Leg struct {
	Foot   robots.Frame // moved to the centre of the foot's sphere
	Joints [3]int       // from the base outwards
	Radius float64      // m
	Length float64      // m, from the second joint to the foot when stretched
}

// Body is a model with its legs, in up to four states at once. Methods with no lane speak of the first.
type Body struct {
	*rigid.Batch
	Model *robots.Model
	Legs  [4]Leg
	Feet  []rigid.Point
	// Trunk is at the centre of the base's own mass.
	Trunk robots.Frame
}

// New returns the body of a model whose legs end in these feet.
func New(model *robots.Model, feet [4]robots.Frame) (*Body, error) {
	if !model.Floating {
		return nil, errors.New("a legged robot needs a floating base")
	}
	b := &Body{
		Batch: (*rigid.Batch)(robots.NewData(model)), Model: model, Feet: make([]rigid.Point, len(feet)),
		Trunk: robots.Frame{Placement: spatial.Translation(model.Bodies[0].Inertia.Centre)},
	}
	taken := map[int]bool{}
	for i, foot := range feet {
		joints := b.Support(foot.Body)[BaseV:]
		if len(joints) != 3 || taken[joints[0]] {
			return nil, fmt.Errorf("the foot %q needs a leg of three joints to itself", foot.Name)
		}
		taken[joints[0]] = true
		leg := Leg{Foot: foot, Joints: [3]int{joints[0] - BaseV, joints[1] - BaseV, joints[2] - BaseV}}
		leg.Length = model.Joints[leg.Joints[2]].Placement.Position.Norm() + foot.Placement.Position.Norm()
		leg.Radius = UsualRadius * leg.Length
		for _, shape := range model.Bodies[foot.Body].Shapes {
			if shape.Kind == robots.Sphere && shape.Placement.Position.Sub(foot.Placement.Position).Norm() <= shape.Size[0] {
				leg.Radius, leg.Foot.Placement.Position = shape.Size[0], shape.Placement.Position
			}
		}
		b.Legs[i] = leg
		b.Feet[i].Attach(b.Batch, foot.Body, leg.Foot.Placement.Position)
	}
	return b, nil
}

// Set computes the kinematics of one state, with the feet's Jacobians.
func (b *Body) Set(q, v []float64) {
	rigid.Put(b.Q(), 0, q)
	rigid.Put(b.V(), 0, v)
	b.Locate()
	for i := range b.Feet {
		b.Feet[i].Differentiate()
	}
}

// Locate computes the kinematics of the states in all lanes.
func (b *Body) Locate() {
	b.Place()
	for i := range b.Feet {
		b.Feet[i].Locate()
	}
}

// Column returns a foot's velocity in the world for unit speed of the nth degree of freedom that moves it.
func (b *Body) Column(foot, n int) spatial.Vec3 {
	c, _ := b.Feet[foot].Column(n)
	return spatial.Vec3{c[0][0], c[1][0], c[2][0]}
}

// Levers returns the transposed Jacobian of a leg: it takes a force of the foot to the joints' torques.
func (b *Body) Levers(foot int) spatial.Mat3 {
	return spatial.Mat3{b.Column(foot, BaseV), b.Column(foot, BaseV+1), b.Column(foot, BaseV+2)}
}

// Solve returns x with m·x = y, where m is a matrix of the leg's levers. It stays bounded when the leg is straight.
func (l *Leg) Solve(m spatial.Mat3, y spatial.Vec3) spatial.Vec3 {
	damping := straight * l.Length
	return Inverse(m.T().Mul(m).Add(spatial.Identity().Scale(damping * damping))).Apply(m.T().Apply(y))
}

// Of returns the leg's entries of a vector that has one for each joint.
func (l *Leg) Of(joints []float64) spatial.Vec3 {
	return spatial.Vec3{joints[l.Joints[0]], joints[l.Joints[1]], joints[l.Joints[2]]}
}

// Inverse returns the inverse of a matrix.
func Inverse(m spatial.Mat3) spatial.Mat3 {
	cofactors := spatial.Mat3{m[1].Cross(m[2]), m[2].Cross(m[0]), m[0].Cross(m[1])}
	return cofactors.T().Scale(1 / m[0].Dot(cofactors[0]))
}

// Heading returns the angle about the vertical from the world's x axis to a body's.
func Heading(orientation spatial.Quat) float64 {
	r := orientation.Matrix()
	return math.Atan2(r[1][0], r[0][0])
}

// Turned returns a vector turned about the vertical.
func Turned(v spatial.Vec3, angle float64) spatial.Vec3 {
	sin, cos := math.Sincos(angle)
	return spatial.Vec3{cos*v[0] - sin*v[1], sin*v[0] + cos*v[1], v[2]}
}

// Level returns a vector without its vertical part.
func Level(v spatial.Vec3) spatial.Vec3 { return spatial.Vec3{v[0], v[1]} }

// Capped returns a vector shortened to a length, if it is longer.
func Capped(v spatial.Vec3, length float64) spatial.Vec3 {
	if norm := v.Norm(); norm > length {
		return v.Scale(length / norm)
	}
	return v
}

// Wrapped returns the angle from −π to π that points the same way.
func Wrapped(angle float64) float64 { return math.Remainder(angle, 2*math.Pi) }
