package robots

import "math"

// Motor is a drive's torque-speed curve as its joint feels it, after any gear. The zero Motor has no curve: it
// gives the joint's effort limit at any speed.
type Motor struct {
	// Torque is the most in the direction of motion, up to CornerSpeed. From there it falls linearly to zero at
	// NoLoadSpeed. Braking is the most against the motion, at any speed.
	Torque      float64 `range:"0,1000000"`
	Braking     float64 `range:"0,1000000"`
	CornerSpeed float64 `range:"0,1000000"`
	NoLoadSpeed float64 `range:"0,1000000"`
}

// TorqueRange returns the torques that the joint's motor can give at a speed, within the effort limit.
func (j *Joint) TorqueRange(speed float64) (low, high float64) {
	m := &j.Motor
	if m.NoLoadSpeed == 0 {
		return -j.Effort, j.Effort
	}
	driving := m.Torque
	if magnitude := math.Abs(speed); magnitude > m.CornerSpeed {
		driving *= max(m.NoLoadSpeed-magnitude, 0) / (m.NoLoadSpeed - m.CornerSpeed)
	}
	driving = min(driving, j.Effort)
	braking := min(m.Braking, j.Effort)
	switch {
	case speed > 0:
		return -braking, driving
	case speed < 0:
		return -driving, braking
	}
	return -driving, driving
}

// Saturate returns the nearest torque that the joint's motor can give at a speed.
func (j *Joint) Saturate(torque, speed float64) float64 {
	low, high := j.TorqueRange(speed)
	return min(max(torque, low), high)
}
