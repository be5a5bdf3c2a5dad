package driver

import (
	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// Decoder reads the messages of a log as the node reads them from its topics.
type Decoder struct {
	config   *config.Config
	order    jointOrder
	lookouts []*lookout
}

// NewDecoder returns a decoder for a config's robot.
func NewDecoder(c *config.Config) *Decoder {
	d := &Decoder{config: c, order: newJointOrder(c.JointNames())}
	for _, i := range c.Task.Tracked() {
		d.lookouts = append(d.lookouts, newLookout(c, i, zerolog.Nop()))
	}
	return d
}

// Match looks the robot's joints up in a message. It returns one that is missing, if any is.
func (d *Decoder) Match(m *msg.JointState) (missing string) {
	missing, _ = d.order.match(m)
	return missing
}

// Gather puts an array of a message that matched into the model's order, and reports whether it was long enough.
func (d *Decoder) Gather(dst *estimator.Vector, values []float64) bool {
	return d.order.gather(dst, values)
}

// Goal returns a goal in the model's world.
func (d *Decoder) Goal(m *msg.PoseStamped) (spatial.Pose, error) { return goalPose(d.config, m) }

// Sighting returns the last usable report of a tracked obstacle, and whether that is this one.
func (d *Decoder) Sighting(tracked int, m *msg.Odometry, arrived msg.Time) (_ mpc.Sighting, usable bool) {
	l := d.lookouts[tracked]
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
