package sim

import (
	"fmt"

	"mpcnode/robots"
)

// Command is what the motors are told, with an entry for each joint. A nil slice stands for zeros.
// At every step of the simulator, each motor applies
//
//	Torque + Kp·(Position − q) + Kd·(Velocity − v)
//
// from its joint's true state, within its effort limit and its torque-speed curve.
type Command struct {
	Torque, Position, Velocity, Kp, Kd []float64
}

var commandFieldNames = [...]string{"Torque", "Position", "Velocity", "Kp", "Kd"}

func (c Command) fields() [len(commandFieldNames)][]float64 {
	return [...][]float64{c.Torque, c.Position, c.Velocity, c.Kp, c.Kd}
}

func newCommand(n int) Command {
	return Command{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// Command sends a copy of a command, which takes effect after Options.CommandDelay and holds until the next.
// One with a wrong length or a number that is not finite is refused, and the one before holds.
func (s *Simulator) Command(command Command) error {
	return s.motors.send(s.firmware.withGains(command), s.steps)
}

type motors struct {
	joints  []robots.Joint
	inForce Command
	// Commands on their way, each at the step that it is due, modulo the length: the delay plus one.
	queue  []Command
	queued []bool
	torque []float64 // applied in the last step
}

func newMotors(joints []robots.Joint, delay int) motors {
	m := motors{
		joints: joints, inForce: newCommand(len(joints)), torque: make([]float64, len(joints)),
		queue: make([]Command, delay+1), queued: make([]bool, delay+1),
	}
	for i := range m.queue {
		m.queue[i] = newCommand(len(joints))
	}
	return m
}

func (m *motors) send(command Command, now int) error {
	fields := command.fields()
	for i, field := range fields {
		if len(field) != 0 && len(field) != len(m.joints) {
			return fmt.Errorf("sim: the command's %s has %d entries for %d joints", commandFieldNames[i], len(field), len(m.joints))
		}
		for j, value := range field {
			if !finite(value) {
				return fmt.Errorf("sim: the command's %s is %v for joint %q", commandFieldNames[i], value, m.joints[j].Name)
			}
		}
	}
	slot := (now + len(m.queue) - 1) % len(m.queue)
	for i, field := range m.queue[slot].fields() {
		clear(field)
		copy(field, fields[i])
	}
	m.queued[slot] = true
	return nil
}

// receive puts in force the command that is due, and reports whether there was one.
func (m *motors) receive(now int) bool {
	slot := now % len(m.queue)
	if !m.queued[slot] {
		return false
	}
	m.inForce, m.queue[slot], m.queued[slot] = m.queue[slot], m.inForce, false
	return true
}

func (m *motors) drive(q, v []float64) {
	c := &m.inForce
	for i := range m.torque {
		torque := c.Torque[i] + c.Kp[i]*(c.Position[i]-q[i]) + c.Kd[i]*(c.Velocity[i]-v[i])
		m.torque[i] = m.joints[i].Saturate(torque, v[i])
	}
}

func clamp(x, low, high float64) float64 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}
