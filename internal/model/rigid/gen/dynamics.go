package main

import "mpcnode/internal/numeric/lanegen"

const gravity = 9.81 // m/s²

// weighBody takes a body's inertia into the world.
func weighBody(l *link, b *body) {
	centre := b.position.add(b.rotation.apply(l.centre))
	moment := centre.scale(l.mass)
	half := b.rotation.mul(l.tensor.mat())
	b.inertia.mass, b.inertia.moment = l.mass, moment
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		b.inertia.tensor.diagonal[i] = half[i].dot(b.rotation[i]).Add(moment[j].Mul(centre[j])).Add(moment[k].Mul(centre[k]))
		b.inertia.tensor.off[i] = half[j].dot(b.rotation[k]).Sub(moment[j].Mul(centre[k]))
	}
	b.subtreeInertia = b.inertia
	b.momentum = b.inertia.apply(b.velocity)
}

func addInertia(child, parent *body) {
	parent.subtreeInertia = parent.subtreeInertia.add(child.subtreeInertia)
}

// massColumn gives the diagonal entry of the mass matrix, and prepares the others in its column.
func massColumn(b *body, armature *scalar, d *dof, diagonal *scalar) {
	d.momentum = b.subtreeInertia.apply(d.axis)
	*diagonal = d.axis.dot(d.momentum).Add(*armature)
}

func massEntry(d, ancestor *dof, entry *scalar) { *entry = ancestor.axis.dot(d.momentum) }

func invert(x, reciprocal *scalar) { *reciprocal = x.Reciprocal() }

func accelerateBase(linear, angular *vec, b *body) {
	b.acceleration = motion{b.rotation.apply(*angular), linear.add(vec{2: lanegen.Const(gravity)})}
}

func accelerateBody(v, a *scalar, d *dof, parent, b *body) {
	b.acceleration = parent.acceleration.add(d.axis.scale(*a)).add(d.drift.scale(*v))
	bodyForce(b)
}

func bodyForce(b *body) {
	b.subtreeForce = b.inertia.apply(b.acceleration).add(b.velocity.crossForce(b.momentum))
}

func applyLoad(p *point, b *body) {
	b.subtreeForce = b.subtreeForce.sub(force{p.position.cross(p.load), p.load})
}

// passForce gives a joint's force, and passes the subtree's force on to the parent.
func passForce(d *dof, armature, a *scalar, b, parent *body, tau *scalar) {
	jointForce(d, b, tau)
	*tau = tau.Add(armature.Mul(*a))
	parent.subtreeForce = parent.subtreeForce.add(b.subtreeForce)
}

func jointForce(d *dof, b *body, tau *scalar) { *tau = d.axis.dot(b.subtreeForce) }
