package rosgraph

import (
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/rt"
	"mpcnode/spatial"
)

// The further topics of a legged robot, and the frame of its odometry.
const (
	imuTopic, forcesTopic = "imu", "foot_forces"
	twistTopic, gaitTopic = "cmd_vel", "gait"
	odometryTopic         = "odom"
	odometryFrame         = "odom"
)

const (
	// If the robot stamps its IMU and its joints alike, a tick waits up to this long for the IMU's half of a reading.
	longestPairing = 1500 * time.Microsecond
	odometryPeriod = 10 * time.Millisecond
	// A stream of twists that are too fast is warned of this often.
	warningPeriod = 5 * time.Second
)

// legs is the part of ROS that only a legged robot has.
type legs struct {
	*ROS
	imus       *rt.Buffer[imuReading]
	imuArrived *rt.Bell
	forces     *rt.Buffer[forceReading]
	twists     *rt.Buffer[mpc.Twist]
	gaits      *rt.Buffer[mpc.Gait]
	gait       atomic.Int32 // that is asked for, to judge twists by

	// The subscribers' own.
	imuComplaint, forceComplaint, twistComplaint once
	imuPublishers                                *publishers
	warnedAt                                     time.Time

	// The command loop's own.
	paired                 bool // IMU readings have had the stamps of joint states
	odometries, frames     *ros1.Publisher
	odometry               msg.Odometry
	transform              msg.TFMessage
	measuredAt, reportedAt time.Duration
}

// Readings carry the time at which they arrived, on the robot's clock.
type imuReading struct {
	estimator.IMU
	stamp, arrived time.Duration
}

type forceReading struct {
	forces  [4]float64
	arrived time.Duration
}

func newLegs(d *ROS) (*legs, error) {
	header, base := msg.Header{FrameID: odometryFrame}, d.config.Base.Name
	l := &legs{
		ROS: d, imus: rt.NewBuffer[imuReading](), imuArrived: rt.NewBell(), forces: rt.NewBuffer[forceReading](),
		twists: rt.NewBuffer[mpc.Twist](), gaits: rt.NewBuffer[mpc.Gait](),
		imuComplaint: once{log: d.log}, forceComplaint: once{log: d.log}, twistComplaint: once{log: d.log},
		odometry:  msg.Odometry{Header: header, ChildFrameID: base},
		transform: msg.TFMessage{Transforms: []msg.TransformStamped{{Header: header, ChildFrameID: base}}},
	}
	l.imuPublishers = newPublishers(d.config, d.log.With().Str("topic", imuTopic).Logger())
	var errs [6]error
	l.odometries, errs[0] = d.ros.Advertise(odometryTopic, &l.odometry, ros1.PublisherOptions{})
	l.frames, errs[1] = d.ros.Advertise("/tf", &l.transform, ros1.PublisherOptions{})
	_, errs[2] = ros1.SubscribeUrgentFrom(d.ros, d.config.Realtime.Command, imuTopic, func(m *msg.Imu, publisher string) {
		if l.imuPublishers.admit(publisher, everything, rt.Now()) {
			l.takeIMU(m)
		}
	})
	_, errs[3] = ros1.Subscribe(d.ros, forcesTopic, l.takeForces)
	_, errs[4] = ros1.Subscribe(d.ros, twistTopic, l.takeTwist)
	_, errs[5] = ros1.Subscribe(d.ros, gaitTopic, l.takeGait)
	return l, errors.Join(errs[:]...)
}

func (l *legs) takeIMU(m *msg.Imu) {
	imu := IMU(m)
	if !finite(imu.Gyro.Norm() + imu.Accelerometer.Norm()) {
		l.imuComplaint.warn("ignoring IMU readings that are not finite", "topic", imuTopic)
		return
	}
	*l.imus.Draft() = imuReading{imu, time.Duration(m.Header.Stamp), time.Duration(l.clock.Now())}
	l.imus.Publish()
	l.imuArrived.Ring()
}

func (l *legs) takeForces(m *msg.Float64MultiArray) {
	if len(m.Data) != len(forceReading{}.forces) {
		l.forceComplaint.warn("ignoring foot forces that are not four", "topic", forcesTopic)
		return
	}
	*l.forces.Draft() = forceReading{[4]float64(m.Data), time.Duration(l.clock.Now())}
	l.forces.Publish()
}

func (l *legs) takeTwist(m *msg.Twist) {
	twist := mpc.Twist{Forward: m.Linear.X, Left: m.Linear.Y, Turn: m.Angular.Z}
	if !finite(twist.Forward) || !finite(twist.Left) || !finite(twist.Turn) {
		l.twistComplaint.warn("taking a velocity that is not finite as zero", "topic", twistTopic)
		twist = mpc.Twist{}
	}
	gait := mpc.Gait(l.gait.Load())
	if limited := l.config.Legged.Limit(gait, twist); limited != twist && gait != mpc.Lie && time.Since(l.warnedAt) > warningPeriod {
		l.warnedAt = time.Now()
		l.log.Warn().Str("gait", gait.String()).Float64("forward", limited.Forward).Float64("left", limited.Left).
			Float64("turn", limited.Turn).Msg("cmd_vel is beyond the gait's limits, and is clamped")
	}
	*l.twists.Draft() = twist
	l.twists.Publish()
}

func (l *legs) takeGait(m *msg.String) {
	gait := mpc.GaitNamed(strings.ToLower(strings.TrimSpace(m.Data)))
	if gait == mpc.AnyGait {
		l.log.Warn().Msgf("the unknown gait %.100q is ignored: want stand, walk, trot, pace, bound, hop or lie", m.Data)
		return
	}
	l.gait.Store(int32(gait))
	*l.gaits.Draft() = gait
	l.gaits.Publish()
}

// complete adds the steering to an input, and the other sensors' newest readings to its joint state.
func (l *legs) complete(in *mpc.Input) {
	if twist, fresh := l.twists.Latest(); fresh {
		in.Twist, in.HasTwist = *twist, true
	}
	if gait, fresh := l.gaits.Latest(); fresh {
		in.Gait = *gait
	}
	if !in.HasMeasurement || l.config.Driver.OverDDS() { // there a measurement comes whole
		return
	}
	m := &in.Measurement
	imu, _ := l.imus.Latest()
	for deadline := rt.Now() + longestPairing; l.paired && imu.stamp < m.Time && l.imuArrived.Wait(deadline); {
		imu, _ = l.imus.Latest()
	}
	l.paired = imu.stamp == m.Time || l.paired && imu.stamp > m.Time || imu.stamp == l.measuredAt
	forces, _ := l.forces.Latest()
	recent := func(arrived time.Duration) bool {
		return arrived != 0 && (time.Duration(l.clock.Now())-arrived).Abs() <= l.config.Command.StateTimeout
	}
	m.IMU, m.HasIMU, m.FootForces, m.HasFootForces = imu.IMU, recent(imu.arrived), forces.forces, recent(forces.arrived)
	l.measuredAt = m.Time
}

// report publishes the odometry and its transform when they are due.
func (l *legs) report(controller *node.Node) {
	l.gait.Store(int32(controller.Gait()))
	x := controller.Estimate()
	if x.Time/odometryPeriod == l.reportedAt/odometryPeriod {
		return
	}
	b, m, t := &x.Base, &l.odometry, &l.transform.Transforms[0]
	l.reportedAt = x.Time
	m.Header.Seq++
	m.Header.Stamp = l.clock.Stamp(x.Time - controller.ClockOffset())
	m.Pose = msg.Pose{Position: vector3(b.Position), Orientation: quaternion(b.Orientation)}
	m.Twist = msg.Twist{Linear: vector3(b.Orientation.Matrix().T().Apply(b.Velocity)), Angular: vector3(b.Spin)}
	t.Header, t.Transform = m.Header, m.Pose
	_, _ = l.odometries.Publish(m), l.frames.Publish(&l.transform) // the next make up for dropped ones
}

func finite(x float64) bool { return !math.IsNaN(0 * x) }

func vec(v msg.Vector3) spatial.Vec3     { return spatial.Vec3{v.X, v.Y, v.Z} }
func vector3(v spatial.Vec3) msg.Vector3 { return msg.Vector3{X: v[0], Y: v[1], Z: v[2]} }
func quat(q msg.Quaternion) spatial.Quat { return spatial.Quat{q.X, q.Y, q.Z, q.W} }
func quaternion(q spatial.Quat) msg.Quaternion {
	return msg.Quaternion{X: q[0], Y: q[1], Z: q[2], W: q[3]}
}
