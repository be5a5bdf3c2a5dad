package spatial

import "math"

// Quat is a quaternion in the order x, y, z, w. Methods that rotate expect unit length.
type Quat [4]float64

// Exp returns the rotation by |w| radians about w.
func Exp(w Vec3) Quat {
	angle := w.Norm()
	if angle < 1e-8 {
		return Quat{w[0] / 2, w[1] / 2, w[2] / 2, 1}
	}
	sin, cos := math.Sincos(angle / 2)
	s := sin / angle
	return Quat{s * w[0], s * w[1], s * w[2], cos}
}

// RollPitchYaw returns the rotation about the fixed x, then y, then z axis, as URDF and ROS define it.
func RollPitchYaw(roll, pitch, yaw float64) Quat {
	return Exp(Vec3{0, 0, yaw}).Mul(Exp(Vec3{0, pitch, 0})).Mul(Exp(Vec3{roll, 0, 0}))
}

// Log returns the shortest rotation vector w with Exp(w) = ±q.
func (q Quat) Log() Vec3 {
	axis := Vec3{q[0], q[1], q[2]}
	sin := axis.Norm()
	if sin < 1e-8 {
		return axis.Scale(2 / q[3])
	}
	return axis.Scale(math.Copysign(2*math.Atan2(sin, math.Abs(q[3]))/sin, q[3]))
}

// Mul returns the product q·r: the rotation r followed by q.
func (q Quat) Mul(r Quat) Quat {
	return Quat{
		q[3]*r[0] + q[0]*r[3] + q[1]*r[2] - q[2]*r[1],
		q[3]*r[1] - q[0]*r[2] + q[1]*r[3] + q[2]*r[0],
		q[3]*r[2] + q[0]*r[1] - q[1]*r[0] + q[2]*r[3],
		q[3]*r[3] - q[0]*r[0] - q[1]*r[1] - q[2]*r[2],
	}
}

// Inverse returns the opposite rotation.
func (q Quat) Inverse() Quat { return Quat{-q[0], -q[1], -q[2], q[3]} }

// Norm returns the length of q.
func (q Quat) Norm() float64 { return math.Sqrt(q[0]*q[0] + q[1]*q[1] + q[2]*q[2] + q[3]*q[3]) }

// Unit returns q scaled to unit length. A zero quaternion gives NaN.
func (q Quat) Unit() Quat {
	s := 1 / q.Norm()
	return Quat{s * q[0], s * q[1], s * q[2], s * q[3]}
}

// Matrix returns the rotation matrix of q.
func (q Quat) Matrix() Mat3 {
	x, y, z, w := q[0], q[1], q[2], q[3]
	return Mat3{
		{1 - 2*(y*y+z*z), 2 * (x*y - z*w), 2 * (x*z + y*w)},
		{2 * (x*y + z*w), 1 - 2*(x*x+z*z), 2 * (y*z - x*w)},
		{2 * (x*z - y*w), 2 * (y*z + x*w), 1 - 2*(x*x+y*y)},
	}
}

// Quat returns the unit quaternion of the rotation matrix m.
func (m Mat3) Quat() Quat {
	// Each candidate is the quaternion times four times one of its components; the largest is the best conditioned.
	q := Quat{m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1], 1 + m[0][0] + m[1][1] + m[2][2]}
	largest := q[3]
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		if d := 1 + m[i][i] - m[j][j] - m[k][k]; d > largest {
			largest = d
			q[i], q[j], q[k], q[3] = d, m[i][j]+m[j][i], m[i][k]+m[k][i], m[k][j]-m[j][k]
		}
	}
	return q.Unit()
}

// ExpJacobian returns J with Exp(w + δ) ≈ Exp(w)·Exp(J·δ), the right Jacobian of SO(3).
func ExpJacobian(w Vec3) Mat3 {
	square := w.Dot(w)
	a, b := 0.5-square/24, 1.0/6-square/120
	if square > 1e-6 {
		angle := math.Sqrt(square)
		sin, cos := math.Sincos(angle)
		a, b = (1-cos)/square, (angle-sin)/(square*angle)
	}
	return skewPolynomial(w, -a, b)
}

// LogJacobian returns J with Log(Exp(w)·Exp(δ)) ≈ w + J·δ, the inverse of ExpJacobian(w).
func LogJacobian(w Vec3) Mat3 {
	square := w.Dot(w)
	b := 1.0/12 + square/720
	if square > 1e-6 {
		angle := math.Sqrt(square)
		b = 1/square - 1/(2*angle*math.Tan(angle/2))
	}
	return skewPolynomial(w, 0.5, b)
}

// skewPolynomial returns I + a·[w]× + b·[w]×².
func skewPolynomial(w Vec3, a, b float64) Mat3 {
	x, y, z := w[0], w[1], w[2]
	return Mat3{
		{1 - b*(y*y+z*z), b*x*y - a*z, b*x*z + a*y},
		{b*x*y + a*z, 1 - b*(x*x+z*z), b*y*z - a*x},
		{b*x*z - a*y, b*y*z + a*x, 1 - b*(x*x+y*y)},
	}
}
