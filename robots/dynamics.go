package robots

import (
	"mpcnode/internal/model/rigid"
	"mpcnode/internal/numeric/linalg"
)

// MassMatrix writes the NV×NV matrix M of the equation of motion M(q)·a + b(q, v) = tau.
func (d *Data) MassMatrix(dst []float64) { d.batch().Mass(dst, 0) }

// SolveMass replaces x by M⁻¹·x.
func (d *Data) SolveMass(x []float64) {
	b := d.batch()
	rigid.Put(b.A(), 0, x)
	d.solveAcceleration()
	rigid.Get(x, b.A(), 0)
}

func (d *Data) solveAcceleration() {
	d.batch().Solve(linalg.LaneMatrix{Data: d.batch().A(), Stride: 1}, 1, linalg.Everywhere(1))
}

// InverseDynamics writes the generalised force that gives the acceleration a.
func (d *Data) InverseDynamics(tau, a []float64) {
	b := d.batch()
	rigid.Put(b.A(), 0, a)
	b.Inverse(nil)
	rigid.Get(tau, b.Tau(), 0)
}

// ForwardDynamics writes the acceleration that the generalised force tau gives.
func (d *Data) ForwardDynamics(a, tau []float64) {
	d.accelerate(tau)
	rigid.Get(a, d.batch().A(), 0)
}

func (d *Data) accelerate(tau []float64) {
	b := d.batch()
	clear(b.A())
	b.Inverse(nil)
	for i, bias := range b.Tau() {
		b.A()[i][0] = tau[i] - bias[0]
	}
	d.solveAcceleration()
}

// InverseDerivatives writes the NV×NV derivatives of InverseDynamics by q and by v. That by a is MassMatrix.
func (d *Data) InverseDerivatives(byQ, byV, a []float64) {
	rigid.Put(d.batch().A(), 0, a)
	d.writeBlocks(d.differentiate(), byQ, byV)
}

// ForwardDerivatives writes the NV×NV derivatives of ForwardDynamics by q, by v and by tau.
func (d *Data) ForwardDerivatives(byQ, byV, byTau, tau []float64) {
	d.accelerate(tau)
	blocks, nv := d.differentiate(), len(d.batch().V())
	for i := range nv {
		blocks.At(i, 2*nv+i)[0] = -1
	}
	d.batch().Solve(blocks, 3*nv, linalg.Everywhere(-1))
	d.writeBlocks(blocks, byQ, byV, byTau)
}

// differentiate returns [∂tau/∂q, ∂tau/∂v, 0] at the batch's acceleration.
func (d *Data) differentiate() linalg.LaneMatrix {
	b := d.batch()
	blocks := b.Scratch()
	clear(blocks.Data)
	b.Inverse(nil)
	b.Differentiate(nil, blocks, blocks.From(len(b.V())))
	return blocks
}

func (d *Data) writeBlocks(blocks linalg.LaneMatrix, dst ...[]float64) {
	nv := len(d.batch().V())
	for n, block := range dst {
		for i := range nv {
			rigid.Get(block[i*nv:], blocks.Data[i*blocks.Stride+n*nv:][:nv], 0)
		}
	}
}
