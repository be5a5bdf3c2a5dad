// Package spatial has the vectors, rotations, poses and inertias of three-dimensional mechanics.
//
// All types are small values that never allocate. Units are SI and radians. A name says what is
// measured and in which frame: R_AB turns coordinates in B into coordinates in A, and X_AB is the
// pose of frame B in frame A, so that X_AC = X_AB.Mul(X_BC).
package spatial

import "math"

// Vec3 is a point or a direction.
type Vec3 [3]float64

// Add returns a + b.
func (a Vec3) Add(b Vec3) Vec3 { return Vec3{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }

// Sub returns a − b.
func (a Vec3) Sub(b Vec3) Vec3 { return Vec3{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

// Scale returns s·a.
func (a Vec3) Scale(s float64) Vec3 { return Vec3{s * a[0], s * a[1], s * a[2]} }

// Dot returns a·b.
func (a Vec3) Dot(b Vec3) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// Cross returns a × b.
func (a Vec3) Cross(b Vec3) Vec3 {
	return Vec3{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// Norm returns the length of a.
func (a Vec3) Norm() float64 { return math.Sqrt(a.Dot(a)) }

// Mat3 is a 3×3 matrix, by rows.
type Mat3 [3]Vec3

// Identity returns the unit matrix.
func Identity() Mat3 { return Mat3{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} }

// Skew returns the matrix that takes b to a × b.
func Skew(a Vec3) Mat3 { return Mat3{{0, -a[2], a[1]}, {a[2], 0, -a[0]}, {-a[1], a[0], 0}} }

// Add returns m + n.
func (m Mat3) Add(n Mat3) Mat3 { return Mat3{m[0].Add(n[0]), m[1].Add(n[1]), m[2].Add(n[2])} }

// Scale returns s·m.
func (m Mat3) Scale(s float64) Mat3 { return Mat3{m[0].Scale(s), m[1].Scale(s), m[2].Scale(s)} }

// T returns the transpose of m.
func (m Mat3) T() Mat3 {
	return Mat3{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}
}

// Apply returns m·a.
func (m Mat3) Apply(a Vec3) Vec3 {
	x, y, z := a[0], a[1], a[2]
	return Vec3{
		m[0][0]*x + m[0][1]*y + m[0][2]*z,
		m[1][0]*x + m[1][1]*y + m[1][2]*z,
		m[2][0]*x + m[2][1]*y + m[2][2]*z,
	}
}

// Mul returns m·n.
func (m Mat3) Mul(n Mat3) (product Mat3) {
	for i := range 3 {
		x, y, z := m[i][0], m[i][1], m[i][2]
		product[i][0] = x*n[0][0] + y*n[1][0] + z*n[2][0]
		product[i][1] = x*n[0][1] + y*n[1][1] + z*n[2][1]
		product[i][2] = x*n[0][2] + y*n[1][2] + z*n[2][2]
	}
	return product
}
