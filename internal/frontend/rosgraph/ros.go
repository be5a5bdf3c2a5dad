// Package rosgraph joins the controller to a robot's topics, and plays the robot's part with the simulator.
package rosgraph

import (
	"cmp"
	"errors"
	"sync/atomic"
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

const (
	// A tick comes without a measurement after firstSilence, which is longer than a robot's period, and then
	// after every furtherSilence.
	firstSilence, furtherSilence = 12 * time.Millisecond, 4 * time.Millisecond
	// A joint state may overtake the message on /clock that goes with it, by up to this much.
	clockLag = 100 * time.Millisecond
	// A stamp that is older than this from the start comes from another clock.
	foreignAge = time.Second
)

// ROS is a node.Driver for a robot that publishes joint_states and takes joint_commands.
type ROS struct {
	// Admit, if it is set before Attend, hears of each request first, and may wait or refuse it.
	Admit func(mpc.Request) error

	config *config.Config
	ros    *ros1.Node
	clock  *ros1.Clock
	log    zerolog.Logger

	// The subscribers' own.
	states     *jointStates
	order      jointOrder
	ownClock   bool // the robot has stamped a message with our time
	complaint  once
	publishers *publishers

	measurements        *rt.Buffer[estimator.Measurement]
	goals               *rt.Buffer[mpc.Goal]
	obstacleSubscribers []*obstacleSubscriber
	arrived             *rt.Bell
	reported            atomic.Uint64 // the set of joints that the robot's own states have named
	arrivedAt           atomic.Int64  // on rt.Now

	// The command loop's own.
	commands *ros1.Publisher
	command  msg.JointState
	now      time.Duration
	silence  time.Duration

	// Nil for an arm, and until Attend.
	legs       *legs
	controller *node.Node
}

// NewROS subscribes to a robot and to its goals. It sends nothing until Send is called.
func NewROS(c *config.Config, ros *ros1.Node, clock *ros1.Clock, log zerolog.Logger) (*ROS, error) {
	d, err := NewSensors(c, ros, clock, log)
	errs := [4]error{err}
	if d.command = newJointState(c.JointNames()); c.Driver.Interface == config.Topics {
		d.commands, errs[1] = ros.Advertise(commandsTopic, &d.command, ros1.PublisherOptions{})
	}
	_, errs[2] = ros1.Subscribe(ros, goalTopic, d.takeGoal)
	if c.Model.Floating {
		d.legs, errs[3] = newLegs(d)
	} else {
		errs[3] = d.watchObstacles()
	}
	return d, errors.Join(errs[:]...)
}

// Next waits for a joint state, but not for long.
func (d *ROS) Next(in *mpc.Input) (now time.Duration, more bool) {
	if d.legs != nil && d.controller != nil {
		d.legs.report(d.controller)
	}
	d.arrived.Wait(rt.Now() + d.silence)
	m, fresh := d.measurements.Latest()
	if d.silence = furtherSilence; fresh {
		in.Measurement, in.HasMeasurement, d.silence = *m, true, firstSilence
	}
	if goal, fresh := d.goals.Latest(); fresh {
		in.Goal, in.HasGoal = *goal, true
	}
	for i, l := range d.obstacleSubscribers {
		sighting, _ := l.sightings.Latest()
		in.Obstacles[i] = *sighting
	}
	if d.legs != nil {
		d.legs.complete(in)
	}
	now = time.Duration(d.clock.Now())
	if newest := max(m.Time, d.now); now < newest && newest <= now+clockLag {
		now = newest
	}
	d.now = now
	return now, true
}

// Send publishes a command.
func (d *ROS) Send(now time.Duration, command *mpc.Command) {
	d.compose(now, command)
	_ = d.commands.Publish(&d.command) // if it is dropped, the next tick's takes its place
}

// compose writes a command's message. It leaves out the joints that the robot does not report, which are not its to move.
func (d *ROS) compose(now time.Duration, command *mpc.Command) {
	m := &d.command
	m.Header.Seq++
	m.Header.Stamp = msg.Time(now)
	m.Name, m.Position, m.Velocity, m.Effort = m.Name[:0], m.Position[:0], m.Velocity[:0], m.Effort[:0]
	reported := d.Reported()
	for j, name := range d.order.names {
		if reported.Has(j) {
			m.Name = append(m.Name, name)
			m.Position = append(m.Position, command.Position[j])
			m.Velocity = append(m.Velocity, command.Velocity[j])
			m.Effort = append(m.Effort, command.Torque[j])
		}
	}
}

// Reported returns the joints that a command has: those that the robot's own states have named, or all before the first.
func (d *ROS) Reported() estimator.JointSet {
	return cmp.Or(estimator.JointSet(d.reported.Load()), ^estimator.JointSet(0))
}

func (d *ROS) takeState(state *msg.JointState) {
	arrival := rt.Now()
	switch d.states.sort(state) {
	case foreignState:
		d.complaint.warn("ignoring joint states that have none of the robot's joints", "want", d.order.names[0])
		return
	case shortState:
		d.complaint.warn("ignoring joint states whose positions are too few", "topic", statesTopic)
		return
	case accessoryState:
		return
	case robotState:
	}
	m := d.measurements.Draft()
	if !d.states.merge(state, d.sampled(state.Header.Stamp), m) {
		return
	}
	if joint := d.states.lacking(m); joint != "" {
		d.complaint.warn("a joint is missing from the joint states, or not finite", "joint", joint)
	}
	d.reported.Store(uint64(d.states.own))
	d.arrivedAt.Store(int64(arrival))
	d.measurements.Publish()
	d.arrived.Ring()
}

// sampled returns when a measurement was taken: at its stamp if that can be believed, or else now.
func (d *ROS) sampled(stamp msg.Time) time.Duration {
	now := d.clock.Now()
	switch age := now.Sub(stamp); {
	case stamp == 0:
		return time.Duration(now)
	case age < 0 && d.clock.Simulated() && -age <= clockLag:
	case age < 0 && -age <= clockLag:
		return time.Duration(now)
	case age < 0 || age > foreignAge && !d.ownClock:
		if now != 0 { // or /clock has yet to begin
			d.complaint.warn("joint states are stamped by another clock; using their time of arrival", "check", "/use_sim_time")
		}
		return time.Duration(now)
	case age > d.config.Command.StateTimeout:
		d.complaint.warn("joint states are arriving too late to use", "check", "the clocks, the load and command.state_timeout")
	}
	d.ownClock = true
	return time.Duration(stamp)
}

// once logs each kind of trouble the first time that it comes. It belongs to one subscriber.
type once struct {
	log  zerolog.Logger
	said map[string]bool
}

func (o *once) warn(what, key, value string) {
	if o.said[what] {
		return
	}
	if o.said == nil {
		o.said = map[string]bool{}
	}
	o.said[what] = true
	o.log.Warn().Str(key, value).Msg(what)
}
