// Package unitree holds the messages of the Go2's low-level interface, and of the services beside it.
//
// LowCmd and LowState have the memory layout of the maker's C structures, over which their CRC is taken.
// Motors are in the order FR, FL, RR, RL, each hip, thigh, calf; the last 8 of the 20 slots are unused.
package unitree

import "mpcnode/internal/transport/dds/cdr"

// The DDS topics.
const (
	CommandTopic = "rt/lowcmd"
	StateTopic   = "rt/lowstate"
)

// Frame opens both low-level messages.
type Frame struct {
	Head                [2]uint8
	Level, FrameReserve uint8
	Serial, Version     [2]uint32
	Bandwidth           uint16
}

func (f *Frame) layout(c *cdr.Codec) {
	c.Uint8(&f.Head[0], &f.Head[1], &f.Level, &f.FrameReserve)
	words(c, f.Serial[:])
	words(c, f.Version[:])
	cdr.Int16(c, &f.Bandwidth)
}

// MotorCmd asks for the torque Tau + Kp·(Q − q) + Kd·(Dq − dq).
type MotorCmd struct {
	Mode               uint8
	Q, Dq, Tau, Kp, Kd float32
	Reserve            [3]uint32
}

// Servo is the Mode in which a motor obeys. In mode 0 it is limp.
const Servo = 1

// LowCmd is unitree_go's LowCmd_.
type LowCmd struct {
	Frame
	Motors       [20]MotorCmd
	Battery      [4]uint8 // 0xA5 in the first switches the robot off
	Remote       Remote
	LED          [12]uint8
	Fan          [2]uint8
	GPIO         uint8
	Reserve, CRC uint32
}

// NewLowCmd returns a command in which each motor is switched on and does nothing.
func NewLowCmd() *LowCmd {
	const noPosition, noVelocity = 2.146e9, 16000 // only ever with gains of zero
	m := new(LowCmd)
	m.Head, m.Level = [2]uint8{0xFE, 0xEF}, 0xFF
	for i := range m.Motors {
		m.Motors[i].Mode, m.Motors[i].Q, m.Motors[i].Dq = Servo, noPosition, noVelocity
	}
	return m
}

func (*LowCmd) TypeName() string { return "unitree_go::msg::dds_::LowCmd_" }

func (m *LowCmd) Layout(c *cdr.Codec) {
	m.layout(c)
	for i := range m.Motors {
		motor := &m.Motors[i]
		c.Uint8(&motor.Mode)
		c.Float32(&motor.Q, &motor.Dq, &motor.Tau, &motor.Kp, &motor.Kd)
		words(c, motor.Reserve[:])
	}
	for _, array := range [...][]byte{m.Battery[:], m.Remote[:], m.LED[:], m.Fan[:]} {
		c.Bytes(array)
	}
	c.Uint8(&m.GPIO)
	cdr.Int32(c, &m.Reserve)
	cdr.Int32(c, &m.CRC)
}

// IMU is a reading in rad/s and m/s². The accelerometer points up at rest.
type IMU struct {
	Quaternion               [4]float32 // w, x, y, z
	Gyro, Accelerometer, RPY [3]float32
	Temperature              uint8
}

// MotorState is a motor's reading.
type MotorState struct {
	Mode            uint8
	Q, Dq, Ddq, Tau float32
	Raw             [3]float32
	Temperature     uint8 // °C, signed
	Lost            uint32
	Reserve         [2]uint32
}

// Battery is the battery's reading.
type Battery struct {
	Version        [2]uint8
	Status, Charge uint8 // the charge in percent
	Current        int32
	Cycles         uint16
	Temperatures   [4]uint8
	Cells          [15]uint16
}

// LowState is unitree_go's LowState_.
type LowState struct {
	Frame
	IMU                          IMU
	Motors                       [20]MotorState
	Battery                      Battery
	FootForce, FootForceEstimate [4]int16 // raw, not in newtons
	Tick                         uint32
	Remote                       Remote
	Flags                        uint8
	Reel                         float32
	Temperatures                 [2]uint8
	Volts, Amperes               float32
	Fans                         [4]uint16
	Reserve, CRC                 uint32
}

func (*LowState) TypeName() string { return "unitree_go::msg::dds_::LowState_" }

func (m *LowState) Layout(c *cdr.Codec) {
	m.layout(c)
	for _, array := range [...][]float32{m.IMU.Quaternion[:], m.IMU.Gyro[:], m.IMU.Accelerometer[:], m.IMU.RPY[:]} {
		for i := range array {
			c.Float32(&array[i])
		}
	}
	c.Uint8(&m.IMU.Temperature)
	for i := range m.Motors {
		motor := &m.Motors[i]
		c.Uint8(&motor.Mode)
		c.Float32(&motor.Q, &motor.Dq, &motor.Ddq, &motor.Tau, &motor.Raw[0], &motor.Raw[1], &motor.Raw[2])
		c.Uint8(&motor.Temperature)
		cdr.Int32(c, &motor.Lost)
		words(c, motor.Reserve[:])
	}
	b := &m.Battery
	c.Uint8(&b.Version[0], &b.Version[1], &b.Status, &b.Charge)
	cdr.Int32(c, &b.Current)
	cdr.Int16(c, &b.Cycles)
	c.Bytes(b.Temperatures[:])
	halves(c, b.Cells[:])
	halves(c, m.FootForce[:])
	halves(c, m.FootForceEstimate[:])
	cdr.Int32(c, &m.Tick)
	c.Bytes(m.Remote[:])
	c.Uint8(&m.Flags)
	c.Float32(&m.Reel)
	c.Bytes(m.Temperatures[:])
	c.Float32(&m.Volts, &m.Amperes)
	halves(c, m.Fans[:])
	cdr.Int32(c, &m.Reserve)
	cdr.Int32(c, &m.CRC)
}

func words(c *cdr.Codec, array []uint32) {
	for i := range array {
		cdr.Int32(c, &array[i])
	}
}

func halves[T int16 | uint16](c *cdr.Codec, array []T) {
	for i := range array {
		cdr.Int16(c, &array[i])
	}
}
