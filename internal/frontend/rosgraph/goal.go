package rosgraph

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"mpcnode/config"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// No robot is asked in earnest to go farther than this, in m.
const farthestGoal = 1e4

func (d *ROS) takeGoal(m *msg.PoseStamped) {
	pose, err := goalPose(d.config, m)
	if err != nil {
		d.log.Warn().Msgf("a goal is ignored: %v", err)
		return
	}
	*d.goals.Draft() = mpc.Goal{Pose: pose}
	d.goals.Publish()
}

// fixedFrame returns the link that a header names, by default the base, and whether there is one that does not move.
func fixedFrame(c *config.Config, id string) (frame robots.Frame, fixed bool) {
	name := strings.TrimPrefix(id, "/")
	if name == "" {
		return c.Base, true
	}
	frame, known := c.Model.Frame(name)
	return frame, known && frame.Body == 0
}

// goalPose returns a goal in the model's world. An arm's may be given in any link that does not move.
func goalPose(c *config.Config, m *msg.PoseStamped) (spatial.Pose, error) {
	position, orientation := vec(m.Pose.Position), quat(m.Pose.Orientation)
	frame, fixed := fixedFrame(c, m.Header.FrameID)
	name := strings.TrimPrefix(m.Header.FrameID, "/")
	if c.Model.Floating {
		frame.Placement, fixed = spatial.Translation(spatial.Vec3{}), true
	}
	switch {
	case c.Model.Floating && name != "" && name != odometryFrame:
		return spatial.Pose{}, fmt.Errorf("its frame is %.100q; use %s", m.Header.FrameID, odometryFrame)
	case !fixed:
		return spatial.Pose{}, fmt.Errorf("its frame %.100q is not a fixed link of the robot; use %s", m.Header.FrameID, c.Base.Name)
	case !(position.Norm() < farthestGoal):
		return spatial.Pose{}, errors.New("its position is not finite, or absurdly far")
	case !(orientation.Norm() > 1e-6) || math.IsInf(orientation.Norm(), 0):
		return spatial.Pose{}, errors.New("its quaternion is zero or not finite; for no rotation, set w to 1")
	}
	return frame.Placement.Mul(spatial.Pose{Rotation: orientation.Unit().Matrix(), Position: position}), nil
}
