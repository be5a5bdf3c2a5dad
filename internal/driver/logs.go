package driver

import (
	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/ros1/msg"
	"mpcnode/spatial"
)

// Decoder reads the messages of a log as the node reads them from its topics.
type Decoder struct {
	config *config.Config
	order  jointOrder
}

// NewDecoder returns a decoder for a config's robot.
func NewDecoder(c *config.Config) *Decoder { return &Decoder{c, newJointOrder(c.JointNames())} }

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

// IMU converts a reading. An orientation that is not measured or not finite becomes zero.
func IMU(m *msg.Imu) estimator.IMU {
	imu := estimator.IMU{Orientation: quat(m.Orientation), Gyro: vec(m.AngularVelocity), Accelerometer: vec(m.LinearAcceleration)}
	if m.OrientationCovariance[0] == -1 || !finite(imu.Orientation.Norm()) {
		imu.Orientation = spatial.Quat{}
	}
	return imu
}
