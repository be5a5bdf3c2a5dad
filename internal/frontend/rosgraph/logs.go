package rosgraph

import (
	"math"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// Decoder reads the messages of a log as the node reads them from its topics.
type Decoder struct {
	config              *config.Config
	order               jointOrder
	seen                estimator.JointSet // by Missing
	states              *jointStates
	obstacleSubscribers []*obstacleSubscriber
}

// NewDecoder returns a decoder for a config's robot.
func NewDecoder(c *config.Config) *Decoder {
	d := &Decoder{config: c, order: newJointOrder(c.JointNames()), states: newJointStates(c)}
	for _, i := range c.Task.Tracked() {
		d.obstacleSubscribers = append(d.obstacleSubscribers, newObstacleSubscriber(c, i, zerolog.Nop()))
	}
	return d
}

// Missing looks the robot's joints up in a message. It returns a required one that neither this message nor an earlier
// one given to Missing has named, if there is any.
func (d *Decoder) Missing(m *msg.JointState) string {
	d.order.match(m)
	d.seen |= d.order.named()
	for j, name := range d.order.names {
		if d.states.required.Has(j) && !d.seen.Has(j) {
			return name
		}
	}
	return ""
}

// State takes a joint state that was sampled at a time, and reports whether it wrote a measurement. Remark says what is
// wrong with the message or lacking in the measurement, if anything is.
func (d *Decoder) State(state *msg.JointState, sampled time.Duration, m *estimator.Measurement) (measured bool, remark string) {
	switch d.states.sort(state) {
	case foreignState:
		return false, "joint states that have none of the robot's joints are left out"
	case shortState:
		return false, "joint states whose positions are too few are left out"
	case accessoryState:
		return false, ""
	case robotState:
	}
	if !d.states.merge(state, sampled, m) {
		return false, ""
	}
	if joint := d.states.lacking(m); joint != "" {
		return true, "joint states lack a finite position of " + joint
	}
	return true, ""
}

// Command reads a message of commands, and reports whether that has the required joints. What it lacks becomes NaN.
func (d *Decoder) Command(m *msg.JointState, command *mpc.Command) bool {
	d.order.match(m)
	for j, i := range d.order.place {
		known := func(values []float64) float64 {
			if x := entry(values, i); finite(x) {
				return x
			}
			return math.NaN()
		}
		command.Position[j] = known(m.Position)
		command.Velocity[j] = known(m.Velocity)
		command.Torque[j] = known(m.Effort)
		command.Friction[j] = math.NaN()
	}
	return d.order.named()&d.states.required == d.states.required
}

// Optional returns the joints that a log may leave out.
func (d *Decoder) Optional() estimator.JointSet {
	return (1<<len(d.order.names) - 1) &^ d.states.required
}

// Goal returns a goal in the model's world.
func (d *Decoder) Goal(m *msg.PoseStamped) (spatial.Pose, error) { return goalPose(d.config, m) }

// Sighting returns the last usable report of a tracked obstacle, and whether that is this one.
func (d *Decoder) Sighting(tracked int, m *msg.Odometry, arrived msg.Time) (_ mpc.ObstacleObservation, usable bool) {
	l := d.obstacleSubscribers[tracked]
	l.take(m, arrived)
	s, usable := l.sightings.Latest()
	return *s, usable
}

// IMU converts a reading. An orientation that is not measured or not finite becomes zero.
func IMU(m *msg.Imu) estimator.IMU {
	imu := estimator.IMU{Orientation: quat(m.Orientation), Gyro: vec(m.AngularVelocity), Accelerometer: vec(m.LinearAcceleration)}
	if m.OrientationCovariance[0] == -1 || !finite(imu.Orientation.Norm()) {
		imu.Orientation = spatial.Quat{}
	}
	return imu
}
