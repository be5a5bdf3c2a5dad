package ocp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// ContactOptions describe a contact. The zero value is a point that can bear any force.
type ContactOptions struct {
	// Name starts the names of its terms. By default it is the frame's.
	Name string
	// Length and Width, in m, make the contact flat: a rectangle about the frame's origin, along its x and y axes,
	// with z pointing away from the surface. Without them it is the origin alone.
	Length, Width float64
	// Friction is what that of each node starts as.
	Friction float64
	// Gain, in 1/s, draws a standing contact onto its surface and lays a flat one flat. Without it the contact is
	// only held still, wherever it is.
	Gain float64
}

// Contact is a part of the robot that can bear on a surface. While it is active, its force is three of the inputs, in
// the surface's axes. A flat one has six, the force and the moment, in its own frame's axes.
type Contact struct {
	// Nodes has N+1 entries, of which the last is not used. None is active at first.
	Nodes []ContactSetting

	problem *Problem
	frame   robots.Frame
	options ContactOptions
	index   int // among the contacts
	point   int // the first of those that carry its load
	inputs  int
}

// ContactSetting is what a contact does from one node to the next.
type ContactSetting struct {
	// Active says that it bears a force, and is still at the next node.
	Active bool
	// Surface is a frame on the surface, with z along the normal. It starts as the problem's Base.
	Surface spatial.Pose
	// Friction is the coefficient of the friction pyramid. Zero leaves that out, so that any force can be borne.
	Friction float64
}

// AddContact adds a contact at a frame, with three terms whose names follow its own:
//
//	_friction      its friction pyramid and, if it is flat, its centre of pressure and torsion
//	_normal_force  bounds on that force in N, which start as infinite
//	_stance        that it is still at the end of each stage in which it is active
func (p *Problem) AddContact(frame robots.Frame, options ContactOptions) (*Contact, error) {
	name := cmp.Or(options.Name, frame.Name)
	options.Name = name
	taken := func(suffix string) bool { return p.Term(name+suffix) != nil }
	err := p.checkFrame(&frame)
	switch {
	case name == "" || slices.ContainsFunc([]string{"_friction", "_normal_force", "_stance"}, taken):
		err = errors.New("it needs a name that no other contact has")
	case slices.ContainsFunc([]float64{options.Length, options.Width, options.Friction, options.Gain}, func(x float64) bool { return x != 0 && !positive(x) }):
		err = errors.New("its numbers must be finite and not negative")
	case (options.Length == 0) != (options.Width == 0):
		err = errors.New("a flat contact needs both a length and a width")
	case frame.Body == 0 && !p.model.Floating:
		err = errors.New("no joint moves its frame")
	}
	if err != nil {
		return nil, fmt.Errorf("ocp: contact %q: %w", name, err)
	}
	c := &Contact{
		Nodes:   slices.Repeat([]ContactSetting{{Surface: p.options.Base, Friction: options.Friction}}, p.options.Stages+1),
		problem: p, frame: frame, options: options, index: len(p.contacts), point: p.evaluators[0].kinematics.loads, inputs: 3,
	}
	if options.Length > 0 {
		c.inputs = 6
	}
	p.contacts = append(p.contacts, c)
	for _, e := range p.evaluators {
		e.kinematics.attach(p.contacts)
	}
	p.add(name+"_friction", c.frictionCone(), AtMost(0))
	p.add(name+"_normal_force", c.inputResidual(2, axisNames[2:]), unbounded)
	p.add(name+"_stance", c.stance(), Equality())
	return c, nil
}

// Input returns the contact's part of node k's input u, or nil if it is not active there.
func (c *Contact) Input(k int, u []float64) []float64 {
	if !c.active(k) {
		return nil
	}
	return u[c.firstInput(k):][:c.inputs]
}

func (c *Contact) active(k int) bool { return k < len(c.Nodes)-1 && c.Nodes[k].Active }

func (c *Contact) flat() bool { return c.inputs > 3 }

func (c *Contact) firstInput(k int) int { return c.problem.inputsBefore(k, c.index) }

// inputsBefore returns how many inputs come before a contact's at a node.
func (p *Problem) inputsBefore(k, contact int) int {
	count := p.joints
	for _, c := range p.contacts[:contact] {
		if c.Nodes[k].Active {
			count += c.inputs
		}
	}
	return count
}

func (p *Problem) mostInputs() int {
	count := p.joints
	for _, c := range p.contacts {
		count += c.inputs
	}
	return count
}

// axes returns the rotation from the axes of the contact's inputs to the world's.
func (c *Contact) axes(at *Node) spatial.Mat3 {
	if c.flat() {
		return at.Rotation(c.frame)
	}
	return c.Nodes[at.Index].Surface.Rotation
}

var loadArms = []spatial.Vec3{{}, {1, 0, 0}, {0, 1, 0}}

// arms returns the points, in its frame, that carry the contact's load. A moment is a pair of couples.
func (c *Contact) arms() []spatial.Vec3 {
	if c.flat() {
		return loadArms
	}
	return loadArms[:1]
}

// inputResidual returns some of the contact's inputs, in N and N·m.
func (c *Contact) inputResidual(first int, names []string) Residual {
	p := c.problem
	v := &variables{input: true, first: first, column: 2*p.nv + first, contact: c, unit: p.options.ForceUnit}
	r := v.residual(onForces, names)
	r.present = c.active
	return r
}

// frictionCone has two rows, ±u − limit·f_z, for each input u but the normal force f_z.
func (c *Contact) frictionCone() Residual {
	p, o := c.problem, &c.options
	r := linearResidual(2*(c.inputs-1), onForces, p.options.ForceUnit, func(rows []solver.Limit, at *Node) {
		friction := c.Nodes[at.Index].Friction
		// The limit on torsion is a quarter of that of four corners which bear no other tangential force.
		limits := [6]float64{friction, friction, 0, o.Width / 2, o.Length / 2, friction * (o.Length + o.Width) / 8}
		first := c.firstInput(at.Index)
		input, column := at.u[first:][:c.inputs], int32(2*p.nv+first)
		for i, value := range input {
			if i == 2 {
				continue
			}
			for n, side := range [...]float64{1, -1} {
				rows[n] = solver.Limit{Value: side*value - limits[i]*input[2], A: side, B: -limits[i], I: column + int32(i), J: column + 2}
			}
			rows = rows[2:]
		}
	})
	r.present = func(k int) bool { return c.active(k) && c.Nodes[k].Friction != 0 }
	return r
}

// stance is the contact's velocity plus gain·height along the normal n. For a flat contact with the axis z, the
// angular velocity plus gain·(n × z) follows.
func (c *Contact) stance() Residual {
	gain := c.options.Gain
	surface := func(at *Node) (origin, normal spatial.Vec3) {
		pose := &c.Nodes[max(at.Index-1, 0)].Surface
		return pose.Position, pose.Rotation.T()[2]
	}
	return Residual{
		Size: c.inputs, reads: onState,
		// Node 0 has these rows, which the solver ignores, so that a standing robot's shapes stay the same in a shift.
		present: func(k int) bool { return k == 0 || c.Nodes[k-1].Active },
		Value: func(r []float64, at *Node) {
			position, velocity := at.kinematics.point(c.point, false).Motion(at.slot)
			if gain != 0 {
				origin, normal := surface(at)
				velocity = velocity.Add(normal.Scale(gain * normal.Dot(position.Sub(origin))))
			}
			*(*spatial.Vec3)(r) = velocity
			if c.flat() {
				_, normal := surface(at)
				_, angular := at.Velocity(c.frame)
				tilt := normal.Cross(at.Rotation(c.frame).T()[2])
				*(*spatial.Vec3)(r[3:]) = angular.Add(tilt.Scale(gain))
			}
		},
		Jacobian: func(jacobian solver.Matrix, at *Node) {
			at.writeVelocityJacobian(jacobian, at.kinematics.point(c.point, true))
			if gain == 0 && !c.flat() {
				return
			}
			var none spatial.Vec3
			_, normal := surface(at)
			for i, axis := range spatial.Identity() {
				at.AddPoseGradient(jacobian.Row(i), c.frame, normal.Scale(gain*normal[i]), none)
				if c.flat() {
					z := at.Rotation(c.frame).T()[2]
					at.AddVelocityGradient(jacobian.Row(3+i), c.frame, none, axis)
					at.AddPoseGradient(jacobian.Row(3+i), c.frame, none, z.Cross(axis.Cross(normal)).Scale(gain))
				}
			}
		},
	}
}
