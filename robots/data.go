package robots

import (
	"errors"

	"mpcnode/internal/model/rigid"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/spatial"
)

// Data holds one state of a model and all that is computed from it.
//
// Matrices are slices laid out by rows. Vectors have NV entries unless they are configurations; the methods
// other than SetState trust their caller with that, and panic on a slice that is too short.
type Data rigid.Batch

// ErrStateSize is what SetState returns for a configuration or a velocity of the wrong length.
var ErrStateSize = errors.New("the state does not fit the model: q needs NQ entries and v NV")

// NewData returns Data at rest in the zero configuration. It does not see later changes to the model.
func NewData(m *Model) *Data {
	joints := make([]rigid.Joint, len(m.Joints))
	for i, j := range m.Joints {
		joints[i] = rigid.Joint{Parent: j.Parent, Prismatic: j.Prismatic, Placement: j.Placement, Axis: j.Axis, Armature: j.Armature}
	}
	b := rigid.NewBatch(m.Floating, joints)
	for i, body := range m.Bodies {
		b.SetInertia(i, body.Inertia)
	}
	if m.Floating {
		b.Q()[6] = linalg.Everywhere(1)
	}
	b.Place()
	return (*Data)(b)
}

// batch returns the storage, of which Data uses the first lane.
func (d *Data) batch() *rigid.Batch { return (*rigid.Batch)(d) }

// SetInertia replaces the inertia of a body, as when it picks up a payload.
func (d *Data) SetInertia(body int, inertia spatial.Inertia) { d.batch().SetInertia(body, inertia) }

// SetState computes the kinematics of a state, to which the other methods then refer.
// A quaternion in q must have unit length.
func (d *Data) SetState(q, v []float64) error {
	b := d.batch()
	if len(q) != len(b.Q()) || len(v) != len(b.V()) {
		return ErrStateSize
	}
	rigid.Put(b.Q(), 0, q)
	rigid.Put(b.V(), 0, v)
	b.Place()
	return nil
}

// Pose returns the pose of a frame in the world.
func (d *Data) Pose(f Frame) spatial.Pose { return d.batch().Pose(f.Body, 0).Mul(f.Placement) }

// Velocity returns the velocity of a frame's origin and its angular velocity, both in the world.
func (d *Data) Velocity(f Frame) (linear, angular spatial.Vec3) {
	_, linear = d.batch().Probe(f.Body, f.Placement.Position).Motion(0)
	return linear, d.batch().Spin(f.Body, 0)
}

// Jacobian writes the 6×NV matrix that takes v to the frame's Velocity, linear rows first.
func (d *Data) Jacobian(dst []float64, f Frame) {
	b := d.batch()
	nv, origin := len(b.V()), b.Probe(f.Body, f.Placement.Position)
	origin.Differentiate()
	clear(dst[:6*nv])
	for n, j := range origin.Support() {
		linear, _ := origin.Column(n)
		for i, angular := range b.Axis(j, 0) {
			dst[i*nv+j], dst[(3+i)*nv+j] = linear[i][0], angular
		}
	}
}
