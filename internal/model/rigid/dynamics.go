package rigid

import "mpcnode/internal/numeric/linalg"

func (b *Batch) weigh() {
	if b.weighed {
		return
	}
	for i := range b.bodies {
		weighBody(&b.links[i], &b.bodies[i])
	}
	for i := len(b.joints) - 1; i >= 0; i-- {
		addInertia(&b.bodies[i+1], &b.bodies[b.joints[i].Parent])
	}
	b.weighed = true
}

// Inverse sets Tau to the forces that give the accelerations A, when these located points carry their loads.
// It is the recursive Newton-Euler algorithm.
func (b *Batch) Inverse(loaded []Point) {
	b.weigh()
	root := &b.bodies[0]
	if b.first > 0 {
		accelerateBase((*vec)(b.a[:3]), (*vec)(b.a[3:6]), root)
	} else {
		var still vec
		accelerateBase(&still, &still, root)
	}
	bodyForce(root)
	for i := range b.joints {
		d := b.first + i
		accelerateBody(&b.v[d], &b.a[d], &b.dofs[d], &b.bodies[b.joints[i].Parent], &b.bodies[i+1])
	}
	for i := range loaded {
		applyLoad(&loaded[i].point, &b.bodies[loaded[i].body])
	}
	for i := len(b.joints) - 1; i >= 0; i-- {
		d := b.first + i
		passForce(&b.dofs[d], &b.armature[d], &b.a[d], &b.bodies[i+1], &b.bodies[b.joints[i].Parent], &b.tau[d])
	}
	for d := range b.first {
		jointForce(&b.dofs[d], root, &b.tau[d])
	}
}

// Differentiate gives the derivatives of the last Inverse by q and by v. It writes only those entries
// whose row and column lie on one branch of the tree: the others are zero.
func (b *Batch) Differentiate(loaded []Point, byQ, byV linalg.LaneMatrix) {
	b.assembleMass()
	for i := range b.bodies {
		differentiateBody(&b.bodies[i])
	}
	for i := range loaded {
		differentiateLoad(&loaded[i].point, &b.bodies[loaded[i].body])
	}
	for i := len(b.joints) - 1; i >= 0; i-- {
		parent := &b.bodies[b.joints[i].Parent]
		differentiateJoint(parent, &b.dofs[b.first+i])
		addCouplings(&b.bodies[i+1], parent)
	}
	for d := 3; d < b.first; d++ {
		differentiateBase(&b.bodies[0], &b.dofs[d])
	}
	for i, chain := range b.chain {
		d := &b.dofs[i]
		differentiateDOF(b.bodyOf(i), d)
		from, to := i, i+1 // the degrees of freedom of the same joint
		if 3 <= i && i < b.first {
			from, to = 3, baseDOFs
		}
		for _, j := range chain[:len(chain)-1-(i-from)] {
			derivativeEntries(d, &b.dofs[j], byQ.At(i, j), byV.At(i, j), byQ.At(j, i), byV.At(j, i))
		}
		for j := from; j < to; j++ {
			derivativeEntries(d, &b.dofs[j], byQ.At(i, j), byV.At(i, j), &b.spare[0], &b.spare[1])
		}
	}
}
