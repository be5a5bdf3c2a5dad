// Package legged is what package mpc needs to control a four-legged robot: a Task that stands, walks, runs and
// hops as it is steered, and a Sink for when there is no plan. It takes any model with four legs of three joints.
//
// Goals are poses of the base in the estimator's world, of which the place on the ground and the heading count.
// Feet are in the order front left, front right, rear left, rear right.
package legged

import (
	"errors"
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// Settings say how a legged robot moves.
type Settings struct {
	// Acceleration, in m/s², is how fast the speed changes. TurnRate, in rad/s, is the fastest turn.
	Acceleration float64 `range:"0.01,20"`
	TurnRate     float64 `range:"0.01,20"`
	// Cruise is the speed on the way to a goal.
	Cruise float64 `range:"0.01,20"`
	// StepHeight is how far a foot is lifted.
	StepHeight float64 `range:"0.001,1"`
	// Friction is the most that plans ask of the ground along each axis, as a share of the normal force.
	Friction float64 `range:"0.05,2"`
	// Speed and Torque are the shares of each joint's limits that a plan may use. The rest is left to feedback.
	Speed  float64 `range:"0.01,1"`
	Torque float64 `range:"0.1,1"`
	// Feedback is the bandwidth in rad/s with which the joints follow the plan. A long latency lowers it.
	Feedback float64 `range:"1,200"`

	Walk, Trot, Pace, Bound, Hop Gait
}

// Gait is a pattern of steps. Its times are rounded to the horizon's steps.
type Gait struct {
	// Period is that of a slow robot, and Duty the share of it for which a foot stands. Speed shortens the stance.
	Period time.Duration `range:"0.05,5"`
	Duty   float64       `range:"0.1,0.95"`
	// Offsets are the shares of the period at which the feet lift.
	Offsets [4]float64 `range:"0,0.95"`
	// TopSpeed, in m/s, is the fastest forwards. Backwards and sideways it is half of that.
	TopSpeed float64 `range:"0.01,20"`
}

// gait returns the pattern of a gait, or nil for one that takes no steps.
func (s *Settings) gait(g mpc.Gait) *Gait {
	return [...]*Gait{mpc.Walk: &s.Walk, mpc.Trot: &s.Trot, mpc.Pace: &s.Pace, mpc.Bound: &s.Bound, mpc.Hop: &s.Hop, mpc.Lie: nil}[g]
}

// Limit returns the nearest twist that the robot will follow in a gait.
func (s *Settings) Limit(g mpc.Gait, twist mpc.Twist) mpc.Twist {
	if g == mpc.AnyGait {
		g = mpc.Trot
	}
	gait := s.gait(g)
	if gait == nil {
		return mpc.Twist{}
	}
	const absurd = 1e9 // and yet safe to square
	twist.Forward, twist.Left = clamp(twist.Forward, -absurd, absurd), clamp(twist.Left, -absurd, absurd)
	over := max(1, math.Hypot(max(twist.Forward, -2*twist.Forward), 2*twist.Left)/gait.TopSpeed)
	// A turn at speed takes no more of the ground's grip than twice what speeding up does.
	rate := min(s.TurnRate, 2*s.Acceleration*over/math.Hypot(twist.Forward, twist.Left))
	return mpc.Twist{Forward: twist.Forward / over, Left: twist.Left / over, Turn: clamp(twist.Turn, -rate, rate)}
}

// Lengths, times and weights in this package are written for a robot of the reference height and this mass in kg, and scaled.
const referenceMass = 16

// robot is a model with its postures and its size.
type robot struct {
	*quadruped.Body
	quadruped.Postures
	// Length, time and mass as multiples of the reference robot's. Speeds scale as times do.
	length, time, mass float64
	// Narrowness is the longest stride forwards over the longest sideways, and at least 1.
	narrowness float64
	footSpeed  float64 // m/s, forwards from the standing posture at the joints' speed limits
	// In the standing posture: each joint's torque for the legs' own weight, and for a newton on its foot.
	hanging, bearing []float64
	inertia          []float64    // the mass matrix there, by rows
	centre           spatial.Vec3 // of mass there, in the base
}

func newRobot(model *robots.Model, feet [4]robots.Frame, standing []float64) (*robot, error) {
	body, err := quadruped.New(model, feet)
	if err != nil {
		return nil, err
	}
	n, nv := len(model.Joints), model.NV()
	if n > estimator.MaxJoints || len(standing) != n {
		return nil, errors.New("legged: want at most estimator.MaxJoints joints, and a standing position for each")
	}
	r := &robot{
		Body: body, Postures: body.Postures(standing), mass: model.Mass() / referenceMass,
		hanging: make([]float64, n), bearing: make([]float64, n), inertia: make([]float64, nv*nv),
	}
	if r.length = r.Height / quadruped.ReferenceHeight; !(r.length > 0) {
		return nil, errors.New("legged: in the standing posture the feet are not below the base")
	}
	r.time = math.Sqrt(r.length)
	r.narrowness = 1
	for _, leg := range body.Legs {
		j := leg.Joints[0]
		room := min(standing[j]-model.Joints[j].Lower, model.Joints[j].Upper-standing[j])
		widest := 2 * widestStride * r.Height * math.Sin(clamp(room, margin, math.Pi/2))
		r.narrowness = max(r.narrowness, longestStride*leg.Length/widest)
	}
	body.Hang(standing)
	r.footSpeed = body.Fastest(spatial.Vec3{1})
	body.Inverse(nil)
	body.Mass(r.inertia, 0)
	for j := range n {
		r.hanging[j] = body.Tau()[quadruped.BaseV+j][0]
	}
	r.centre = spatial.Vec3{-body.Tau()[4][0], body.Tau()[3][0]}.Scale(1 / body.Tau()[2][0])
	for i, leg := range body.Legs {
		for n, torque := range body.Levers(i).Apply(quadruped.Up) {
			r.bearing[leg.Joints[n]] = -torque
		}
	}
	return r, nil
}

// weight returns that of the loaded robot, in N.
func (r *robot) weight(load *estimator.Load) float64 {
	return (r.Model.Mass() + load.Payload) * quadruped.Gravity
}

// forceUnit returns the force in N that the solver takes as 1, which makes forces about as large as torques.
func (r *robot) forceUnit() float64 { return 10 * r.mass }

// jointInertia returns an entry of the joints' mass matrix in the standing posture.
func (r *robot) jointInertia(i, j int, load *estimator.Load) float64 {
	inertia := r.inertia[(quadruped.BaseV+i)*r.Model.NV()+quadruped.BaseV+j]
	if i == j {
		inertia += load.Armature[j]
	}
	return inertia
}

// clearance returns how far the base is above the plane of the feet.
func clearance(b *estimator.Base) float64 { return b.Position[2] - b.Ground.Under(b.Position)[2] }

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// ease rises smoothly from 0 to 1 as s does, and returns its slope too.
func ease(s float64) (value, slope float64) {
	s = clamp(s, 0, 1)
	return s * s * (3 - 2*s), 6 * s * (1 - s)
}
