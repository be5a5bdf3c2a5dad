// Package wholebody states the terms of the arm and legged presets in package ocp, from plain settings for each node.
package wholebody

import (
	"fmt"
	"math"
	"slices"

	"mpcnode/internal/keepout"
	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// Layout is what cannot change about a problem.
type Layout struct {
	Model  *robots.Model
	Stages int
	// Feet are the frames whose origins can touch the ground, and Tool is the frame that Node.Tool speaks of.
	Feet []robots.Frame
	Tool robots.Frame
	// Space, which needs a fixed base, is what Node.Gaps speak of. Each node but the first has so many Gaps.
	Space *keepout.Space
	Gaps  int
	// ForceUnit is the force in N that an input of 1 stands for. Default 1.
	ForceUnit float64
}

// Problem is an ocp.Problem that takes its numbers from Nodes whenever the solver asks for the shapes.
type Problem struct {
	*ocp.Problem
	// Nodes has Stages+1 entries, with no costs at first and no steps.
	Nodes []Node

	layout        Layout
	limits, costs [3]*ocp.Term // on position, velocity and torque
	base          [4]*ocp.Term // position, orientation, velocity and angular velocity
	curves        *ocp.Term
	slopes        []float64
	feet          []footTerms
	speed, tilt   *ocp.Term
	nearest       []keepout.Contact // of the gaps that were last measured
}

type footTerms struct {
	contact              *ocp.Contact
	normal, force, swing *ocp.Term
}

// must is for terms that are right by construction.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// New returns a problem with the model's limits and nothing else.
func New(layout Layout) *Problem {
	m := layout.Model
	o := must(ocp.New(m, ocp.Options{Stages: layout.Stages, Step: 1, ForceUnit: layout.ForceUnit}))
	p := &Problem{Problem: o, layout: layout, slopes: make([]float64, len(m.Joints))}
	for range layout.Stages + 1 {
		p.Nodes = append(p.Nodes, newNode(m, len(layout.Feet)))
	}
	cost := func(name string, r ocp.Residual) *ocp.Term { return must(p.Add(name, r, ocp.Cost(0))) }
	p.limits = [...]*ocp.Term{p.Term("position_limits"), p.Term("speed_limits"), p.Term("torque_limits")}
	p.costs = [...]*ocp.Term{cost("posture", ocp.JointPosition(o)), cost("speed", ocp.JointVelocity(o)), cost("torque", ocp.JointTorque(o))}
	if m.Floating {
		p.base = [...]*ocp.Term{
			cost("base_position", ocp.BasePosition(o)), cost("base_orientation", ocp.BaseOrientation(o)),
			cost("base_velocity", ocp.BaseVelocity(o)), cost("base_angular_velocity", ocp.BaseAngularVelocity(o)),
		}
		p.curves = must(p.Add("motor_curves", ocp.MotorLoad(o, p.slopes), ocp.Between(math.Inf(-1), math.Inf(1))))
	}
	for i, frame := range layout.Feet {
		name := fmt.Sprint("foot", i)
		frame.Placement.Rotation = spatial.Identity() // a point has no use for it, and a caller may have left it out
		contact := must(p.AddContact(frame, ocp.ContactOptions{Name: name}))
		p.feet = append(p.feet, footTerms{
			contact: contact, normal: p.Term(name + "_normal_force"),
			force: cost(name+"_force", ocp.ContactForce(contact)), swing: cost(name+"_swing", swing(frame)),
		})
	}
	if layout.Space != nil {
		for k := range p.Nodes[1:] {
			p.Nodes[k+1].Gaps = slices.Repeat([]Gap{{Pair: -1}}, layout.Gaps)
		}
		p.addInequalities()
	}
	return p
}

// swing is a foot's position and velocity along x, then along y, then along z.
func swing(foot robots.Frame) ocp.Residual {
	return ocp.Residual{
		Size: 6,
		Value: func(r []float64, at *ocp.Node) {
			velocity, _ := at.Velocity(foot)
			for axis, position := range at.Position(foot) {
				r[2*axis], r[2*axis+1] = position, velocity[axis]
			}
		},
		Jacobian: func(jacobian solver.Matrix, at *ocp.Node) {
			for axis, along := range spatial.Identity() {
				at.AddPoseGradient(jacobian.Row(2*axis), foot, along, spatial.Vec3{})
				at.AddVelocityGradient(jacobian.Row(2*axis+1), foot, along, spatial.Vec3{})
			}
		},
	}
}

// Force returns the three of node k's inputs u that are a foot's force, or nil if the foot does not stand.
func (p *Problem) Force(k int, u []float64, foot int) []float64 {
	return p.feet[foot].contact.Input(k, u)
}

// Shape implements solver.Problem.
func (p *Problem) Shape(k int) solver.Shape {
	n, joints := &p.Nodes[k], len(p.slopes)
	if k < len(p.Steps) {
		p.Steps[k] = n.Step
	}
	for i, term := range [...]*Term{&n.Position, &n.Velocity, &n.Torque} {
		limits, cost := &p.limits[i].Nodes[k], &p.costs[i].Nodes[k]
		limits.Lower, limits.Upper = term.Lower, term.Upper
		cost.Target, cost.Weight = term.Target[len(term.Target)-joints:], term.Weight[len(term.Weight)-joints:]
	}
	if p.curves != nil {
		p.setBase(k, n)
		p.setCurves(k, n.Curves)
	}
	for i := range p.feet {
		p.feet[i].set(k, &n.Feet[i])
	}
	if p.speed != nil {
		p.speed.Nodes[k].Off = n.Tool.TopSpeed == 0
		p.tilt.Nodes[k].Off = n.Tool.Tilt == 0
	}
	return p.Problem.Shape(k)
}

func (p *Problem) setBase(k int, n *Node) {
	for i, term := range [...]*Term{&n.Position, &n.Position, &n.Velocity, &n.Velocity} {
		setting := &p.base[i].Nodes[k]
		setting.Target, setting.Weight = term.Target[i%2*3:][:len(setting.Target)], term.Weight[i%2*3:][:3]
	}
}

func (p *Problem) setCurves(k int, curves []Curve) {
	setting := &p.curves.Nodes[k]
	for j, curve := range curves {
		if k == 0 {
			p.slopes[j] = curve.Slope
		}
		stall := orInfinite(curve.Stall, curve.Slope != 0)
		setting.Lower[j], setting.Upper[j] = -stall, stall
	}
}

func (f *footTerms) set(k int, foot *Foot) {
	contact := &f.contact.Nodes[k]
	contact.Active = foot.Stands
	contact.Surface.Rotation = foot.Surface
	contact.Friction = foot.Friction
	f.normal.Nodes[k].Lower[0] = -orInfinite(-foot.MinForce, foot.MinForce != 0)
	f.normal.Nodes[k].Upper[0] = orInfinite(foot.MaxForce, foot.MaxForce != 0)
	force, swing := &f.force.Nodes[k], &f.swing.Nodes[k]
	force.Target, force.Weight = foot.Force[:], foot.ForceWeight[:]
	for axis := range 3 {
		swing.Target[2*axis], swing.Weight[2*axis] = foot.Position[axis], foot.PositionWeight[axis]
		swing.Target[2*axis+1], swing.Weight[2*axis+1] = foot.Velocity[axis], foot.VelocityWeight[axis]
	}
}

func orInfinite(bound float64, wanted bool) float64 {
	if wanted {
		return bound
	}
	return math.Inf(1)
}
