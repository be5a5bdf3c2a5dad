package robots

import "mpcnode/spatial"

// Integrate writes q ⊕ dt·v: where the configuration q gets to in dt seconds at the velocity v. dst may be q.
func (m *Model) Integrate(dst, q, v []float64, dt float64) {
	if m.Floating {
		turned := spatial.Quat(q[3:7]).Mul(spatial.Exp(spatial.Vec3(v[3:6]).Scale(dt))).Unit()
		dst[0], dst[1], dst[2] = q[0]+dt*v[0], q[1]+dt*v[1], q[2]+dt*v[2]
		copy(dst[3:7], turned[:])
		dst, q, v = dst[7:], q[7:], v[6:]
	}
	for i := range m.Joints {
		dst[i] = q[i] + dt*v[i]
	}
}

// Difference writes the velocity that leads from one configuration to another in one second, the shortest way.
func (m *Model) Difference(dst, from, to []float64) {
	if m.Floating {
		turn := spatial.Quat(from[3:7]).Inverse().Mul(spatial.Quat(to[3:7])).Log()
		dst[0], dst[1], dst[2] = to[0]-from[0], to[1]-from[1], to[2]-from[2]
		copy(dst[3:6], turn[:])
		dst, from, to = dst[6:], from[7:], to[7:]
	}
	for i := range m.Joints {
		dst[i] = to[i] - from[i]
	}
}
