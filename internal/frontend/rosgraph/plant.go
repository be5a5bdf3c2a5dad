package rosgraph

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/rt"
	"mpcnode/sim"
)

// On /clock, time stands still for up to this long until a controller that was answering answers again.
const longestAnswer = 100 * time.Millisecond

// Plant is the simulator as a robot on ROS: it publishes its sensors, and passes joint_commands to its drives.
type Plant struct {
	config    *config.Config
	simulator *sim.Simulator
	log       zerolog.Logger

	// The subscriber's own.
	order     jointOrder
	complaint once

	commands *rt.Buffer[jointCommand]
	arrived  *rt.Bell

	states, clocks *ros1.Publisher // the second is nil on wall time
	state          msg.JointState
	clock          msg.Clock

	imus, feet *ros1.Publisher // nil without the sensor
	imu        msg.Imu
	forces     msg.Float64MultiArray
}

// jointCommand is a message of joint_commands in the model's order.
type jointCommand struct {
	torque, position, velocity estimator.Vector
	hasState                   bool // the positions and velocities were there, and finite
}

// NewPlant joins a simulator to a ROS graph. With ownClock it publishes /clock; without, it keeps to the wall's.
func NewPlant(c *config.Config, simulator *sim.Simulator, ros *ros1.Node, ownClock bool, log zerolog.Logger) (*Plant, error) {
	p := &Plant{
		config: c, simulator: simulator, log: log, order: newJointOrder(c.JointNames()), complaint: once{log: log},
		commands: rt.NewBuffer[jointCommand](), arrived: rt.NewBell(), state: newJointState(c.JointNames()),
	}
	if !c.Sim.Velocities {
		p.state.Velocity = nil
	}
	var errs [5]error
	p.states, errs[0] = ros.Advertise(statesTopic, &p.state, ros1.PublisherOptions{})
	_, errs[1] = ros1.SubscribeUrgent(ros, c.Realtime.Command, commandsTopic, p.takeCommand)
	if ownClock {
		p.clocks, errs[2] = ros.Advertise("/clock", &p.clock, ros1.PublisherOptions{})
	}
	if c.Model.Floating {
		p.imu.Header.FrameID = c.Sim.IMU
		p.imus, errs[3] = ros.Advertise(imuTopic, &p.imu, ros1.PublisherOptions{})
	}
	if c.Sim.FootForces {
		p.forces.Data = make([]float64, len(c.Sim.Feet))
		p.feet, errs[4] = ros.Advertise(forcesTopic, &p.forces, ros1.PublisherOptions{})
	}
	return p, errors.Join(errs[:]...)
}

func (p *Plant) takeCommand(m *msg.JointState) {
	command, n := p.commands.Draft(), len(p.order.names)
	if missing, _ := p.order.match(m); missing != "" {
		p.complaint.warn("ignoring commands that lack a joint", "joint", missing)
	} else if !p.order.gather(&command.torque, m.Effort) || !command.torque.Finite(n) {
		p.complaint.warn("ignoring commands whose efforts are too few or not finite", "topic", commandsTopic)
	} else {
		command.hasState = p.order.gather(&command.position, m.Position) && command.position.Finite(n) &&
			p.order.gather(&command.velocity, m.Velocity) && command.velocity.Finite(n)
		p.commands.Publish()
		p.arrived.Ring()
	}
}

// Run simulates on the calling goroutine, which it locks to its thread, until the context ends or the physics fails.
// Like a real robot's, its drives keep the last command that they were sent, unless sim.drives has a timeout.
func (p *Plant) Run(ctx context.Context) error {
	rt.Reserve(1)
	resume, refused := node.Prepare(&p.config.Realtime)
	defer resume()
	if err := cmp.Or(refused, p.config.Realtime.Command.Enter()); err != nil {
		p.log.Warn().Msg(err.Error())
	}
	if p.clocks != nil {
		return p.runOnOwnClock(ctx)
	}
	period, start := p.config.Sim.Period, rt.Now()
	for due := start; ctx.Err() == nil; {
		p.arrived.Wait(due)
		now := rt.Now()
		if err := p.simulator.AdvanceTo((now - start).Seconds()); err != nil {
			return err
		}
		if _, err := p.applyCommand(); err != nil {
			return err
		}
		if now >= due {
			p.publishState(msg.TimeOf(time.Now()).Add(start - rt.Now()))
			due += (now-due)/period*period + period
		}
	}
	return nil
}

// runOnOwnClock goes no faster than the wall clock, and slower if this machine cannot keep up.
func (p *Plant) runOnOwnClock(ctx context.Context) (err error) {
	period := p.config.Sim.Period
	ticker, answered := rt.NewTicker(period), false
	for now := period; ctx.Err() == nil && err == nil; now += period {
		if err = p.simulator.AdvanceTo(now.Seconds()); err != nil {
			break
		}
		p.clock.Clock = msg.Time(now)
		_ = p.clocks.Publish(&p.clock) // the next makes up for a dropped one
		p.arrived.Wait(0)
		p.publishState(0)
		if answered {
			p.arrived.Wait(rt.Now() + longestAnswer)
		}
		ticker.Wait()
		answered, err = p.applyCommand()
	}
	return err
}

func (p *Plant) applyCommand() (fresh bool, err error) {
	latest, fresh := p.commands.Latest()
	if !fresh {
		return false, nil
	}
	n := len(p.order.names)
	command := sim.Command{Torque: latest.torque[:n]}
	if latest.hasState {
		command.Position, command.Velocity = latest.position[:n], latest.velocity[:n]
	}
	return true, p.simulator.Command(command)
}

// publishState sends a reading, given the ROS time at which the simulation began.
func (p *Plant) publishState(origin msg.Time) {
	reading, m := p.simulator.Read(), &p.state
	m.Header.Seq++
	m.Header.Stamp = origin.Add(time.Duration(math.Round(reading.Time * 1e9)))
	copy(m.Position, reading.Position)
	copy(m.Velocity, reading.Velocity)
	copy(m.Effort, reading.Torque)
	// A real sensor loses readings too. The joints come last, since they set off the controller's tick.
	if p.feet != nil {
		copy(p.forces.Data, reading.FootForces)
		_ = p.feet.Publish(&p.forces)
	}
	if imu := &p.imu; p.imus != nil {
		imu.Header.Seq, imu.Header.Stamp, imu.Orientation = m.Header.Seq, m.Header.Stamp, quaternion(reading.IMU.Orientation)
		imu.AngularVelocity, imu.LinearAcceleration = vector3(reading.IMU.Gyro), vector3(reading.IMU.Accelerometer)
		_ = p.imus.Publish(imu)
	}
	_ = p.states.Publish(m)
}
