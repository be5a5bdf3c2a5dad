// Package ik finds joint positions that put a frame of a fixed-base robot at a pose, or as near to it as
// the limits allow. It knows no particular robot, repeats exactly, and does not allocate once it is made.
package ik

import (
	"math"

	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// Lever is the distance in m that counts as much as one radian, where a goal cannot be met.
const Lever = 0.1

// Miss is how far a pose is from its goal.
type Miss struct {
	Distance float64 // m
	Angle    float64 // rad
	breach   float64 // m, weighed, by which the configuration is inside the fence
}

// Between returns the miss of a pose.
func Between(pose, goal spatial.Pose) Miss {
	shift, turn := difference(pose, goal)
	return Miss{Distance: shift.Norm(), Angle: turn.Norm()}
}

// Size returns the miss as one length in m, which is what the solver makes least.
func (m Miss) Size() float64 { return math.Hypot(math.Hypot(m.Distance, Lever*m.Angle), m.breach) }

// Reached reports whether the miss is too small to matter.
func (m Miss) Reached() bool { return m.Size() < 1e-4 }

// difference returns the translation and the rotation vector, both in the world, from a pose to the goal.
func difference(pose, goal spatial.Pose) (shift, turn spatial.Vec3) {
	return goal.Position.Sub(pose.Position), goal.Rotation.Mul(pose.Rotation.T()).Quat().Log()
}

// Solver solves for one frame of one model. It belongs to one goroutine.
type Solver struct {
	frame        robots.Frame
	model        *robots.Model // whose limits are the soft ones, less the margin
	joints       []robots.Joint
	linkage      anatomy.Linkage
	chain        []int // the linkage's independent joints, which are the unknowns
	data         *robots.Data
	rest, trial  []float64
	jacobian     []float64
	normal, work linalg.Matrix // [JᵀJ, Jᵀe] over the chain
	scratch      []float64
	search       search
	fence        fence
}

// New returns a solver whose solutions keep a margin, in rad or m, from the ends of the joints' ranges.
// They keep the couplings of mimic joints, and leave the joints that do not move the frame as they are.
func New(model *robots.Model, frame robots.Frame, margin float64) *Solver {
	n, linkage := len(model.Joints), anatomy.NewLinkage(model, frame)
	model = model.Clone()
	s := &Solver{
		frame: frame, model: model, joints: model.Joints, linkage: linkage, chain: linkage.Independent, data: robots.NewData(model),
		rest: make([]float64, n), trial: make([]float64, n), jacobian: make([]float64, 6*n), scratch: make([]float64, n+linalg.Width),
		search: search{near: make([]float64, n), best: make([]float64, n), trial: make([]float64, n)},
	}
	for j := range s.joints {
		joint := &s.joints[j]
		lower, upper := joint.Range()
		inset := min(margin, (upper-lower)/4)
		joint.Lower, joint.Upper = lower+inset, upper-inset
	}
	s.normal, s.work = linalg.NewMatrix(len(s.chain), len(s.chain)+1), linalg.NewMatrix(len(s.chain), len(s.chain)+1)
	return s
}

// Chain returns the joints that move a frame, from the frame to the root.
func Chain(model *robots.Model, frame robots.Frame) (joints []int) {
	for body := frame.Body; body > 0; body = model.Joints[body-1].Parent {
		joints = append(joints, body-1)
	}
	return joints
}

// Pose returns the pose of the frame in a configuration.
func (s *Solver) Pose(q []float64) spatial.Pose {
	_ = s.data.SetState(q, s.rest) // the sizes are the model's
	return s.data.Pose(s.frame)
}

// Refine moves q within the limits to the best configuration near it, in at most so many steps of the
// Levenberg-Marquardt method, and returns what is left. The goal is in the world.
func (s *Solver) Refine(q []float64, goal spatial.Pose, steps int) Miss {
	copy(s.trial, q)
	for _, j := range s.chain {
		q[j] = min(max(q[j], s.joints[j].Lower), s.joints[j].Upper)
	}
	s.linkage.CoupleLike(q, s.trial)
	pose := s.Pose(q)
	miss := s.measure(q, pose, goal)
	damping, moved := 0.1, true // per metre of miss, so that it fades as the goal is met
	for ; steps > 0 && miss.Size() > 1e-6; steps-- {
		if moved {
			s.linearise(q, pose, goal)
		}
		if !s.step(q, damping*miss.Size()) {
			break
		}
		pose = s.Pose(s.trial)
		next := s.measure(s.trial, pose, goal)
		gain := miss.Size() - next.Size()
		if moved = gain > 0; !moved {
			damping *= 4
			continue
		}
		copy(q, s.trial)
		if miss, damping = next, damping/2; gain < 1e-8 {
			break
		}
	}
	return miss
}

func (s *Solver) measure(q []float64, pose, goal spatial.Pose) Miss {
	miss := Between(pose, goal)
	if weight := s.fence.weight; weight > 0 {
		miss.breach = weight * s.breach(q, 0)
	}
	return miss
}

// pressed reports whether a joint at q is at the limit that it is pulled towards.
func (s *Solver) pressed(j int, q, pull float64) bool {
	return pull < 0 && q <= s.joints[j].Lower || pull > 0 && q >= s.joints[j].Upper
}

// linearise forms the normal equations at q, which is the state of the data. A joint that is pressed against
// a limit is left out.
func (s *Solver) linearise(q []float64, pose, goal spatial.Pose) {
	n, last := len(q), len(s.chain)
	s.data.Jacobian(s.jacobian, s.frame)
	for i := range 6 {
		s.linkage.Reduce(s.jacobian[i*n:][:n])
	}
	shift, turn := difference(pose, goal)
	weighed := [6]float64{shift[0], shift[1], shift[2], Lever * turn[0], Lever * turn[1], Lever * turn[2]}
	for i := 3 * n; i < 6*n; i++ {
		s.jacobian[i] *= Lever
	}
	for a, j := range s.chain {
		pull := 0.0
		for i, e := range weighed {
			pull += s.jacobian[i*n+j] * e
		}
		if s.pressed(j, q[j], pull) {
			pull = 0
			for i := range 6 {
				s.jacobian[i*n+j] = 0
			}
		}
		s.normal.Set(a, last, pull)
		for b, k := range s.chain[:a+1] {
			sum := 0.0
			for i := 0; i < 6*n; i += n {
				sum += s.jacobian[i+j] * s.jacobian[i+k]
			}
			s.normal.Set(a, b, sum)
			s.normal.Set(b, a, sum)
		}
	}
	if weight := s.fence.weight; weight > 0 {
		s.breach(q, weight)
	}
}

// step writes the trial that the damped equations lead to, and reports whether it differs from q.
func (s *Solver) step(q []float64, damping float64) bool {
	last := len(s.chain)
	linalg.Copy(s.work, s.normal)
	for a := range last {
		s.work.Add(a, a, damping+1e-12)
	}
	for a := range last {
		linalg.Pivot(s.work, a, a, s.scratch)
	}
	copy(s.trial, q)
	longest := 0.0
	for a, j := range s.chain {
		change := s.work.At(a, last)
		s.trial[j] = min(max(q[j]+change, s.joints[j].Lower), s.joints[j].Upper)
		longest = max(longest, math.Abs(change))
	}
	s.linkage.CoupleLike(s.trial, q)
	return longest > 1e-9
}
