// Gen holds the arithmetic of package rigid, one step for one body at a time, and writes it out as kernels.
//
// Everything is in world axes, about an origin that moves along with a floating base at its present speed.
// The notation is Featherstone's (Rigid Body Dynamics Algorithms, 2008).
package main

import "mpcnode/internal/numeric/lanegen"

func main() {
	lanegen.Generate(
		placeBase, placeRevolute, placePrismatic, locatePoint, pointColumn,
		weighBody, addInertia, massColumn, massEntry, invert,
		accelerateBase, accelerateBody, bodyForce, applyLoad, passForce, jointForce,
		differentiateBase, differentiateJoint, differentiateBody, differentiateLoad, addCouplings, differentiateDOF, derivativeEntries,
	)
}

// link holds the constants of a body and of its joint, which acts about or along the body's z axis.
type link struct {
	rotation mat // in the parent, at position zero
	position vec
	mass     scalar
	centre   vec
	tensor   symmetric // about the centre
}

// body holds what is computed for a body. A subtree is the body with all its descendants.
type body struct {
	rotation     mat
	position     vec
	velocity     motion
	acceleration motion // with gravity as an upward acceleration of the world

	inertia, subtreeInertia inertia
	momentum                force
	subtreeForce            force    // that the joint passes on
	coriolis                coupling // of the subtree: how its force changes with its velocity
	loads                   coupling // of the subtree: the effect of loads that keep their direction as it turns
}

// dof holds what is computed for a degree of freedom.
type dof struct {
	axis      motion // S
	drift     motion // v_parent × S
	driftRate motion // a_parent × S + v_parent × drift
	sweep     motion // drift + v × S

	momentum        force // subtreeInertia·S
	coriolis, loads vec   // the subtree's couplings along S
	byQ, byV        force // derivatives of the subtree's force by this position and this speed
}

// point is a point on a body, which may carry a load.
type point struct {
	offset             vec // in the body
	position, velocity vec
	load               vec // N
}

// column holds the derivatives of a point's motion by one degree of freedom.
type column struct{ jacobian, velocityByQ vec }

type quaternion [4]scalar
