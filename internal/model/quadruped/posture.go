package quadruped

import (
	"math"
	"slices"

	"mpcnode/spatial"
)

const (
	// A crouching robot's feet are this share of the standing height below its base.
	crouchingHeight = 0.45
	// A lying robot has its legs turned out this far, in rad.
	sprawl = 0.65
	// A foot that bears half the weight stands near enough to its hip to need only this fraction of the first joint's effort.
	abduction = 0.4
	// Postures keep this far from the joints' limits, in rad.
	postureMargin = 0.1
)

// Postures are the joints' positions in which a robot rests.
type Postures struct {
	Standing, Crouching, Lying []float64
	// Places are where the feet are in the base when it stands, and Height is how far below it they are on average.
	Places [4]spatial.Vec3
	Height float64
	// CrouchingHeight is the same for the crouch.
	CrouchingHeight float64
}

// Postures derives the other postures from the standing one. It changes the body's state.
func (b *Body) Postures(standing []float64) Postures {
	p := Postures{Standing: standing, Crouching: slices.Clone(standing)}
	b.Hang(standing)
	var low [4]spatial.Vec3
	for i := range b.Feet {
		p.Places[i], _ = b.Feet[i].Motion(0)
		p.Height -= p.Places[i][2] / 4
		low[i] = Level(p.Places[i]).Add(Up.Scale(crouchingHeight * p.Places[i][2]))
	}
	b.Reach(p.Crouching, low)
	p.Lying = slices.Clone(p.Crouching)
	for i, leg := range b.Legs {
		position, _ := b.Feet[i].Motion(0)
		p.CrouchingHeight -= position[2] / 4
		b.turn(p.Lying, leg.Joints[0], math.Copysign(sprawl, b.Column(i, BaseV)[1]*p.Places[i][1]))
	}
	return p
}

// Hang sets the state in which the base is still at the origin and the joints are as given. It allocates.
func (b *Body) Hang(joints []float64) {
	b.Set(append([]float64{0, 0, 0, 0, 0, 0, 1}, joints...), make([]float64, b.Model.NV()))
}

// Reach moves the joints until the feet are as near to points of the base as the limits let them. It allocates.
func (b *Body) Reach(joints []float64, feet [4]spatial.Vec3) {
	const steps, longestStep = 100, 0.1 // rad
	for range steps {
		b.Hang(joints)
		for i, leg := range b.Legs {
			position, _ := b.Feet[i].Motion(0)
			for n, angle := range Capped(leg.Solve(b.Levers(i).T(), feet[i].Sub(position)), longestStep) {
				b.turn(joints, leg.Joints[n], angle)
			}
		}
	}
}

// Fastest returns the speed at which every foot can move in a direction from the body's state, within the joints' limits.
func (b *Body) Fastest(direction spatial.Vec3) float64 {
	fastest := math.Inf(1)
	for i, leg := range b.Legs {
		for n, rate := range leg.Solve(b.Levers(i).T(), direction) {
			fastest = min(fastest, b.Model.Joints[leg.Joints[n]].Speed/math.Abs(rate))
		}
	}
	return fastest
}

func (b *Body) turn(joints []float64, j int, angle float64) {
	joint := &b.Model.Joints[j]
	joints[j] = min(max(joints[j]+angle, joint.Lower+postureMargin), joint.Upper-postureMargin)
}

// Stand writes a standing posture, and reports whether the legs reach it: the feet level under the hips, with the
// legs at 70% of their length, or at up to 85% if two of them could hardly bear the robot. Knees point backwards,
// unless their limits have them point forwards. It allocates.
func (b *Body) Stand(joints []float64) (reached bool) {
	const spare = 0.25 // of the effort limits
	first := slices.Clone(joints)
	for _, stretch := range []float64{0.7, 0.75, 0.8, 0.85} {
		trial := slices.Clone(first)
		if !b.standAt(trial, stretch) {
			continue
		}
		copy(joints, trial)
		if b.Hang(joints); b.Strain(0.5) < 1-spare {
			return true
		}
		reached = true
	}
	return reached
}

// Strain returns the largest fraction of its motor's torque that a joint needs in the body's state, if its foot bears
// this fraction of the weight.
func (b *Body) Strain(load float64) (share float64) {
	for i, leg := range b.Legs {
		for n, torque := range b.Levers(i).Apply(Up.Scale(b.Model.Mass() * Gravity * load)) {
			_, strongest := b.Model.Joints[leg.Joints[n]].TorqueRange(0)
			share = max(share, math.Abs(torque)/strongest)
		}
	}
	return share
}

func (b *Body) standAt(joints []float64, stretch float64) bool {
	b.Hang(joints)
	var feet [4]spatial.Vec3
	level := 0.0
	for i, leg := range b.Legs {
		hip := b.Pose(leg.Joints[1]+1, 0).Position
		foot, _ := b.Feet[i].Motion(0)
		abductor := b.Pose(leg.Joints[0]+1, 0).Position
		widest := abduction * b.Model.Joints[leg.Joints[0]].Effort / (b.Model.Mass() * Gravity / 2)
		feet[i] = spatial.Vec3{hip[0], min(max(foot[1], abductor[1]-widest), abductor[1]+widest)}
		level += (hip[2] - stretch*leg.Length) / 4
	}
	for i := range feet {
		feet[i][2] = level
	}

	// Makers put the zero anywhere, so the search starts all round the thigh's and the knee's circles.
	first, best := slices.Clone(joints), [4]float64{math.Inf(1), math.Inf(1), math.Inf(1), math.Inf(1)}
	for start := range 16 {
		trial := slices.Clone(first)
		for _, leg := range b.Legs {
			b.turn(trial, leg.Joints[1], (float64(start%4)-1.5)*math.Pi/2)
			b.turn(trial, leg.Joints[2], (float64(start/4)-1.5)*math.Pi/2)
		}
		b.Reach(trial, feet)
		b.Hang(trial)
		for i, leg := range b.Legs {
			if cost := b.awkwardness(i, trial, feet[i]); cost < best[i]-1e-6 {
				best[i] = cost
				for _, j := range leg.Joints {
					joints[j] = trial[j]
				}
			}
		}
	}
	return slices.Max(best[:]) < missed
}

// The awkwardness of a leg whose foot is a tenth of its length from its place.
const missed = 100

// awkwardness judges a leg in the body's state: first by its foot, then by its room to move, and then by its knee.
func (b *Body) awkwardness(i int, joints []float64, place spatial.Vec3) float64 {
	const room = 0.5 // rad
	leg := &b.Legs[i]
	foot, _ := b.Feet[i].Motion(0)
	cost := 10 * missed * foot.Sub(place).Norm() / leg.Length
	for _, j := range leg.Joints {
		joint := &b.Model.Joints[j]
		cost += 10*max(0, room-min(joints[j]-joint.Lower, joint.Upper-joints[j])) + 0.01*math.Abs(joints[j])
	}
	if cost += math.Abs(joints[leg.Joints[0]]); b.Pose(leg.Joints[2]+1, 0).Position[0] > foot[0] {
		cost++
	}
	return cost
}
