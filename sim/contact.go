package sim

import (
	"math"

	"mpcnode/spatial"
)

// contactSet is the built-in engine's ground contact.
//
// Each point is a spring and a damper in all three directions, like a rubber foot, in series with a Coulomb
// slider. With deflection e at the start of a step h, and velocity u at its end, a point that sticks takes
// the impulse
//
//	λ = −h·(k·(e + h·u) + c·u),  or  u + recovery·e + compliance·λ = 0.
//
// It cannot pull, and friction is cut to a round cone. What is then left of that sum along the ground is the
// velocity at which the point slides. The deflection is measured from positions, so a point that sticks
// stays where it is for ever, whatever the errors of integration.
type contactSet struct {
	shapes               *collider
	step, friction       float64
	recovery, compliance float64
	rows                 []contactRow // those in use; it has room for every probe
	grips                []grip       // one for each probe
	steps                int
}

// contactRow is one point in one step. Vectors are along its axes: the normal, then two tangents.
type contactRow struct {
	touch
	axes     spatial.Mat3 // by rows, in the world
	support  []int        // the degrees of freedom that move it
	jacobian [3][]float64 // J, as support
	response [3][]float64 // M⁻¹Jᵀ
	// The impulses that undo a unit of velocity; a single one along the ground keeps friction opposite to the slip.
	normalMass, tangentMass float64
	deflection, impulse     spatial.Vec3
	slip                    float64 // m/s
}

// grip is what a probe remembers of its last contact.
type grip struct {
	validAt int          // the step that may use it
	point   spatial.Vec3 // in the body
	anchor  spatial.Vec3 // where that point would be with no deflection, in the world
	impulse spatial.Vec3 // in the world
}

func newContactSet(p *plant) contactSet {
	nv := p.model.NV()
	c := contactSet{shapes: newCollider(p), step: p.step}
	if p.ground == nil {
		return c
	}
	stiffness := p.model.Mass() * gravity / p.ground.Softness
	damping := stiffness * p.ground.relaxationTime()
	c.friction = p.ground.Friction
	c.recovery, c.compliance = stiffness/(damping+p.step*stiffness), 1/(p.step*(damping+p.step*stiffness))
	c.grips, c.rows = make([]grip, c.shapes.probes), make([]contactRow, c.shapes.probes)
	for i := range c.rows {
		for axis := range 3 {
			c.rows[i].jacobian[axis], c.rows[i].response[axis] = make([]float64, nv), make([]float64, nv)
		}
	}
	return c
}

// relaxationTime is the ratio of damping to stiffness, in s, that damps the robot's mass critically on four points.
func (g Ground) relaxationTime() float64 { return math.Sqrt(g.Softness / gravity) }

func (c *contactSet) reset() {
	c.rows = c.rows[:0]
	clear(c.grips)
}

// find sets up a row for each point that is in the ground.
func (c *contactSet) find(tree *tree) {
	c.steps++
	touches := c.shapes.find(tree, 0)
	c.rows = c.rows[:len(touches)]
	for i := range touches {
		t := &touches[i]
		row, grip, X_WB := &c.rows[i], &c.grips[t.probe], &tree.poses[t.body]
		row.touch, row.axes = *t, contactAxes(t.normal)
		row.deflection, row.impulse = spatial.Vec3{}, spatial.Vec3{}
		if grip.validAt == c.steps {
			row.deflection = row.axes.Apply(X_WB.Apply(grip.point).Sub(grip.anchor))
			row.impulse = row.axes.Apply(grip.impulse)
		}
		row.deflection[0] = t.gap
		grip.point = X_WB.Rotation.T().Apply(t.point.Sub(X_WB.Position))

		point := tree.batch.Probe(t.body, grip.point)
		point.Differentiate()
		row.support = point.Support()
		for n := range row.support {
			column, _ := point.Column(n)
			x, y, z := column[0][0], column[1][0], column[2][0]
			for axis := range row.axes {
				row.jacobian[axis][n] = row.axes[axis][0]*x + row.axes[axis][1]*y + row.axes[axis][2]*z
			}
		}
	}
}

// setUnitImpulses takes three slots for each row, from the first on.
func (c *contactSet) setUnitImpulses(r *responses, first int) {
	for i := range c.rows {
		row := &c.rows[i]
		for axis := range row.jacobian {
			for n, dof := range row.support {
				r.set(first+3*i+axis, dof, row.jacobian[axis][n])
			}
		}
	}
}

// prepare takes the responses to those impulses, and applies to v the ones that the rows had in the last step.
func (c *contactSet) prepare(r *responses, first int, v []float64) {
	for i := range c.rows {
		row := &c.rows[i]
		var mobility spatial.Vec3
		for axis := range row.response {
			response := row.response[axis]
			r.get(response, first+3*i+axis)
			mobility[axis] = row.speed(axis, response) + c.compliance
			addScaled(v, row.impulse[axis], response)
		}
		row.normalMass, row.tangentMass = 1/mobility[0], 1/max(mobility[1], mobility[2])
	}
}

// speed returns the point's velocity along an axis.
func (row *contactRow) speed(axis int, v []float64) (sum float64) {
	jacobian := row.jacobian[axis][:len(row.support)]
	for n, dof := range row.support {
		sum += jacobian[n] * v[dof]
	}
	return sum
}

func contactAxes(normal spatial.Vec3) spatial.Mat3 {
	across := spatial.Vec3{normal[2], 0, -normal[0]}
	if math.Abs(normal[1]) > 0.9 {
		across = spatial.Vec3{normal[1], -normal[0], 0}
	}
	across = across.Scale(1 / across.Norm())
	return spatial.Mat3{normal, across, normal.Cross(across)}
}

// residual is zero along each axis on which a point sticks.
func (c *contactSet) residual(row *contactRow, axis int, v []float64) float64 {
	return row.speed(axis, v) + c.recovery*row.deflection[axis] + c.compliance*row.impulse[axis]
}

// sweep improves each point's impulse in turn, and returns the largest change of velocity.
func (c *contactSet) sweep(v []float64) (largest float64) {
	for i := range c.rows {
		row := &c.rows[i]
		normal := max(0, row.impulse[0]-row.normalMass*c.residual(row, 0, v))
		largest = max(largest, row.set(0, normal, v)/row.normalMass)

		x := row.impulse[1] - row.tangentMass*c.residual(row, 1, v)
		y := row.impulse[2] - row.tangentMass*c.residual(row, 2, v)
		if size, limit := math.Sqrt(x*x+y*y), c.friction*normal; size > limit {
			x, y = x*limit/size, y*limit/size
		}
		largest = max(largest, (row.set(1, x, v)+row.set(2, y, v))/row.tangentMass)
	}
	return largest
}

// set changes one impulse, and v with it, and returns the size of the change.
func (row *contactRow) set(axis int, impulse float64, v []float64) float64 {
	change := impulse - row.impulse[axis]
	row.impulse[axis] = impulse
	addScaled(v, change, row.response[axis])
	return math.Abs(change)
}

// finish drags along the anchors of the points that slid.
func (c *contactSet) finish(v []float64) {
	for i := range c.rows {
		row, grip := &c.rows[i], &c.grips[c.rows[i].probe]
		var slip spatial.Vec3
		if x, y, limit := row.impulse[1], row.impulse[2], c.friction*row.impulse[0]; x*x+y*y >= (1-1e-9)*limit*limit {
			slip = spatial.Vec3{0, c.residual(row, 1, v), c.residual(row, 2, v)}
		}
		toWorld := row.axes.T()
		row.slip = slip.Norm()
		grip.validAt = c.steps + 1
		grip.anchor = row.point.Add(toWorld.Apply(slip.Scale(c.step).Sub(row.deflection)))
		grip.impulse = toWorld.Apply(row.impulse)
	}
}

func (c *contactSet) appendContacts(dst []Contact) []Contact {
	for i := range c.rows {
		if row := &c.rows[i]; row.impulse[0] > 0 {
			force := c.grips[row.probe].impulse.Scale(1 / c.step)
			dst = append(dst, Contact{Body: row.body, Point: row.point, Normal: row.normal, Force: force, Slip: row.slip})
		}
	}
	return dst
}
