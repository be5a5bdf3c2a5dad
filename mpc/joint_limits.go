package mpc

import "time"

// A joint may close in on a position limit no faster than it would get there in this time.
const limitApproach = 25 * time.Millisecond

// JointLimit keeps a joint within its range and its speed by its torque alone, whatever a plan asks for. The permitted
// speed falls to zero at either end of the range. The zero JointLimit does nothing.
type JointLimit struct {
	Lower, Upper, Speed float64
	// Below the permitted speed, the torque that drives the joint on is at most Slope times the speed that is left.
	// Above it there is none, and the excess is braked with Damping. Both are in N·m·s/rad.
	Slope, Damping float64
}

// apply returns the torque that a joint at position q and speed v may have in place of this one.
func (l *JointLimit) apply(torque, q, v float64) float64 {
	if l.Slope == 0 {
		return torque
	}
	torque = l.towards(l.Upper-q, v, torque)
	return -l.towards(q-l.Lower, -v, -torque)
}

// towards limits the torque in one direction, in which the end of the range is so far away.
func (l *JointLimit) towards(distance, speed, torque float64) float64 {
	left := min(l.Speed, distance/limitApproach.Seconds()) - speed
	if left > 0 {
		return min(torque, l.Slope*left)
	}
	return min(torque, 0) + l.Damping*left
}
