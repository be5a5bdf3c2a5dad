package robots

import (
	"math"
	"slices"

	"mpcnode/spatial"
)

// Model is a tree of rigid bodies. It is constant once Data has been made from it, and may then be shared freely.
type Model struct {
	Name string
	// Floating says that the root body moves freely. Otherwise its frame is the world.
	Floating bool
	// Bodies[0] is the root, and Joints[i] moves Bodies[i+1]. A parent comes before its children.
	Bodies []Body
	// Joints are the moving joints, in the order of their entries in q, v and tau.
	Joints []Joint
	// Frames has one entry for each link, welded ones included.
	Frames []Frame
}

// Body is a link with all the links that are welded to it. Its frame is that link's.
type Body struct {
	Name    string
	Inertia spatial.Inertia
	Shapes  []Shape
}

// Joint is a joint with one degree of freedom. Its units are rad and N·m, or m and N if it is prismatic.
type Joint struct {
	Name      string
	Prismatic bool
	Parent    int          // index in Bodies
	Placement spatial.Pose // of the moved body in its parent, at position zero
	Axis      spatial.Vec3 // unit length, in the moved body

	// Limits; infinite where there is none.
	Lower, Upper, Speed, Effort float64
	// SoftLower and SoftUpper are a narrower range for motions to keep to, or both zero. See Range.
	SoftLower, SoftUpper float64
	// Mimic is zero for an independent joint.
	Mimic Mimic

	// Armature is the inertia of the motor's rotor as the joint feels it, in kg·m² (kg if prismatic).
	// URDF has no word for it, so it is zero until the caller sets it.
	Armature float64
	// Motor lowers the effort limit at speed. URDF has no word for it either.
	Motor Motor
}

// Range returns the positions that a motion may use: the soft limits, or else the hard ones.
func (j *Joint) Range() (lower, upper float64) {
	if j.SoftLower < j.SoftUpper {
		return max(j.SoftLower, j.Lower), min(j.SoftUpper, j.Upper)
	}
	return j.Lower, j.Upper
}

// Continuous reports whether the joint turns without end, so that its angle counts modulo 2π.
func (j *Joint) Continuous() bool {
	return !j.Prismatic && math.IsInf(j.Lower, -1) && math.IsInf(j.Upper, 1)
}

// Mimic ties a joint's position to that of an independent joint, which it names. The dynamics know nothing of it:
// a mimic joint has its own entry in q, v and tau.
type Mimic struct {
	Source             string
	Multiplier, Offset float64
}

// Position returns the mimic joint's position for its source's.
func (m Mimic) Position(source float64) float64 { return m.Multiplier*source + m.Offset }

// Frame is a named pose on a body.
type Frame struct {
	Name      string
	Body      int
	Placement spatial.Pose // in the body
}

// ShapeKind says what a Shape is.
type ShapeKind int

// The primitive shapes of URDF.
const (
	Box      ShapeKind = iota // Size is the three edge lengths
	Cylinder                  // Size is the radius and the length, which lies along z
	Sphere                    // Size is the radius
)

// Shape is a primitive solid that a body collides with, centred on its placement.
type Shape struct {
	Kind      ShapeKind
	Size      spatial.Vec3 // m
	Placement spatial.Pose // in the body
}

// NV returns the length of a velocity, an acceleration or a generalised force.
func (m *Model) NV() int {
	if m.Floating {
		return 6 + len(m.Joints)
	}
	return len(m.Joints)
}

// NQ returns the length of a configuration.
func (m *Model) NQ() int {
	if m.Floating {
		return 7 + len(m.Joints)
	}
	return len(m.Joints)
}

// Mass returns the mass of all links in kg, those welded to the world included.
func (m *Model) Mass() float64 {
	mass := 0.0
	for _, body := range m.Bodies {
		mass += body.Inertia.Mass
	}
	return mass
}

// JointIndex returns the index in Joints of the joint with this name, or -1.
func (m *Model) JointIndex(name string) int {
	return slices.IndexFunc(m.Joints, func(j Joint) bool { return j.Name == name })
}

// Frame returns the frame of the link with this name.
func (m *Model) Frame(name string) (Frame, bool) {
	i := slices.IndexFunc(m.Frames, func(f Frame) bool { return f.Name == name })
	if i < 0 {
		return Frame{}, false
	}
	return m.Frames[i], true
}

// Clone returns a copy that shares nothing with m.
func (m *Model) Clone() *Model {
	clone := *m
	clone.Bodies, clone.Joints, clone.Frames = slices.Clone(m.Bodies), slices.Clone(m.Joints), slices.Clone(m.Frames)
	for i := range clone.Bodies {
		clone.Bodies[i].Shapes = slices.Clone(m.Bodies[i].Shapes)
	}
	return &clone
}
