package rigid

import (
	"mpcnode/internal/numeric/linalg"
	"mpcnode/spatial"
)

// Place computes the pose and velocity of every body from Q and V. All else builds on it.
func (b *Batch) Place() {
	if b.first > 0 {
		placeBase((*quaternion)(b.q[3:7]), (*vec)(b.v[3:6]), &b.bodies[0], &b.dofs[3], &b.dofs[4], &b.dofs[5])
	}
	q := b.q[len(b.q)-len(b.joints):]
	for i := range b.joints {
		joint, d := &b.joints[i], b.first+i
		if joint.Prismatic {
			placePrismatic(&b.links[i+1], &q[i], &b.v[d], &b.bodies[joint.Parent], &b.bodies[i+1], &b.dofs[d])
		} else {
			placeRevolute(&b.links[i+1], &q[i], &b.v[d], &b.bodies[joint.Parent], &b.bodies[i+1], &b.dofs[d])
		}
	}
	b.weighed, b.massKnown, b.factored = false, false, false
}

// origin returns the world position and velocity of the point that the kernels measure from.
func (b *Batch) origin(lane int) (position, velocity spatial.Vec3) {
	if b.first == 0 {
		return position, velocity
	}
	return (*vec)(b.q[:3]).lane(lane), (*vec)(b.v[:3]).lane(lane)
}

// Pose returns the pose of a body in the world.
func (b *Batch) Pose(index, lane int) spatial.Pose {
	r := &b.bodies[index].rotation
	origin, _ := b.origin(lane)
	return spatial.Pose{
		Rotation: spatial.Mat3{r[0].lane(lane), r[1].lane(lane), r[2].lane(lane)}.Mul(b.aligned[index].T()),
		Position: origin.Add(b.bodies[index].position.lane(lane)),
	}
}

// Aligned returns a point of a body in the form that Position takes.
func (b *Batch) Aligned(index int, offset spatial.Vec3) spatial.Vec3 {
	return b.aligned[index].T().Apply(offset)
}

// Position returns where an aligned point of a body is, from the origin of the world or of a floating base.
func (b *Batch) Position(index, lane int, p *spatial.Vec3) (x, y, z float64) {
	r, at, l := &b.bodies[index].rotation, &b.bodies[index].position, lane&(linalg.Width-1)
	return at[0][l] + r[0][0][l]*p[0] + r[0][1][l]*p[1] + r[0][2][l]*p[2],
		at[1][l] + r[1][0][l]*p[0] + r[1][1][l]*p[1] + r[1][2][l]*p[2],
		at[2][l] + r[2][0][l]*p[0] + r[2][1][l]*p[1] + r[2][2][l]*p[2]
}

// Spin returns the angular velocity of a body in the world.
func (b *Batch) Spin(index, lane int) spatial.Vec3 {
	return b.bodies[index].velocity.angular.lane(lane)
}

// Axis returns the angular velocity in the world that unit speed of a degree of freedom gives the bodies that it moves.
func (b *Batch) Axis(d, lane int) spatial.Vec3 { return b.dofs[d].axis.angular.lane(lane) }

// AddWrench adds the generalised force of a force and a moment on a body. The moment is about the origin of the
// world, or of a floating base.
func (b *Batch) AddWrench(dst []float64, index, lane int, force, moment spatial.Vec3) {
	for _, d := range b.Support(index) {
		v, w, l := &b.dofs[d].axis.linear, &b.dofs[d].axis.angular, lane&(linalg.Width-1)
		dst[d] += v[0][l]*force[0] + v[1][l]*force[1] + v[2][l]*force[2] + w[0][l]*moment[0] + w[1][l]*moment[1] + w[2][l]*moment[2]
	}
}

// Point is a point on a body of one batch. It may carry a load.
type Point struct {
	point   point
	batch   *Batch
	body    int
	columns []column // as Support
	_       [3]int   // keeps the next point in a slice aligned
}

// Attach puts the point at an offset in a body. It allocates only the first time.
func (p *Point) Attach(b *Batch, index int, offset spatial.Vec3) {
	if p.batch != b {
		p.columns = make([]column, b.mass.depth)
	}
	p.batch, p.body, p.point.offset = b, index, spreadVec(b.Aligned(index, offset))
}

// Support returns the degrees of freedom that move the point.
func (p *Point) Support() []int { return p.batch.Support(p.body) }

// Locate computes the point's position and velocity.
func (p *Point) Locate() { locatePoint(&p.batch.bodies[p.body], &p.point) }

// Motion returns the position and velocity in the world of a located point.
func (p *Point) Motion(lane int) (position, velocity spatial.Vec3) {
	position, velocity = p.batch.origin(lane)
	return position.Add(p.point.position.lane(lane)), velocity.Add(p.point.velocity.lane(lane))
}

// Differentiate computes the columns of a located point.
func (p *Point) Differentiate() {
	for n, d := range p.Support() {
		pointColumn(&p.batch.dofs[d], &p.point, &p.columns[n])
	}
}

// Column returns the derivatives, by the position of degree of freedom Support()[n], of the point's position
// (which is also that of its velocity by the speed) and of its velocity.
func (p *Point) Column(n int) (jacobian, velocityByQ *[3]Lanes) {
	return (*[3]Lanes)(&p.columns[n].jacobian), (*[3]Lanes)(&p.columns[n].velocityByQ)
}

// Load returns the world force on the point in N, for the caller to set.
func (p *Point) Load() []Lanes { return p.point.load[:] }

// Probe returns a point that belongs to the batch, attached and located. It is good until the next call.
func (b *Batch) Probe(index int, offset spatial.Vec3) *Point {
	b.probe.Attach(b, index, offset)
	b.probe.Locate()
	return b.probe
}
