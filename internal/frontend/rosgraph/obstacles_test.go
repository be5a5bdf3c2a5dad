package rosgraph

import (
	"math"
	"strings"
	"testing"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/rt"
	"mpcnode/spatial"
)

const noon = msg.Time(12 * time.Hour)

func offlineObstacleSubscriber(t *testing.T) (*obstacleSubscriber, *strings.Builder) {
	d, log := offline(t)
	return &obstacleSubscriber{config: d.config, topic: "ball", usual: spatial.Identity(), complaint: d.complaint, sightings: rt.NewBuffer[mpc.ObstacleObservation]()}, log
}

func TestAReportIsPutInTheWorldWithoutAllocating(t *testing.T) {
	l, _ := offlineObstacleSubscriber(t)
	// The link "base" is half a turn from the world, and the obstacle a quarter turn from that.
	m := &msg.Odometry{
		Header: msg.Header{FrameID: "base"}, Twist: msg.Twist{Linear: msg.Vector3{X: 2}},
		Pose: msg.Pose{Position: msg.Vector3{X: 1}, Orientation: msg.Quaternion{Z: 3, W: 3}},
	}
	allocations := testing.AllocsPerRun(5, func() { l.take(m, noon) })
	s, _ := l.sightings.Latest()
	if miss := s.Pose.Position.Sub(spatial.Vec3{-1}).Norm() + s.Velocity.Sub(spatial.Vec3{0, -2}).Norm(); !s.Seen || miss > 1e-9 || allocations > 0 {
		t.Errorf("%+v, with %v allocations", s, allocations)
	}
}

func TestUnusableReportsAreDroppedAndLoggedOnce(t *testing.T) {
	for i, m := range []msg.Odometry{
		{Header: msg.Header{FrameID: "map"}}, {Header: msg.Header{FrameID: "tool0"}},
		{Pose: msg.Pose{Position: msg.Vector3{Y: math.NaN()}}}, {Pose: msg.Pose{Position: msg.Vector3{Y: 1e300}}},
		{Pose: msg.Pose{Orientation: msg.Quaternion{W: math.NaN()}}}, {Pose: msg.Pose{Orientation: msg.Quaternion{W: math.Inf(1)}}},
		{Twist: msg.Twist{Linear: msg.Vector3{Z: math.NaN()}}}, {Twist: msg.Twist{Linear: msg.Vector3{Z: 1e3}}},
	} {
		l, log := offlineObstacleSubscriber(t)
		l.take(&m, noon)
		l.take(&m, noon)
		if _, fresh := l.sightings.Latest(); fresh || strings.Count(log.String(), "ignoring reports") != 1 {
			t.Errorf("report %d was passed on: %v; logged: %s", i, fresh, log)
		}
	}
}

func TestAStaleReportKeepsItsAge(t *testing.T) {
	l, _ := offlineObstacleSubscriber(t)
	for i, c := range []struct{ stamp, now, want time.Duration }{
		{-time.Hour, 0, 0},           // another clock's
		{-time.Hour, time.Second, 0}, // which has frozen
		{1990 * time.Millisecond, 2 * time.Second, 1990 * time.Millisecond}, // ours
		{3 * time.Second, time.Minute, 3 * time.Second},
	} {
		l.take(&msg.Odometry{Header: msg.Header{Stamp: noon.Add(c.stamp)}}, noon.Add(c.now))
		if s, _ := l.sightings.Latest(); s.Time != time.Duration(noon)+c.want {
			t.Errorf("report %d is from %v", i, s.Time)
		}
	}
}
