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

func (b *Body) turn(joints []float64, j int, angle float64) {
	joint := &b.Model.Joints[j]
	joints[j] = min(max(joints[j]+angle, joint.Lower+postureMargin), joint.Upper-postureMargin)
}

// Stand writes a standing posture: the feet under the hips, with the legs at this share of their length. Knees
// bend the way that their limits leave more room for, or else backwards. It allocates.
func (b *Body) Stand(joints []float64) {
	const stretch, bend = 0.7, 0.5 // the second in rad
	b.Hang(joints)
	var feet [4]spatial.Vec3
	for i, leg := range b.Legs {
		hip := b.Pose(leg.Joints[1]+1, 0).Position
		foot, _ := b.Feet[i].Motion(0)
		feet[i] = spatial.Vec3{hip[0], foot[1], hip[2] - stretch*leg.Length}
		knee := &b.Model.Joints[leg.Joints[2]]
		if room := knee.Upper + knee.Lower; math.Abs(room) > bend {
			b.turn(joints, leg.Joints[2], math.Copysign(bend, room))
		} else {
			b.turn(joints, leg.Joints[2], math.Copysign(bend, b.Column(i, BaseV+2)[0]))
		}
	}
	b.Reach(joints, feet)
}
