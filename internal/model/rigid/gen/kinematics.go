package main

import "mpcnode/internal/numeric/lanegen"

// placeBase sets up a floating base, and the axes of its three rotations.
func placeBase(q *quaternion, spin *vec, b *body, x, y, z *dof) {
	v, w := vec(q[:3]), q[3]
	for j, d := range []*dof{x, y, z} {
		twice := v.cross(unit(j)).scale(lanegen.Const(2))
		d.axis.angular = unit(j).add(twice.scale(w)).addCross(v, twice)
	}
	b.rotation = mat{x.axis.angular, y.axis.angular, z.axis.angular}.t()
	b.velocity.angular = b.rotation.apply(*spin)
}

func placeRevolute(l *link, q, v *scalar, parent, b *body, d *dof) {
	sin, cos := sincos(*q)
	for i, row := range parent.rotation {
		r := l.rotation.t().apply(row)
		b.rotation[i] = vec{r[0].Mul(cos).Add(r[1].Mul(sin)), r[1].Mul(cos).Sub(r[0].Mul(sin)), r[2]}
		b.position[i] = row.dotFrom(parent.position[i], l.position)
	}
	axis := b.rotation.column(2)
	move(motion{axis, b.position.cross(axis)}, *v, parent, b, d)
}

func placePrismatic(l *link, q, v *scalar, parent, b *body, d *dof) {
	b.rotation = parent.rotation.mul(l.rotation)
	axis := b.rotation.column(2)
	b.position = parent.position.add(parent.rotation.apply(l.position)).add(axis.scale(*q))
	move(motion{linear: axis}, *v, parent, b, d)
}

func move(axis motion, speed scalar, parent, b *body, d *dof) {
	d.axis, d.drift = axis, parent.velocity.cross(axis)
	b.velocity = parent.velocity.add(axis.scale(speed))
}

func locatePoint(b *body, p *point) {
	p.position = b.position.add(b.rotation.apply(p.offset))
	p.velocity = b.velocity.at(p.position)
}

func pointColumn(d *dof, p *point, c *column) {
	c.jacobian = d.axis.at(p.position)
	c.velocityByQ = d.drift.at(p.position).addCross(d.axis.angular, p.velocity)
}
