// Package go2 commands a Unitree Go2 through its low-level interface, over DDS, and plays the robot's part.
package go2

import (
	"context"
	"errors"
	"fmt"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/unitree"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// The watchdog repeats its command for as long as the robot takes to sink.
const haltTime, haltPeriod = time.Second, 2 * time.Millisecond

// feet has the place in a LowState of each of a Measurement's feet.
var feet = [4]int{1, 0, 3, 2}

// motorSlots returns the place in the robot's messages of each of the model's joints.
func motorSlots(c *config.Config) ([]int, error) {
	slots := make([]int, len(c.Model.Joints))
	for slot := range 12 {
		name := [...]string{"FR", "FL", "RR", "RL"}[slot/3] + [...]string{"_hip_joint", "_thigh_joint", "_calf_joint"}[slot%3]
		j := c.Model.JointIndex(name)
		if j < 0 || len(slots) != 12 {
			return nil, fmt.Errorf("the model %q is not a Go2's: want 12 joints, among them %s", c.Model.Name, name)
		}
		slots[j] = slot
	}
	return slots, nil
}

type robot struct {
	setting connection.Setting
	slots   []int
	builtin *builtin
	rivals  connection.Rivals

	// The subscriber's own.
	measurement estimator.Measurement
	corrupt     bool

	remote remote
	health health

	commands *dds.Writer
	command  *unitree.LowCmd
}

// Open joins the robot's topics.
func Open(s connection.Setting) (connection.Robot, error) {
	slots, err := motorSlots(s.Config)
	if err != nil {
		return nil, err
	}
	r := &robot{setting: s, slots: slots, command: unitree.NewLowCmd(), remote: newRemote(s), health: health{setting: s}}
	if r.commands, err = s.DDS.Writer(unitree.CommandTopic, r.command, dds.Newest); err != nil || s.Ask == nil {
		return r, err
	}
	r.builtin, err = newBuiltin(s)
	return r, errors.Join(err,
		dds.SubscribeFrom(s.DDS, unitree.StateTopic, dds.ReaderOptions{Delivery: dds.Newest}, r.takeState),
		dds.Subscribe(s.DDS, unitree.CommandTopic, dds.Newest, func(*unitree.LowCmd) { r.rivals.Hear() }))
}

func (r *robot) takeState(state *unitree.LowState, writer string) {
	if state.CRC != 0 && state.CRC != state.Checksum() { // simulators leave it at 0
		if !r.corrupt {
			r.setting.Log.Warn().Msg("ignoring states whose CRC is wrong")
		}
		r.corrupt = true
		return
	}
	if !r.setting.Inputs.Follows(writer) {
		return
	}
	r.remote.take(&state.Remote)
	r.health.take(state)
	measure(&r.measurement, state, r.slots, &r.setting.Config.Driver.Go2)
	r.setting.Inputs.TakeMeasurement(&r.measurement)
}

func measure(m *estimator.Measurement, state *unitree.LowState, slots []int, settings *config.Go2) {
	for j, slot := range slots {
		m.Position[j], m.Velocity[j] = float64(state.Motors[slot].Q), float64(state.Motors[slot].Dq)
	}
	vector := func(v [3]float32) spatial.Vec3 { return spatial.Vec3{float64(v[0]), float64(v[1]), float64(v[2])} }
	q := &state.IMU.Quaternion
	m.IMU = estimator.IMU{
		Orientation: spatial.Quat{float64(q[1]), float64(q[2]), float64(q[3]), float64(q[0])},
		Gyro:        vector(state.IMU.Gyro), Accelerometer: vector(state.IMU.Accelerometer),
	}
	for i, place := range feet {
		m.FootForces[i] = settings.FootScale * (float64(state.FootForce[place]) - settings.FootZero[i])
	}
	m.HasVelocity, m.HasIMU, m.HasFootForces = true, true, settings.FootScale > 0
}

func (r *robot) Read(in *mpc.Input) {
	r.remote.read(in)
	if r.health.unfit() {
		if in.Gait = mpc.Lie; in.Request == mpc.NoRequest {
			in.Request = mpc.Stop
		}
	}
}

func (r *robot) Send(out *connection.Output) {
	commandMotors(r.command, r.slots, out)
	r.write()
}

func (r *robot) LetGo() {
	dampMotors(r.command, r.slots)
	r.write()
}

func (r *robot) write() {
	r.command.CRC = r.command.Checksum()
	_ = r.commands.Write(r.command) // if it is dropped, the next takes its place
}

func (r *robot) Listening() bool { return r.setting.Listening(r.commands) }

// Objection implements connection.Objector.
func (r *robot) Objection() error { return r.health.objection() }

// Claim listens for others only after the release, since the built-in controller may be heard too.
func (r *robot) Claim(ctx context.Context) error {
	if r.setting.Config.Driver.Go2.Release {
		if err := r.builtin.release(ctx); err != nil {
			return fmt.Errorf("cannot release the robot's built-in controller: %w", err)
		}
	}
	if !r.rivals.Quiet(ctx) {
		return errors.New("another program is commanding the motors on " + unitree.CommandTopic)
	}
	return nil
}

func (r *robot) Halt(context.Context) error {
	connection.Repeat(r.LetGo, haltPeriod, haltTime)
	return nil
}
