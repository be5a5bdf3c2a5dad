package msg

import "time"

var (
	jointStateType = Define("sensor_msgs/JointState",
		"Header header; string[] name; float64[] position; float64[] velocity; float64[] effort", headerType)
	imuType = Define("sensor_msgs/Imu", `Header header
		geometry_msgs/Quaternion orientation; float64[9] orientation_covariance
		geometry_msgs/Vector3 angular_velocity; float64[9] angular_velocity_covariance
		geometry_msgs/Vector3 linear_acceleration; float64[9] linear_acceleration_covariance`,
		headerType, quaternionType, vector3Type)
	trajectoryPointType = Define("trajectory_msgs/JointTrajectoryPoint", `float64[] positions; float64[] velocities
		float64[] accelerations; float64[] effort; duration time_from_start`)
	trajectoryType = Define("trajectory_msgs/JointTrajectory",
		"Header header; string[] joint_names; JointTrajectoryPoint[] points", headerType, trajectoryPointType)
)

// JointState is sensor_msgs/JointState. Each array should be empty or as long as Name;
// decoding does not check that.
type JointState struct {
	Header                     Header
	Name                       []string
	Position, Velocity, Effort []float64
}

func (*JointState) Type() *Type { return jointStateType }

func (m *JointState) Layout(c Codec) Codec {
	m.Header.layout(&c)
	c.Strings(&m.Name)
	c.Float64s(&m.Position, &m.Velocity, &m.Effort)
	return c
}

// Imu is sensor_msgs/Imu. A covariance that starts with −1 marks a quantity that is not measured.
type Imu struct {
	Header                       Header
	Orientation                  Quaternion
	OrientationCovariance        [9]float64
	AngularVelocity              Vector3 // rad/s
	AngularVelocityCovariance    [9]float64
	LinearAcceleration           Vector3 // m/s², g upwards at rest
	LinearAccelerationCovariance [9]float64
}

func (*Imu) Type() *Type { return imuType }

func (m *Imu) Layout(c Codec) Codec {
	m.Header.layout(&c)
	m.Orientation.layout(&c)
	c.Float64Array(m.OrientationCovariance[:])
	m.AngularVelocity.layout(&c)
	c.Float64Array(m.AngularVelocityCovariance[:])
	m.LinearAcceleration.layout(&c)
	c.Float64Array(m.LinearAccelerationCovariance[:])
	return c
}

// JointTrajectory is trajectory_msgs/JointTrajectory.
type JointTrajectory struct {
	Header     Header
	JointNames []string
	Points     []JointTrajectoryPoint
}

// JointTrajectoryPoint is trajectory_msgs/JointTrajectoryPoint.
type JointTrajectoryPoint struct {
	Positions, Velocities, Accelerations, Effort []float64
	TimeFromStart                                time.Duration
}

func (*JointTrajectory) Type() *Type { return trajectoryType }

func (m *JointTrajectory) Layout(c Codec) Codec {
	m.Header.layout(&c)
	c.Strings(&m.JointNames)
	for i := range Slice(&c, &m.Points, 24) {
		m.Points[i].layout(&c)
	}
	return c
}

func (p *JointTrajectoryPoint) layout(c *Codec) {
	c.Float64s(&p.Positions, &p.Velocities, &p.Accelerations, &p.Effort)
	c.Duration(&p.TimeFromStart)
}
