package recording

import (
	"path"
	"strings"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// outlet is a topic with the storage for its messages.
type outlet[T any, M interface {
	*T
	msg.Message
}] struct {
	topic   rosbag.Topic
	message T
}

func (o *outlet[T, M]) named(name string, latched bool) rosbag.Topic {
	o.topic = rosbag.Topic{Name: name, Type: M(&o.message).Type(), Latched: latched}
	return o.topic
}

func (o *outlet[T, M]) write(w *rosbag.Writer, t msg.Time) {
	_ = w.Write(o.topic, t, M(&o.message)) // an echo cannot fail
}

// mirror repeats a bag's records under the node's usual topics and types, for ROS's tools. It runs where the bag
// is written, so the loops do not pay for it, and it allocates only for a trajectory that is longer than any before.
type mirror struct {
	config *config.Config
	writer *rosbag.Writer
	header *msg.Packed // until it is written

	fields *fields
	ticks  tickStorage
	plans  planStorage
	given  mpc.Trajectory

	states, commands outlet[msg.JointState, *msg.JointState]
	imu              outlet[msg.Imu, *msg.Imu]
	forces           outlet[msg.Float64MultiArray, *msg.Float64MultiArray]
	goal             outlet[msg.PoseStamped, *msg.PoseStamped]
	twist            outlet[msg.Twist, *msg.Twist]
	gait, mode       outlet[msg.String, *msg.String]
	plan, trajectory outlet[msg.JointTrajectory, *msg.JointTrajectory]
	obstacles        []obstacleOutlet
}

type obstacleOutlet struct {
	outlet[msg.Odometry, *msg.Odometry]
	shown mpc.ObstacleObservation
}

// create makes a bag that gets its header with the first record, so that both have the robot's time.
func create(file string, c *config.Config, header *msg.Packed) (*rosbag.Writer, error) {
	w, err := rosbag.Create(file)
	if err != nil {
		return nil, err
	}
	m, names := &mirror{config: c, writer: w, header: header, fields: newFields(len(c.Model.Joints), 0)}, c.JointNames()
	m.fields.lean = true
	m.states.message.Name, m.commands.message.Name, m.trajectory.message.JointNames = names, names, names
	m.plan.message = msg.JointTrajectory{JointNames: names, Points: make([]msg.JointTrajectoryPoint, mpc.MaxSegments)}
	w.Echo(m.hear, headerTopic, m.states.named("/joint_states", false), m.commands.named("/joint_commands", false),
		m.imu.named("/imu", false), m.forces.named("/foot_forces", false), m.goal.named("/goal_pose", false),
		m.twist.named("/cmd_vel", false), m.gait.named("/gait", false), m.mode.named("/mpcnode/mode", true),
		m.plan.named("/mpcnode/plan", false), m.trajectory.named("/joint_trajectory", false))
	m.obstacles = make([]obstacleOutlet, len(c.Task.Tracked()))
	for i, obstacle := range c.Task.Tracked() {
		name := path.Join("/", strings.Replace(c.Task.Obstacles[obstacle].Topic, "~", "mpcnode/", 1))
		w.Echo(m.hear, m.obstacles[i].named(name, false))
	}
	return w, nil
}

func (m *mirror) hear(topic rosbag.Topic, t msg.Time, message []byte) {
	if m.header != nil {
		_ = m.writer.Write(headerTopic, t, m.header) // an echo cannot fail
		m.header = nil
	}
	switch topic {
	case tickTopic:
		if tick, err := m.ticks.read(m.fields, message); err == nil {
			m.showTick(t, tick)
		}
	case planTopic:
		if plan, err := m.plans.read(m.fields, message); err == nil && m.plans.hasMotion && plan.Policy.Length > 0 {
			m.showPlan(t, plan.Policy)
		}
	}
}

func (m *mirror) showTick(t msg.Time, tick *node.Tick) {
	in, n := tick.Input, m.fields.joints
	if in.HasMeasurement {
		m.showMeasurement(t, &in.Measurement)
	}
	for i := range m.obstacles {
		m.showObstacle(t, &m.obstacles[i], &in.Obstacles[i])
	}
	if m.fields.find("trajectory.times") != nil {
		m.showTrajectory(t)
	} else if in.HasGoal && m.fields.find("circle.start") == nil {
		frame, pose := "odom", in.Goal.Pose
		if base := &m.config.Base; !m.config.Model.Floating {
			frame, pose = base.Name, base.Placement.Inverse().Mul(pose)
		}
		m.goal.message = msg.PoseStamped{
			Header: msg.Header{Stamp: t, FrameID: frame},
			Pose:   msg.Pose{Position: vector(pose.Position), Orientation: quaternion(pose.Rotation.Quat())},
		}
		m.goal.write(m.writer, t)
	}
	if in.HasTwist {
		m.twist.message = msg.Twist{Linear: msg.Vector3{X: in.Twist.Forward, Y: in.Twist.Left}, Angular: msg.Vector3{Z: in.Twist.Turn}}
		m.twist.write(m.writer, t)
	}
	if in.Gait != mpc.AnyGait {
		m.gait.message.Data = in.Gait.String()
		m.gait.write(m.writer, t)
	}
	if c, out := tick.Command, &m.commands.message; c != nil {
		out.Header = msg.Header{Seq: out.Header.Seq + 1, Stamp: t}
		out.Position, out.Velocity, out.Effort = c.Position[:n], c.Velocity[:n], c.Torque[:n]
		m.commands.write(m.writer, t)
	}
	if mode := tick.Status.Mode.String(); mode != m.mode.message.Data {
		m.mode.message.Data = mode
		m.mode.write(m.writer, t)
	}
}

func (m *mirror) showMeasurement(t msg.Time, x *estimator.Measurement) {
	out, n := &m.states.message, m.fields.joints
	out.Header = msg.Header{Seq: out.Header.Seq + 1, Stamp: msg.Time(x.Time)}
	if x.HasIMU {
		m.imu.message = msg.Imu{
			Header:      msg.Header{Seq: out.Header.Seq, Stamp: out.Header.Stamp, FrameID: m.config.IMU.Name},
			Orientation: quaternion(x.IMU.Orientation), AngularVelocity: vector(x.IMU.Gyro), LinearAcceleration: vector(x.IMU.Accelerometer),
		}
		if x.IMU.Orientation == (spatial.Quat{}) {
			m.imu.message.OrientationCovariance[0] = -1
		}
		m.imu.write(m.writer, t)
	}
	if x.HasFootForces {
		m.forces.message.Data = x.FootForces[:]
		m.forces.write(m.writer, t)
	}
	if out.Position, out.Velocity = x.Position[:n], nil; x.HasVelocity {
		out.Velocity = x.Velocity[:n]
	}
	m.states.write(m.writer, t)
}

// showObstacle writes a sighting once, although each tick has the latest.
func (m *mirror) showObstacle(t msg.Time, o *obstacleOutlet, s *mpc.ObstacleObservation) {
	if !s.Seen || *s == o.shown {
		return
	}
	base, out := &m.config.Base, &o.message
	pose := base.Placement.Inverse().Mul(s.Pose)
	out.Header = msg.Header{Seq: out.Header.Seq + 1, Stamp: msg.Time(max(s.Time, 0)), FrameID: base.Name}
	out.Pose = msg.Pose{Position: vector(pose.Position), Orientation: quaternion(pose.Rotation.Quat())}
	out.Twist.Linear, o.shown = vector(s.Pose.Rotation.T().Apply(s.Velocity)), *s
	o.write(m.writer, t)
}

// showTrajectory writes that of the tick which was just read.
func (m *mirror) showTrajectory(t msg.Time) {
	given, out := &m.given, &m.trajectory.message
	m.fields.trajectory(given)
	out.Header, out.Points = msg.Header{Seq: out.Header.Seq + 1, Stamp: msg.Time(given.Start)}, out.Points[:0]
	for _, p := range given.Points {
		out.Points = append(out.Points, msg.JointTrajectoryPoint{Positions: p.Position, Velocities: p.Velocity, TimeFromStart: p.Time})
	}
	m.trajectory.write(m.writer, t)
}

func (m *mirror) showPlan(t msg.Time, p *mpc.Policy) {
	out, start := &m.plan.message, time.Duration(t)
	out.Header, out.Points = msg.Header{Seq: out.Header.Seq + 1, Stamp: t}, out.Points[:p.Length]
	for k := range out.Points {
		s := &p.Segments[k]
		out.Points[k] = msg.JointTrajectoryPoint{Positions: s.Position[:m.fields.joints], TimeFromStart: s.Start - start}
	}
	m.plan.write(m.writer, t)
}

func vector(v spatial.Vec3) msg.Vector3 { return msg.Vector3{X: v[0], Y: v[1], Z: v[2]} }

func quaternion(q spatial.Quat) msg.Quaternion {
	return msg.Quaternion{X: q[0], Y: q[1], Z: q[2], W: q[3]}
}
