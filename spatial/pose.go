package spatial

// Pose places one frame in another.
type Pose struct {
	Rotation Mat3
	Position Vec3 // m
}

// Translation returns the pose that moves by p and does not turn.
func Translation(p Vec3) Pose { return Pose{Identity(), p} }

// Apply takes a point from the placed frame to the frame that holds it.
func (x Pose) Apply(p Vec3) Vec3 { return x.Rotation.Apply(p).Add(x.Position) }

// Mul chains two poses: X_AB.Mul(X_BC) is X_AC.
func (x Pose) Mul(y Pose) Pose { return Pose{x.Rotation.Mul(y.Rotation), x.Apply(y.Position)} }

// Inverse returns X_BA for X_AB.
func (x Pose) Inverse() Pose {
	r := x.Rotation.T()
	return Pose{r, r.Apply(x.Position).Scale(-1)}
}

// Inertia is the mass distribution of a rigid body, in some frame.
type Inertia struct {
	Mass   float64 // kg
	Centre Vec3    // centre of mass, m
	Tensor Mat3    // about the centre of mass, kg·m²
}

// Moved returns in frame A the inertia that is given in frame B.
func (i Inertia) Moved(X_AB Pose) Inertia {
	return Inertia{i.Mass, X_AB.Apply(i.Centre), X_AB.Rotation.Mul(i.Tensor).Mul(X_AB.Rotation.T())}
}

// Add returns the inertia of two bodies welded together. Both are given in the same frame.
func (i Inertia) Add(j Inertia) Inertia {
	sum := Inertia{Mass: i.Mass + j.Mass, Tensor: i.Tensor.Add(j.Tensor)}
	if sum.Mass == 0 {
		return sum
	}
	sum.Centre = i.Centre.Scale(i.Mass / sum.Mass).Add(j.Centre.Scale(j.Mass / sum.Mass))
	apart := Skew(i.Centre.Sub(j.Centre))
	sum.Tensor = sum.Tensor.Add(apart.Mul(apart).Scale(-i.Mass * j.Mass / sum.Mass))
	return sum
}
