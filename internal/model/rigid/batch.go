// Package rigid computes the kinematics, dynamics and derivatives of a tree of rigid bodies for four states
// at once, one in each lane of the vector registers. Conventions are those of package robots.
//
// This package walks the tree. The arithmetic of each step, and the meaning of the types that it works on,
// are in ./gen, which writes the kernels. None of them depends on a particular robot.
package rigid

//go:generate go run ./gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg rigid

import (
	"math"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/spatial"
)

// Lanes holds one value of each state.
type Lanes = linalg.Lanes

// baseDOFs is the number of degrees of freedom of a floating base: three translations, then three rotations.
const baseDOFs = 6

// Joint joins a body to the tree; joint i moves body i+1.
type Joint struct {
	Parent    int
	Prismatic bool
	Placement spatial.Pose
	Axis      spatial.Vec3
	Armature  float64
}

// Batch holds a tree, four states of it, and all that is computed from them.
type Batch struct {
	joints   []Joint
	first    int            // degree of freedom of the first joint
	aligned  []spatial.Mat3 // by body: the frame in it whose z is the joint's axis, which the kernels work in
	links    []link         // by body
	armature []Lanes        // by degree of freedom, as is the chain
	chain    [][]int        // from the root to this degree of freedom, inclusive

	q, v, a, tau []Lanes
	bodies       []body
	dofs         []dof
	mass         massFactors
	probe        *Point
	scratch      linalg.LaneMatrix
	spare        [2]Lanes // for results that nobody wants

	weighed, massKnown, factored bool // what has been computed since Place
}

// NewBatch returns a batch for the tree with these joints. Its bodies have no mass until SetInertia gives it.
func NewBatch(floating bool, joints []Joint) *Batch {
	b := &Batch{joints: joints}
	nq := len(joints)
	if floating {
		b.first, nq = baseDOFs, nq+baseDOFs+1
	}
	nv, bodies := b.first+len(joints), len(joints)+1
	vector := func(n int) []Lanes { return linalg.NewLaneMatrix(n, 1).Data }
	b.q, b.v, b.a, b.tau, b.armature = vector(nq), vector(nv), vector(nv), vector(nv), vector(nv)
	b.aligned, b.links, b.bodies, b.dofs = make([]spatial.Mat3, bodies), make([]link, bodies), make([]body, bodies), make([]dof, nv)

	b.aligned[0], b.bodies[0].rotation = spatial.Identity(), spreadMat(spatial.Identity())
	for d := range b.first {
		b.chain = append(b.chain, []int{0, 1, 2, 3, 4, 5}[:d+1])
		if d < 3 {
			b.dofs[d].axis.linear = spreadVec(spatial.Identity()[d])
		}
	}
	for i, joint := range joints {
		b.aligned[i+1] = frameAbout(joint.Axis)
		inParent := b.aligned[joint.Parent].T()
		b.links[i+1].rotation = spreadMat(inParent.Mul(joint.Placement.Rotation).Mul(b.aligned[i+1]))
		b.links[i+1].position = spreadVec(inParent.Apply(joint.Placement.Position))
		b.armature[b.first+i] = linalg.Everywhere(joint.Armature)
		b.chain = append(b.chain, append(append([]int{}, b.Support(joint.Parent)...), b.first+i))
	}
	b.mass, b.probe = newMassFactors(b.chain), new(Point)
	b.probe.Attach(b, 0, spatial.Vec3{})
	b.scratch = linalg.NewLaneMatrix(nv, 3*nv)
	return b
}

// frameAbout returns a rotation whose third column is the axis.
func frameAbout(axis spatial.Vec3) spatial.Mat3 {
	other := spatial.Vec3{0, 1, 0}
	if math.Abs(axis[1]) > 0.7 {
		other = spatial.Vec3{0, 0, 1}
	}
	x := other.Cross(axis)
	x = x.Scale(1 / x.Norm())
	return spatial.Mat3{x, axis.Cross(x), axis}.T()
}

// SetInertia sets the inertia of a body, given in its own frame.
func (b *Batch) SetInertia(index int, inertia spatial.Inertia) {
	inertia = inertia.Moved(spatial.Pose{Rotation: b.aligned[index].T()})
	l, t := &b.links[index], inertia.Tensor
	l.mass, l.centre = linalg.Everywhere(inertia.Mass), spreadVec(inertia.Centre)
	l.tensor = symmetric{spreadVec(spatial.Vec3{t[0][0], t[1][1], t[2][2]}), spreadVec(spatial.Vec3{t[1][2], t[0][2], t[0][1]})}
	b.weighed, b.massKnown, b.factored = false, false, false
}

// SetArmature sets the rotor inertia of a joint.
func (b *Batch) SetArmature(joint int, armature float64) {
	b.armature[b.first+joint] = linalg.Everywhere(armature)
	b.massKnown, b.factored = false, false
}

// Q returns the configurations, for the caller to fill before Place.
func (b *Batch) Q() []Lanes { return b.q }

// V returns the velocities, for the caller to fill before Place.
func (b *Batch) V() []Lanes { return b.v }

// A returns the accelerations, for the caller to fill before Inverse.
func (b *Batch) A() []Lanes { return b.a }

// Tau returns the generalised forces that Inverse found.
func (b *Batch) Tau() []Lanes { return b.tau }

// Support returns the degrees of freedom that move a body, from the root outwards.
func (b *Batch) Support(index int) []int {
	if last := b.first + index - 1; last >= 0 {
		return b.chain[last]
	}
	return nil
}

// bodyOf returns the body that a degree of freedom moves.
func (b *Batch) bodyOf(d int) *body { return &b.bodies[max(0, d-b.first+1)] }

// Put copies values into one lane.
func Put(dst []Lanes, lane int, values []float64) {
	for i, value := range values[:len(dst)] {
		dst[i][lane&(linalg.Width-1)] = value
	}
}

// Get copies one lane out.
func Get(values []float64, src []Lanes, lane int) {
	for i := range values[:len(src)] {
		values[i] = src[i][lane&(linalg.Width-1)]
	}
}

func spreadVec(v spatial.Vec3) vec {
	return vec{linalg.Everywhere(v[0]), linalg.Everywhere(v[1]), linalg.Everywhere(v[2])}
}

func spreadMat(m spatial.Mat3) mat { return mat{spreadVec(m[0]), spreadVec(m[1]), spreadVec(m[2])} }

func (v *vec) lane(l int) spatial.Vec3 { return spatial.Vec3{v[0][l], v[1][l], v[2][l]} }
