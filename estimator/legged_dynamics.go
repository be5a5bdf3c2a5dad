package estimator

import (
	"mpcnode/internal/model/quadruped"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/spatial"
)

const (
	// The feet's forces are found in this many sweeps of projected Gauss-Seidel.
	contactSweeps = 6
	// The coefficient of friction that predictions assume.
	assumedFriction = 1
	// A foot is at least this mobile along any axis, as a fraction of the sum over its axes.
	leastMobility = 1e-3
	// The column of the response that follows those of the feet.
	appliedColumn = 12
)

// contactDynamics finds the acceleration of a legged robot under a torque.
type contactDynamics struct {
	// Columns of M⁻¹ times: a unit force on each axis of each foot, and then the force that is applied.
	response linalg.LaneMatrix
}

// footContact is a foot's unilateral contact with the ground. Its vectors are in the world.
type footContact struct {
	possible bool
	// measured says that the leg's motion is known, and that the force is whatever explains it.
	// The acceleration is then that of the foot by the leg's joints alone.
	measured bool
	// acceleration is J·a of a foot that sticks. A foot leaves the ground if it has more along the normal with no force.
	acceleration spatial.Vec3
	force        spatial.Vec3 // the result, in N

	mobility, inertia spatial.Mat3 // J·M⁻¹·Jᵀ and its inverse
}

// firstColumn returns that of the foot's Jacobian from which its acceleration is summed.
func (f *footContact) firstColumn() int {
	if f.measured {
		return quadruped.BaseV
	}
	return 0
}

func newContactDynamics(nv int) contactDynamics {
	return contactDynamics{linalg.NewLaneMatrix(nv, appliedColumn+1)}
}

// accelerate writes the acceleration in the body's state, and the feet's forces. Support, in N, lifts the base.
func (c *contactDynamics) accelerate(a []float64, body *quadruped.Body, x *State, torque []float64, feet *[4]footContact, support float64) {
	c.respond(body, x, torque, support)
	for d := range a {
		a[d] = c.response.At(d, appliedColumn)[0]
	}
	for i := range feet {
		foot := &feet[i]
		support := body.Feet[i].Support()
		for n := foot.firstColumn(); n < len(support); n++ {
			r := c.response.Data[support[n]*c.response.Stride+3*i:]
			for axis, entry := range body.Column(i, n) {
				foot.mobility[axis] = foot.mobility[axis].Add(spatial.Vec3{r[0][0], r[1][0], r[2][0]}.Scale(entry))
			}
		}
		// A leg that is straight has no mobility along itself.
		trace := foot.mobility[0][0] + foot.mobility[1][1] + foot.mobility[2][2]
		foot.mobility = foot.mobility.Add(spatial.Identity().Scale(leastMobility * trace))
		foot.inertia = quadruped.Inverse(foot.mobility)
	}
	normal := x.Base.Ground.Normal()
	for range contactSweeps {
		for i := range feet {
			foot := &feet[i]
			if !foot.possible {
				continue
			}
			excess := foot.mobility.Apply(foot.force).Add(foot.acceleration).Scale(-1)
			support := body.Feet[i].Support()
			for n := foot.firstColumn(); n < len(support); n++ {
				excess = excess.Add(body.Column(i, n).Scale(a[support[n]]))
			}
			force := foot.reaction(excess, normal)
			change := force.Sub(foot.force)
			foot.force = force
			for d := range a {
				r := c.response.Data[d*c.response.Stride+3*i:]
				a[d] += r[0][0]*change[0] + r[1][0]*change[1] + r[2][0]*change[2]
			}
		}
	}
}

// respond fills the response.
func (c *contactDynamics) respond(body *quadruped.Body, x *State, torque []float64, support float64) {
	clear(body.A())
	body.Inverse(nil)
	clear(c.response.Data)
	onBase := x.Base.Orientation.Matrix().Apply(x.Base.Force).Add(quadruped.Up.Scale(support))
	for d, bias := range body.Tau() {
		force := -bias[0]
		switch j := d - quadruped.BaseV; {
		case j >= 0:
			force += torque[j] - x.Load.LegDrag(j, x.Velocity[j])
		case d < len(onBase):
			force += onBase[d]
		default:
			force += x.Base.Torque[d-len(onBase)]
		}
		c.response.At(d, appliedColumn)[0] = force
	}
	for i := range body.Feet {
		for n, d := range body.Feet[i].Support() {
			for axis, entry := range body.Column(i, n) {
				c.response.At(d, 3*i+axis)[0] = entry
			}
		}
	}
	body.Solve(c.response, appliedColumn+1, linalg.Everywhere(1))
}

// reaction returns the ground's force on a foot that would, with none, exceed the acceleration of sticking by so much.
func (f *footContact) reaction(excess, normal spatial.Vec3) spatial.Vec3 {
	sticking := f.inertia.Apply(excess).Scale(-1)
	if f.measured {
		return sticking
	}
	sinking := -excess.Dot(normal)
	if sinking <= 0 {
		return spatial.Vec3{}
	}
	pressing := sticking.Dot(normal)
	friction := sticking.Sub(normal.Scale(pressing))
	if friction.Norm() <= assumedFriction*pressing {
		return sticking
	}
	// The foot slides: the force is on the edge of the cone, and as large as keeps the foot out of the ground.
	edge := normal.Add(friction.Scale(assumedFriction / (friction.Norm() + 1e-12)))
	lift := max(f.mobility.Apply(edge).Dot(normal), f.mobility.Apply(normal).Dot(normal)/4)
	return edge.Scale(sinking / lift)
}
