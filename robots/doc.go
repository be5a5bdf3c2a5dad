// Package robots reads a robot from URDF and gives its kinematics, its dynamics and their analytic derivatives.
//
// Units are SI and radians, and gravity is 9.81 m/s² along the world's −z. With a fixed base, q and v
// are the joint positions and speeds. With a floating base,
//
//	q = [position in the world, quaternion xyzw, joints]
//	v = [linear velocity in the world, angular velocity in the base, joints]
//
// An acceleration is the rate of change of v, and a generalised force is what does work on v: a force in
// the world and a torque in the base. Derivatives by q are taken in the tangent space, along the same
// directions as v.
//
// A Model is constant and may be shared. Each goroutine computes in a Data of its own, which never
// allocates after it is made.
package robots
