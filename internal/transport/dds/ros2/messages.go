// Package ros2 holds the few ROS 2 messages and services that a robot's driver needs, as plain DDS sees them.
// Where ROS 1 has the same message, the type is defined by that one, and a pointer converts.
package ros2

import (
	"math"
	"strings"
	"time"

	"mpcnode/internal/transport/dds/cdr"
	"mpcnode/internal/transport/ros1/msg"
)

// Topic returns the DDS name of a global ROS 2 topic.
func Topic(name string) string { return "rt/" + strings.TrimPrefix(name, "/") }

func header(c *cdr.Codec, h *msg.Header) {
	const second = msg.Time(time.Second)
	whole := min(h.Stamp/second, math.MaxInt32)
	if h.Stamp%second < 0 { // the nanoseconds have no sign
		whole--
	}
	sec, nanosec := int32(whole), uint32(h.Stamp-whole*second)
	cdr.Int32(c, &sec)
	cdr.Int32(c, &nanosec)
	h.Stamp = msg.Time(sec)*second + msg.Time(nanosec)
	c.String(&h.FrameID)
}

// JointState is sensor_msgs/msg/JointState.
type JointState msg.JointState

func (*JointState) TypeName() string { return "sensor_msgs::msg::dds_::JointState_" }

func (m *JointState) Layout(c *cdr.Codec) {
	header(c, &m.Header)
	for i := range cdr.Sequence(c, &m.Name, 4) {
		c.String(&m.Name[i])
	}
	c.Float64s(&m.Position, &m.Velocity, &m.Effort)
}

// PoseStamped is geometry_msgs/msg/PoseStamped.
type PoseStamped msg.PoseStamped

func (*PoseStamped) TypeName() string { return "geometry_msgs::msg::dds_::PoseStamped_" }

func (m *PoseStamped) Layout(c *cdr.Codec) {
	header(c, &m.Header)
	p, o := &m.Pose.Position, &m.Pose.Orientation
	c.Float64(&p.X, &p.Y, &p.Z, &o.X, &o.Y, &o.Z, &o.W)
}

// Float64MultiArray is std_msgs/msg/Float64MultiArray.
type Float64MultiArray msg.Float64MultiArray

func (*Float64MultiArray) TypeName() string { return "std_msgs::msg::dds_::Float64MultiArray_" }

func (m *Float64MultiArray) Layout(c *cdr.Codec) {
	for i := range cdr.Sequence(c, &m.Dim, 12) {
		d := &m.Dim[i]
		c.String(&d.Label)
		cdr.Int32(c, &d.Size)
		cdr.Int32(c, &d.Stride)
	}
	cdr.Int32(c, &m.DataOffset)
	c.Float64s(&m.Data)
}

// Bool is std_msgs/msg/Bool.
type Bool msg.Bool

func (*Bool) TypeName() string      { return "std_msgs::msg::dds_::Bool_" }
func (m *Bool) Layout(c *cdr.Codec) { c.Bool(&m.Data) }

// Float64 is std_msgs/msg/Float64.
type Float64 msg.Float64

func (*Float64) TypeName() string      { return "std_msgs::msg::dds_::Float64_" }
func (m *Float64) Layout(c *cdr.Codec) { c.Float64(&m.Data) }

// SafetyMode is ur_dashboard_msgs/msg/SafetyMode.
type SafetyMode msg.SafetyMode

func (*SafetyMode) TypeName() string      { return "ur_dashboard_msgs::msg::dds_::SafetyMode_" }
func (m *SafetyMode) Layout(c *cdr.Codec) { c.Uint8(&m.Mode) }

// RobotMode is ur_dashboard_msgs/msg/RobotMode.
type RobotMode msg.RobotMode

func (*RobotMode) TypeName() string      { return "ur_dashboard_msgs::msg::dds_::RobotMode_" }
func (m *RobotMode) Layout(c *cdr.Codec) { c.Uint8(&m.Mode) }
