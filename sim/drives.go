package sim

// Drives describes what the joints' drives do by themselves. Gains and torques are shares of each joint's effort limit.
type Drives struct {
	// Kp, for each rad or m, and Kd, for each rad/s or m/s, serve a Command that has a Position but no gains of its own.
	Kp float64 `yaml:"kp"`
	Kd float64 `yaml:"kd"`
	// Timeout is the time without a command, in s, after which the motors are switched off and the brakes engage.
	// The next command releases them. With zero, the last command holds for ever.
	Timeout float64 `yaml:"timeout"`
	// Brake is the torque at which a brake slips.
	Brake float64 `yaml:"brake"`
}

// firmware is the drives' own PD gains and their watch on the commands.
type firmware struct {
	kp, kd   []float64 // in the joints' units
	timeout  int       // steps, or 0 for none
	deadline int       // the step at which the brakes engage, or 0 before the first command
}

func newFirmware(p *plant, o Options) firmware {
	var f firmware
	for _, drive := range p.drives {
		f.kp = append(f.kp, o.Drives.Kp*drive.rated)
		f.kd = append(f.kd, o.Drives.Kd*drive.rated)
	}
	if o.Drives.Timeout > 0 {
		f.timeout = max(1, o.steps(o.Drives.Timeout))
	}
	return f
}

// withGains returns the command with the drives' own gains, if it leaves those to them.
func (f *firmware) withGains(command Command) Command {
	if len(command.Position) > 0 && len(command.Kp) == 0 && len(command.Kd) == 0 {
		command.Kp, command.Kd = f.kp, f.kd
	}
	return command
}

// superviseCommands engages the brakes when the commands time out, and releases them when one has been received.
func (s *Simulator) superviseCommands(received bool) {
	f := &s.firmware
	if f.timeout == 0 {
		return
	}
	if received {
		f.deadline = s.steps + f.timeout
	}
	s.plant.timedOut = f.deadline > 0 && s.steps >= f.deadline
	if s.plant.timedOut {
		for _, field := range s.motors.inForce.fields() {
			clear(field)
		}
	}
}

// dryFriction returns a joint's Coulomb friction, with that of its brake if that is engaged.
func (p *plant) dryFriction(joint int) float64 {
	drive := &p.drives[joint]
	if p.timedOut {
		return drive.friction + drive.brake
	}
	return drive.friction
}
