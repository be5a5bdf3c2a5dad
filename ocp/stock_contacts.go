package ocp

import (
	"fmt"

	"mpcnode/robots"
	"mpcnode/spatial"
)

func init() { stockTypes["contact_force"] = stockType{ofFrame: contactForceAt} }

var wrenchNames = []string{"x", "y", "z", "rx", "ry", "rz"}

// ContactForce is a contact's inputs, in N and N·m. It applies at the nodes where the contact is active.
func ContactForce(c *Contact) Residual { return c.inputResidual(0, wrenchNames[:c.inputs]) }

func contactForceAt(p *Problem, f robots.Frame) Residual {
	for _, c := range p.contacts {
		if c.frame.Name == f.Name {
			return ContactForce(c)
		}
	}
	return Residual{err: fmt.Errorf("the link %q is no contact", f.Name)}
}

// worldForce is a contact's force in the axes of the problem's Base. It is zero while the contact is not active.
func worldForce(c *Contact) Residual {
	return c.problem.vectorResidual(nil, onForces,
		func(at *Node) spatial.Vec3 {
			force, _ := at.Wrench(c)
			return force
		},
		func(row []float64, at *Node, along spatial.Vec3) { at.AddWrenchGradient(row, c, along, spatial.Vec3{}) })
}
