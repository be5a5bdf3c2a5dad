package main

import (
	"math"

	"mpcnode/internal/numeric/lanegen"
)

type scalar = lanegen.Real

type vec [3]scalar

func unit(i int) (e vec) {
	e[i] = lanegen.Const(1)
	return e
}

func (a vec) add(b vec) vec      { return vec{a[0].Add(b[0]), a[1].Add(b[1]), a[2].Add(b[2])} }
func (a vec) sub(b vec) vec      { return vec{a[0].Sub(b[0]), a[1].Sub(b[1]), a[2].Sub(b[2])} }
func (a vec) scale(s scalar) vec { return vec{a[0].Mul(s), a[1].Mul(s), a[2].Mul(s)} }
func (a vec) dot(b vec) scalar   { return a.dotFrom(scalar{}, b) }

// dotFrom returns sum + a·b, as a chain that fuses into three instructions.
func (a vec) dotFrom(sum scalar, b vec) scalar {
	return sum.Add(a[0].Mul(b[0])).Add(a[1].Mul(b[1])).Add(a[2].Mul(b[2]))
}

func (a vec) cross(b vec) vec { return vec{}.addCross(a, b) }

// addCross returns sum + a × b.
func (sum vec) addCross(a, b vec) vec {
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		sum[i] = sum[i].Add(a[j].Mul(b[k])).Sub(a[k].Mul(b[j]))
	}
	return sum
}

// mat is a 3×3 matrix, by rows.
type mat [3]vec

func (m mat) column(j int) vec { return vec{m[0][j], m[1][j], m[2][j]} }
func (m mat) t() mat           { return mat{m.column(0), m.column(1), m.column(2)} }
func (m mat) add(n mat) mat    { return mat{m[0].add(n[0]), m[1].add(n[1]), m[2].add(n[2])} }
func (m mat) apply(a vec) vec  { return vec{m[0].dot(a), m[1].dot(a), m[2].dot(a)} }
func (m mat) mul(n mat) mat    { return mat{n.t().apply(m[0]), n.t().apply(m[1]), n.t().apply(m[2])} }

// symmetric is a symmetric 3×3 matrix. Entry i of off lies in neither row i nor column i.
type symmetric struct{ diagonal, off vec }

func (s symmetric) mat() mat {
	d, o := s.diagonal, s.off
	return mat{{d[0], o[2], o[1]}, {o[2], d[1], o[0]}, {o[1], o[0], d[2]}}
}

// motion is a spatial velocity or acceleration; linear is that of the body point at the origin.
type motion struct{ angular, linear vec }

func (m motion) add(n motion) motion { return motion{m.angular.add(n.angular), m.linear.add(n.linear)} }
func (m motion) scale(s scalar) motion {
	return motion{m.angular.scale(s), m.linear.scale(s)}
}
func (m motion) at(p vec) vec       { return m.linear.addCross(m.angular, p) }
func (m motion) dot(f force) scalar { return m.linear.dotFrom(m.angular.dot(f.moment), f.linear) }

func (m motion) cross(n motion) motion {
	return motion{m.angular.cross(n.angular), m.angular.cross(n.linear).addCross(m.linear, n.angular)}
}

func (m motion) crossForce(f force) force {
	return force{m.angular.cross(f.moment).addCross(m.linear, f.linear), m.angular.cross(f.linear)}
}

// force is a spatial force or momentum; the moment is about the origin.
type force struct{ moment, linear vec }

func (f force) add(g force) force { return force{f.moment.add(g.moment), f.linear.add(g.linear)} }
func (f force) sub(g force) force { return force{f.moment.sub(g.moment), f.linear.sub(g.linear)} }

// inertia is a spatial inertia about the origin.
type inertia struct {
	mass   scalar
	moment vec // mass times centre of mass
	tensor symmetric
}

func (i inertia) add(j inertia) inertia {
	return inertia{
		i.mass.Add(j.mass), i.moment.add(j.moment),
		symmetric{i.tensor.diagonal.add(j.tensor.diagonal), i.tensor.off.add(j.tensor.off)},
	}
}

func (i inertia) apply(m motion) force {
	return force{
		i.tensor.mat().apply(m.angular).addCross(i.moment, m.linear),
		m.linear.scale(i.mass).addCross(m.angular, i.moment),
	}
}

// coupling is a linear map from motions to forces that depends on the angular part w alone:
// it gives the moment angular·w and the force w × linear.
type coupling struct {
	angular mat
	linear  vec
}

func (c coupling) add(d coupling) coupling {
	return coupling{c.angular.add(d.angular), c.linear.add(d.linear)}
}

func (c coupling) apply(m motion) force {
	return force{c.angular.apply(m.angular), m.angular.cross(c.linear)}
}

// along returns the vector r with r·w = m·c(w).
func (c coupling) along(m motion) vec {
	return c.angular.t().apply(m.angular).addCross(c.linear, m.linear)
}

// sincos takes whole turns off the angle, sums the Taylor series of half of the rest, and doubles.
// The error is a few 1e-16 for the first million turns.
func sincos(angle scalar) (sin, cos scalar) {
	const (
		rounder = 1.5 * (1 << 52)         // adding it leaves no fraction
		piHigh  = 843314856.0 / (1 << 28) // 30 bits, so that its multiples are exact
		terms   = 11
	)
	turns := angle.Mul(lanegen.Const(1 / (2 * math.Pi))).Add(lanegen.Const(rounder)).Sub(lanegen.Const(rounder))
	half := angle.Mul(lanegen.Const(0.5)).Sub(turns.Mul(lanegen.Const(piHigh))).Sub(turns.Mul(lanegen.Const(math.Pi - piHigh)))
	square := half.Mul(half)
	for k := terms - 1; k >= 0; k-- {
		sign := float64(1 - 2*(k%2))
		sin = sin.Mul(square).Add(lanegen.Const(sign / math.Gamma(float64(2*k+2))))
		cos = cos.Mul(square).Add(lanegen.Const(sign / math.Gamma(float64(2*k+1))))
	}
	sin = sin.Mul(half)
	return sin.Add(sin).Mul(cos), cos.Sub(sin).Mul(cos.Add(sin))
}
