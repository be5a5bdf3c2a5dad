package emulator

import (
	"slices"

	"mpcnode/estimator"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/robots"
	"mpcnode/rt"
	"mpcnode/sim"
)

const (
	servoBandwidth = 100 // rad/s
	// Roughly what a UR's joint gives for each ampere, in N·m.
	torqueConstant = 11
)

// Arm is an arm's own position loop and its joint states, and the last command that it was sent.
type Arm struct {
	rig        *Emulator
	data       *robots.Data // of the model, with the rotors
	commands   *rt.Buffer[estimator.Vector]
	servoing   bool
	activation int // of the controller that has those commands

	servo, direct            sim.Command
	acceleration, zero, mass []float64

	state msg.JointState
	order []int // of the joints in a state
}

// NewArm returns an arm that has been sent zeros.
func (r *Emulator) NewArm() *Arm {
	model, names := r.Config.Model.Clone(), r.Config.JointNames()
	for j := range model.Joints {
		if joint := &model.Joints[j]; joint.Armature == 0 && joint.Speed > 0 && joint.Effort < 1e4 {
			joint.Armature = r.Config.Sim.Joints.SpinUp * joint.Effort / joint.Speed
		}
	}
	n := len(names)
	a := &Arm{rig: r, data: robots.NewData(model), commands: rt.NewBuffer[estimator.Vector](), mass: make([]float64, n*n)}
	s, m := &a.servo, &a.state
	for _, vector := range []*[]float64{
		&s.Torque, &s.Position, &s.Velocity, &s.Kp, &s.Kd, &a.direct.Torque, &a.acceleration, &a.zero, &m.Position, &m.Velocity, &m.Effort,
	} {
		*vector = make([]float64, n)
	}
	m.Name = slices.Sorted(slices.Values(names))
	for _, name := range m.Name {
		a.order = append(a.order, slices.Index(names, name))
	}
	return a
}

// Take keeps a group controller's command, in the model's order, unless its length is wrong. Like the real ones it
// does not look at the numbers: a NaN ends the simulation. Only one goroutine may call it.
func (a *Arm) Take(command *msg.Float64MultiArray) {
	if len(command.Data) == len(a.order) {
		copy(a.commands.Draft()[:], command.Data)
		a.commands.Publish()
	}
}

// Output returns what a group controller asks for, given the number of its activation.
// Each time it starts at zero, and then holds the last message that has come since.
func (a *Arm) Output(activation int) []float64 {
	latest, _ := a.commands.Latest()
	if activation != a.activation {
		a.activation = activation
		clear(latest[:])
	}
	return latest[:len(a.order)]
}

// Follow drives the joints at a share of some velocities, which it reaches at a bounded acceleration in rad/s².
// With a share of 0 it stops and holds.
func (a *Arm) Follow(velocity []float64, share, acceleration float64) sim.Command {
	s, dt := &a.servo, Cycle.Seconds()
	if !a.servoing {
		q, v := a.rig.Simulator.State()
		copy(s.Position, q)
		copy(s.Velocity, v)
		a.servoing = true
	}
	for j, v := range s.Velocity {
		a.acceleration[j] = min(max((share*velocity[j]-v)/dt, -acceleration), acceleration)
		s.Velocity[j] += dt * a.acceleration[j]
		s.Position[j] += dt * (v + s.Velocity[j]) / 2
	}
	_ = a.data.SetState(s.Position, s.Velocity) // the sizes are the model's
	a.data.InverseDynamics(s.Torque, a.acceleration)
	a.data.MassMatrix(a.mass)
	for j := range s.Kp {
		inertia := a.mass[j*len(s.Kp)+j]
		s.Kp[j], s.Kd[j] = servoBandwidth*servoBandwidth*inertia, 2*servoBandwidth*inertia
	}
	return *s
}

// Hold brings the joints to rest at an acceleration in rad/s², and keeps them there.
func (a *Arm) Hold(acceleration float64) sim.Command { return a.Follow(a.zero, 0, acceleration) }

// Exert applies torques, with or without those that the model needs against gravity.
func (a *Arm) Exert(torque []float64, addGravity bool) sim.Command {
	a.servoing = false
	if clear(a.direct.Torque); addGravity {
		q, _ := a.rig.Simulator.State()
		_ = a.data.SetState(q, a.zero) // as above
		a.data.InverseDynamics(a.direct.Torque, a.zero)
	}
	for j := range torque {
		a.direct.Torque[j] += torque[j]
	}
	return a.direct
}

// State returns a reading with the joints in alphabetical order, and as effort either torque or motor current.
func (a *Arm) State(reading *sim.Reading, stamp msg.Time, current bool) *msg.JointState {
	m := &a.state
	m.Header.Seq++
	m.Header.Stamp = stamp
	for i, j := range a.order {
		if m.Position[i], m.Velocity[i], m.Effort[i] = reading.Position[j], reading.Velocity[j], reading.Torque[j]; current {
			m.Effort[i] /= torqueConstant
		}
	}
	return m
}
