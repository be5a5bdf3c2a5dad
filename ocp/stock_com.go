package ocp

import "mpcnode/spatial"

func init() { stockTypes["com_position"] = stockType{plain: COMPosition} }

// COMPosition is the centre of mass of all links, in the problem's Base.
func COMPosition(p *Problem) Residual {
	// A batch measures from the origin of a floating base.
	centreOf := func(at *Node, body int) spatial.Vec3 {
		batch := at.kinematics.place()
		aligned := batch.Aligned(body, p.inertias[body].Centre)
		x, y, z := batch.Position(body, at.slot, &aligned)
		return spatial.Vec3{x, y, z}
	}
	value := func(at *Node) spatial.Vec3 {
		centre := at.kinematics.place().Pose(0, at.slot).Position.Sub(p.options.Base.Position)
		mass := p.mass()
		for body := range p.inertias {
			centre = centre.Add(centreOf(at, body).Scale(p.inertias[body].Mass / mass))
		}
		return centre
	}
	return p.vectorResidual(nil, onConfiguration, value, func(row []float64, at *Node, along spatial.Vec3) {
		mass := p.mass()
		for body := range p.inertias {
			force := along.Scale(p.inertias[body].Mass / mass)
			moment := centreOf(at, body).Cross(force)
			at.kinematics.batch.AddWrench(row, body, at.slot, force, moment)
		}
	})
}

func (p *Problem) mass() (mass float64) {
	for i := range p.inertias {
		mass += p.inertias[i].Mass
	}
	return mass
}
