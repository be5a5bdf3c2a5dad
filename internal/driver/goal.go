package driver

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"mpcnode/config"
	"mpcnode/internal/ros1/msg"
	"mpcnode/mpc"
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

// goalPose returns a goal in the model's world. An arm's may be given in any link that does not move.
func goalPose(c *config.Config, m *msg.PoseStamped) (spatial.Pose, error) {
	position, orientation := vec(m.Pose.Position), quat(m.Pose.Orientation)
	frame, known := c.Base, true
	name := strings.TrimPrefix(m.Header.FrameID, "/")
	if c.Model.Floating {
		frame.Placement = spatial.Translation(spatial.Vec3{})
	} else if name != "" {
		frame, known = c.Model.Frame(name)
	}
	switch {
	case c.Model.Floating && name != "" && name != odometryFrame:
		return spatial.Pose{}, fmt.Errorf("its frame is %.100q; use %s", m.Header.FrameID, odometryFrame)
	case !known || frame.Body != 0:
		return spatial.Pose{}, fmt.Errorf("its frame %.100q is not a fixed link of the robot; use %s", m.Header.FrameID, c.Base.Name)
	case !(position.Norm() < farthestGoal):
		return spatial.Pose{}, errors.New("its position is not finite, or absurdly far")
	case !(orientation.Norm() > 1e-6) || math.IsInf(orientation.Norm(), 0):
		return spatial.Pose{}, errors.New("its quaternion is zero or not finite; for no rotation, set w to 1")
	}
	return frame.Placement.Mul(spatial.Pose{Rotation: orientation.Unit().Matrix(), Position: position}), nil
}
