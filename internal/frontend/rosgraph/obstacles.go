package rosgraph

import (
	"context"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/model/keepout"
	"mpcnode/internal/scenario/scenery"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/rt"
	"mpcnode/spatial"
)

// obstacleSubscriber takes the reports of one obstacle. All but the buffer belongs to its subscriber.
type obstacleSubscriber struct {
	config    *config.Config
	topic     string
	usual     spatial.Mat3 // the orientation in the config, in the world
	complaint once
	ownClock  bool // a report has been stamped with our time
	lastStamp msg.Time
	sightings *rt.Buffer[mpc.ObstacleObservation]
}

func newObstacleSubscriber(c *config.Config, obstacle int, log zerolog.Logger) *obstacleSubscriber {
	o := &c.Task.Obstacles[obstacle]
	return &obstacleSubscriber{
		config: c, topic: o.Topic, usual: c.Base.Placement.Mul(o.Pose()).Rotation,
		complaint: once{log: log}, sightings: rt.NewBuffer[mpc.ObstacleObservation](),
	}
}

// watchObstacles subscribes to the topic of each obstacle that has one.
func (d *ROS) watchObstacles() (err error) {
	c := d.config
	for _, i := range c.Task.Tracked() {
		l := newObstacleSubscriber(c, i, d.log)
		_, refused := ros1.Subscribe(d.ros, l.topic, func(m *msg.Odometry) { l.take(m, d.clock.Now()) })
		d.obstacleSubscribers, err = append(d.obstacleSubscribers, l), errors.Join(err, refused)
	}
	return err
}

// take passes a report on. One that cannot be used is as good as none, so the arm soon stops and waits.
func (l *obstacleSubscriber) take(m *msg.Odometry, now msg.Time) {
	frame, fixed := fixedFrame(l.config, m.Header.FrameID)
	position, orientation, velocity := vec(m.Pose.Position), quat(m.Pose.Orientation), vec(m.Twist.Linear)
	if !fixed {
		l.complaint.warn("ignoring reports of an obstacle whose frame_id is not a fixed link of the robot", "topic", l.topic)
		return
	}
	if !(position.Norm() < farthestGoal && velocity.Norm() < keepout.FastestObstacle && orientation.Norm() < math.Inf(1)) {
		l.complaint.warn("ignoring reports of an obstacle that are not finite, or absurdly far or fast", "topic", l.topic)
		return
	}
	if m.Header.Stamp != 0 && m.Header.Stamp == l.lastStamp { // a tracker that has frozen may repeat itself
		return
	}
	l.lastStamp = m.Header.Stamp
	s := l.sightings.Draft()
	*s = mpc.ObstacleObservation{Seen: true, Time: l.sampled(m.Header.Stamp, now), Pose: spatial.Pose{Rotation: l.usual, Position: frame.Placement.Apply(position)}}
	axes := frame.Placement.Rotation
	if orientation.Norm() > 1e-6 { // odometry has its twist in the frame that moves
		axes = axes.Mul(orientation.Unit().Matrix())
		s.Pose.Rotation = axes
	}
	s.Velocity = axes.Apply(velocity)
	l.sightings.Publish()
}

// sampled returns when a report was sampled: at its stamp if that can be believed, or else now.
func (l *obstacleSubscriber) sampled(stamp, now msg.Time) time.Duration {
	switch age := now.Sub(stamp); {
	case stamp == 0 || age < 0 && -age <= clockLag:
		return time.Duration(now)
	case age < 0 || age > foreignAge && !l.ownClock:
		l.complaint.warn("an obstacle's reports are stamped by another clock; using their time of arrival", "topic", l.topic)
		return time.Duration(now)
	}
	l.ownClock = true
	return time.Duration(stamp)
}

// ShowObstacles publishes the simulated tracker's reports until the context ends. The obstacles start to move at once.
func ShowObstacles(ctx context.Context, c *config.Config, ros *ros1.Node) error {
	tracked := c.Task.Tracked()
	if len(tracked) == 0 {
		return nil
	}
	clock, err := ros.Clock(ctx)
	if err != nil {
		return err
	}
	m, topics := &msg.Odometry{Header: msg.Header{FrameID: c.Base.Name}}, make([]*ros1.Publisher, len(tracked))
	for i, obstacle := range tracked {
		if topics[i], err = ros.Advertise(c.Task.Obstacles[obstacle].Topic, m, ros1.PublisherOptions{}); err != nil {
			return err
		}
	}
	go func() {
		var sightings [mpc.MaxObstacles]mpc.ObstacleObservation
		world, start, toBase := scenery.New(c), clock.Now(), c.Base.Placement.Inverse()
		for ticker := rt.NewTicker(min(c.Sim.Tracker.Period/4, clockLag)); ctx.Err() == nil; ticker.Wait() {
			if !world.Report(clock.Now().Sub(start), &sightings) {
				continue
			}
			m.Header.Seq++
			for i, topic := range topics {
				s := &sightings[i]
				pose := toBase.Mul(s.Pose)
				m.Header.Stamp, m.ChildFrameID = max(start.Add(s.Time), 0), strings.TrimLeft(c.Task.Obstacles[tracked[i]].Topic, "/~")
				m.Pose = msg.Pose{Position: vector3(pose.Position), Orientation: quaternion(pose.Rotation.Quat())}
				m.Twist.Linear = vector3(s.Pose.Rotation.T().Apply(s.Velocity))
				_ = topic.Publish(m) // a real tracker loses reports too
			}
		}
	}()
	return nil
}
