package rosgraph

import (
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/rt"
)

// What a maker's interface needs of a ROS driver, whose own topics it partly replaces.

// TakeState takes a joint state, unless another publisher is followed for its joints. Calls must not overlap.
func (d *ROS) TakeState(state *msg.JointState, publisher string) {
	if d.publishers.admit(publisher, d.publishers.named(state.Name), rt.Now()) {
		d.takeState(state)
	}
}

// Follows reports whether to use a whole state that has just come from a publisher. Only one goroutine may call it.
func (d *ROS) Follows(publisher string) bool {
	return d.publishers.admit(publisher, everything, rt.Now())
}

// GoalPose returns a goal that came some other way, in the model's world.
func (d *ROS) GoalPose(m *msg.PoseStamped) (mpc.Goal, error) {
	pose, err := goalPose(d.config, m)
	return mpc.Goal{Pose: pose}, err
}

// Ask passes a request to the controller, and returns the answer for a std_srvs/Trigger.
func (d *ROS) Ask(controller *node.Node, request mpc.Request) (success bool, message string) {
	if d.Admit != nil {
		if err := d.Admit(request); err != nil {
			return false, "refused: " + err.Error()
		}
	}
	status := controller.Request(request)
	switch request {
	case mpc.Start:
		success = status.Mode.Active()
	case mpc.Stop:
		success = !status.Mode.Active()
	default:
		success = (status.Mode == mpc.EmergencyStop) == (request == mpc.StopAndLatch)
	}
	if message = fmt.Sprintf("%s: %s", status.Mode, status.Cause); status.Mode == mpc.EmergencyStop && !success {
		message += "; call ~reset first"
	}
	return success, message
}

// Services are the requests that can be made of a controller, by the names of their services.
var Services = map[string]mpc.Request{"start": mpc.Start, "stop": mpc.Stop, "estop": mpc.StopAndLatch, "reset": mpc.Reset}

// NewSensors returns a driver that only passes on measurements, for the watchdog.
func NewSensors(c *config.Config, ros *ros1.Node, clock *ros1.Clock, log zerolog.Logger) (d *ROS, err error) {
	d = &ROS{
		config: c, ros: ros, clock: clock, log: log, order: newJointOrder(c.JointNames()), complaint: once{log: log},
		measurements: rt.NewBuffer[estimator.Measurement](), goals: rt.NewBuffer[mpc.Goal](), arrived: rt.NewBell(), states: newJointStates(c),
		publishers: newPublishers(c, log),
	}
	if !c.Driver.OverDDS() {
		_, err = ros1.SubscribeUrgentFrom(ros, c.Realtime.Command, statesTopic, d.TakeState)
	}
	return d, err
}

// TakeMeasurement takes a whole measurement that has just been made. Only one goroutine may call it.
func (d *ROS) TakeMeasurement(m *estimator.Measurement) {
	d.arrivedAt.Store(int64(rt.Now()))
	m.Time = time.Duration(d.clock.Now())
	*d.measurements.Draft() = *m
	d.measurements.Publish()
	d.arrived.Ring()
}

// Arrived returns when the last measurement came, on rt.Now.
func (d *ROS) Arrived() time.Duration { return time.Duration(d.arrivedAt.Load()) }

// Joint states that came some other way are shown on ROS 1 this often.
const echoPeriod = 20 * time.Millisecond

// Echo publishes joint_states for a robot that is not on ROS 1, so that RViz and MoveIt can see it.
type Echo struct {
	states *ros1.Publisher
	state  msg.JointState
	clock  *ros1.Clock
	shown  time.Duration // the time of the last
}

// NewEcho advertises the topic.
func NewEcho(c *config.Config, ros *ros1.Node, clock *ros1.Clock) (e *Echo, err error) {
	e = &Echo{clock: clock, state: newJointState(c.JointNames())}
	e.state.Effort = nil
	e.states, err = ros.Advertise(statesTopic, &e.state, ros1.PublisherOptions{})
	return e, err
}

// Show publishes a measurement if one is due.
func (e *Echo) Show(m *estimator.Measurement) {
	if s := &e.state; m.Time/echoPeriod != e.shown/echoPeriod {
		e.shown = m.Time
		s.Header.Seq++
		s.Header.Stamp = e.clock.Stamp(m.Time)
		copy(s.Position, m.Position[:])
		copy(s.Velocity, m.Velocity[:])
		_ = e.states.Publish(s) // the next makes up for a dropped one
	}
}
