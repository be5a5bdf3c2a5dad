package go2

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"mpcnode/internal/hardware/emulator"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/unitree"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/rt"
	"mpcnode/sim"
)

// The foot sensors give so many counts for a newton, and these for none, in the robot's order.
const countsPerNewton = 0.4

var footZero = [4]float64{3, 12, 16, 1}

type plant struct {
	rig   *emulator.Emulator
	slots []int

	released atomic.Bool // by the built-in controller
	commands *rt.Buffer[[12]unitree.MotorCmd]
	drive    sim.Command
	corrupt  bool // the subscriber's own

	states *dds.Writer
	state  *unitree.LowState

	buttons, leftX, leftY, rightX, heat, charge emulator.Knob
}

// NewPlant returns a Go2. Its built-in controller only damps the joints, and shuts out commands until it is released.
func NewPlant(r *emulator.Emulator) (emulator.Machine, error) {
	slots, err := motorSlots(r.Config)
	if err != nil {
		return nil, err
	}
	p := &plant{rig: r, slots: slots, commands: rt.NewBuffer[[12]unitree.MotorCmd](), state: new(unitree.LowState)}
	p.state.Head, p.state.Volts = [2]uint8{0xFE, 0xEF}, 30
	p.drive = newDrive(len(slots))
	p.states, err = r.DDS.Writer(unitree.StateTopic, p.state, dds.Newest)
	return p, errors.Join(err,
		dds.Subscribe(r.DDS, unitree.CommandTopic, dds.Newest, p.takeCommand),
		unitree.Serve(r.DDS, unitree.MotionSwitcher, p.switchMode),
		unitree.Serve(r.DDS, unitree.Sport, func(int64) (int32, string) { return 0, "" }),
		r.Offer(&p.buttons, "~buttons", 0), r.Offer(&p.leftX, "~left_x", 0), r.Offer(&p.leftY, "~left_y", 0), r.Offer(&p.rightX, "~right_x", 0),
		r.Offer(&p.heat, "~motor_temperature", 35), r.Offer(&p.charge, "~battery", 90))
}

func (p *plant) switchMode(api int64) (code int32, data string) {
	switch name := map[bool]string{false: "normal"}[p.released.Load()]; api {
	case unitree.CheckMode:
		return 0, fmt.Sprintf(`{"form":"0","name":%q}`, name)
	case unitree.ReleaseMode:
		p.released.Store(true)
		p.rig.Log.Info().Msg("the built-in controller is released")
		return 0, ""
	}
	const badParameter = 7001
	return badParameter, ""
}

func (p *plant) takeCommand(m *unitree.LowCmd) {
	switch {
	case m.CRC != m.Checksum() || m.Head != [2]uint8{0xFE, 0xEF}:
		if !p.corrupt {
			p.rig.Log.Warn().Msg("ignoring commands whose head or CRC is wrong")
		}
		p.corrupt = true
	case p.released.Load():
		copy(p.commands.Draft()[:], m.Motors[:])
		p.commands.Publish()
	}
}

func (p *plant) Drive() sim.Command {
	motors, _ := p.commands.Latest()
	obey(&p.drive, motors[:], p.slots)
	if !p.released.Load() {
		for j := range p.drive.Kd {
			p.drive.Kd[j] = damping
		}
	}
	return p.drive
}

func newDrive(joints int) (d sim.Command) {
	for _, vector := range []*[]float64{&d.Torque, &d.Position, &d.Velocity, &d.Kp, &d.Kd} {
		*vector = make([]float64, joints)
	}
	return d
}

// obey gives the simulator's drives the motors' commands.
func obey(d *sim.Command, motors []unitree.MotorCmd, slots []int) {
	for j, slot := range slots {
		m := motors[slot]
		if m.Mode != unitree.Servo {
			m = unitree.MotorCmd{}
		}
		d.Torque[j] = float64(m.Tau)
		d.Position[j], d.Velocity[j] = float64(m.Q), float64(m.Dq)
		d.Kp[j], d.Kd[j] = float64(m.Kp), float64(m.Kd)
	}
}

func (p *plant) Publish(reading *sim.Reading, _ msg.Time) {
	s, imu := p.state, &reading.IMU
	for j, slot := range p.slots {
		m := &s.Motors[slot]
		m.Mode, m.Q, m.Dq, m.Tau = unitree.Servo, float32(reading.Position[j]), float32(reading.Velocity[j]), float32(reading.Torque[j])
		m.Temperature, m.Lost = uint8(int8(p.heat.Value())), 5 // a healthy robot has lost some too
	}
	for i := range 4 { // w comes first, and may be negative
		s.IMU.Quaternion[(i+1)%4] = float32(-imu.Orientation[i])
	}
	for i := range 3 {
		s.IMU.Gyro[i], s.IMU.Accelerometer[i] = float32(imu.Gyro[i]), float32(imu.Accelerometer[i])
	}
	for i, force := range reading.FootForces[:min(len(reading.FootForces), len(feet))] {
		s.FootForce[feet[i]] = int16(math.Round(footZero[feet[i]] + countsPerNewton*force))
	}
	s.Remote.Press(unitree.Buttons(p.buttons.Value()))
	s.Remote.Push(unitree.LeftX, p.leftX.Value())
	s.Remote.Push(unitree.LeftY, p.leftY.Value())
	s.Remote.Push(unitree.RightX, p.rightX.Value())
	s.Battery.Charge, s.Tick = uint8(p.charge.Value()), uint32(reading.Time*1e3)
	s.CRC = s.Checksum()
	_ = p.states.Write(s) // the next makes up for it
}
