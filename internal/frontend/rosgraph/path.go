package rosgraph

import (
	"mpcnode/config"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
)

// pathReporter shows a plan as RViz can draw it: the path of an arm's tool, or of a legged robot's base.
type pathReporter struct {
	config *config.Config
	clock  *ros1.Clock
	data   *robots.Data
	paths  *ros1.Publisher
	path   msg.Path
}

func (d *ROS) newPathReporter() (r *pathReporter, err error) {
	c := d.config
	r = &pathReporter{config: c, clock: d.clock, data: robots.NewData(c.Model), path: msg.Path{Poses: make([]msg.PoseStamped, mpc.MaxSegments)}}
	if r.path.Header.FrameID = c.Base.Name; c.Model.Floating {
		r.path.Header.FrameID = odometryFrame
	}
	for k := range r.path.Poses {
		r.path.Poses[k].Header = r.path.Header
	}
	r.paths, err = d.ros.Advertise("~path", &r.path, ros1.PublisherOptions{Queue: 2})
	return r, err
}

func (r *pathReporter) publish(segments []mpc.Segment) {
	c, m := r.config, &r.path
	m.Header.Seq++
	m.Header.Stamp, m.Poses = r.clock.Stamp(segments[0].Start), m.Poses[:len(segments)]
	for k := range segments {
		segment := &segments[k]
		position, orientation := segment.Base, segment.Attitude
		if n := len(c.Model.Joints); !c.Model.Floating {
			_ = r.data.SetState(segment.Position[:n], segment.Velocity[:n]) // the sizes are the model's
			tool := c.Base.Placement.Inverse().Mul(r.data.Pose(c.Tool))
			position, orientation = tool.Position, tool.Rotation.Quat()
		}
		m.Poses[k].Header.Stamp = m.Header.Stamp.Add(segment.Start - segments[0].Start)
		m.Poses[k].Pose = msg.Pose{Position: vector3(position), Orientation: quaternion(orientation)}
	}
	if len(segments) == 1 { // a robot on its belly has no plan for its base
		m.Poses = m.Poses[:0]
	}
	_ = r.paths.Publish(m) // the next makes up for a dropped one
}
