package main

import "mpcnode/internal/numeric/lanegen"

// The derivatives of inverse dynamics follow from one fact: a step δ of a joint carries its subtree along
// rigidly, and apart from that changes the velocity of each body in it by drift·δ and its acceleration by
// (driftRate + drift × v)·δ.

// differentiateBase prepares one rotation of a floating base. Its parent is a frame that only translates.
func differentiateBase(b *body, d *dof) {
	d.driftRate = motion{linear: b.acceleration.linear}.cross(d.axis)
	d.sweep = b.velocity.cross(d.axis)
}

func differentiateJoint(parent *body, d *dof) {
	d.driftRate = parent.acceleration.cross(d.axis).add(parent.velocity.cross(d.drift))
	d.sweep = d.drift.add(d.drift)
}

// differentiateBody starts the couplings. The Coriolis one is m ↦ v ×* I·m − I·(v × m) + m ×* I·v.
func differentiateBody(b *body) {
	var columns mat
	for j := range columns {
		m := motion{angular: unit(j)}
		columns[j] = b.velocity.crossForce(b.inertia.apply(m)).sub(b.inertia.apply(b.velocity.cross(m))).add(m.crossForce(b.momentum)).moment
	}
	b.coriolis = coupling{columns.t(), b.momentum.linear.scale(lanegen.Const(2))}
	b.loads = coupling{}
}

// differentiateLoad takes back the turn of a load that the rigid motion of its body would give it.
func differentiateLoad(p *point, b *body) {
	var columns mat
	for j := range columns {
		columns[j] = p.position.cross(unit(j).cross(p.load))
	}
	b.loads = b.loads.add(coupling{columns.t(), p.load})
}

func addCouplings(child, parent *body) {
	parent.coriolis, parent.loads = parent.coriolis.add(child.coriolis), parent.loads.add(child.loads)
}

// differentiateDOF needs the couplings of the whole subtree.
func differentiateDOF(b *body, d *dof) {
	d.coriolis, d.loads = b.coriolis.along(d.axis), b.loads.along(d.axis)
	d.byV = b.coriolis.apply(d.axis).add(b.subtreeInertia.apply(d.sweep))
	d.byQ = b.coriolis.apply(d.drift).add(b.subtreeInertia.apply(d.driftRate)).add(d.axis.crossForce(b.subtreeForce)).add(b.loads.apply(d.axis))
}

// derivativeEntries gives the derivatives of d's force by the ancestor's position and speed, and the reverse.
// The first two also hold between degrees of freedom of one joint.
func derivativeEntries(d, ancestor *dof, byQ, byV, reverseByQ, reverseByV *scalar) {
	*byQ = ancestor.driftRate.dot(d.momentum).Add(d.loads.dotFrom(d.coriolis.dot(ancestor.drift.angular), ancestor.axis.angular))
	*byV = d.coriolis.dotFrom(ancestor.sweep.dot(d.momentum), ancestor.axis.angular)
	*reverseByQ, *reverseByV = ancestor.axis.dot(d.byQ), ancestor.axis.dot(d.byV)
}
