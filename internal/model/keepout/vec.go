package keepout

import (
	"math"

	"mpcnode/spatial"
)

// vec is a spatial.Vec3 that the compiler keeps in registers, as it does no array. That makes the distances, which
// are most of a constrained plan's extra work, several times faster.
type vec struct{ x, y, z float64 }

func vecOf(v *spatial.Vec3) vec { return vec{v[0], v[1], v[2]} }

func (a vec) array() spatial.Vec3 { return spatial.Vec3{a.x, a.y, a.z} }

func (a vec) add(b vec) vec           { return vec{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vec) sub(b vec) vec           { return vec{a.x - b.x, a.y - b.y, a.z - b.z} }
func (a vec) scale(s float64) vec     { return vec{s * a.x, s * a.y, s * a.z} }
func (a vec) dot(b vec) float64       { return a.x*b.x + a.y*b.y + a.z*b.z }
func (a vec) norm() float64           { return math.Sqrt(a.dot(a)) }
func (a vec) cross(b vec) vec         { return vec{a.y*b.z - a.z*b.y, a.z*b.x - a.x*b.z, a.x*b.y - a.y*b.x} }
func (a vec) to(b vec, s float64) vec { return a.add(b.sub(a).scale(s)) }

// turned returns r·a, and unturned rᵀ·a.
func (a vec) turned(r *spatial.Mat3) vec {
	return vec{r[0][0]*a.x + r[0][1]*a.y + r[0][2]*a.z, r[1][0]*a.x + r[1][1]*a.y + r[1][2]*a.z, r[2][0]*a.x + r[2][1]*a.y + r[2][2]*a.z}
}

func (a vec) unturned(r *spatial.Mat3) vec {
	return vec{r[0][0]*a.x + r[1][0]*a.y + r[2][0]*a.z, r[0][1]*a.x + r[1][1]*a.y + r[2][1]*a.z, r[0][2]*a.x + r[1][2]*a.y + r[2][2]*a.z}
}
