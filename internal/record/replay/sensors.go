package replay

import (
	"fmt"
	"slices"
	"strings"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/model/anatomy"
	"mpcnode/spatial"
)

const gravity = 9.81 // m/s²

// loadConfig loads the config for a foreign log. If that has no commands, the estimator cannot be told what moved
// the robot, so it must neither learn from ours nor judge the robot by them.
func (l *Log) loadConfig(s Source, commanded bool) (err error) {
	if s.Config == "" {
		return fmt.Errorf("%s is not a recording of mpcnode's, so it needs the robot's config: add --config ur5, go2, or a file", l.path)
	}
	var assumed []string
	if !commanded {
		assumed = []string{"driver.dry_run=true", "estimator.learn=false"}
	}
	l.Config, err = config.Load(s.Config, append(assumed, s.Set...)...)
	return err
}

// sensors says what a foreign log has, besides the joints' positions.
type sensors struct {
	velocity, orientation, gyro, accelerometer, forces, commands bool
	obstacles                                                    []string // by their roles
}

// noteMissing states what is assumed for the rest.
func (l *Log) noteMissing(has sensors) {
	if !has.velocity {
		l.note("no joint velocities: they are estimated from the positions")
	}
	if !has.commands {
		l.note("no commands: there is nothing to compare with, and nothing is learnt of the robot's load")
	}
	for _, role := range obstacleRoles(l.Config) {
		if !slices.Contains(has.obstacles, role) {
			l.note("no reports of the obstacle %.80q: the arm waits for one", role)
		}
	}
	if !l.Config.Model.Floating {
		return
	}
	if !has.orientation && !has.gyro && !has.accelerometer {
		l.note("no IMU: the base is taken to be level and at rest")
	} else {
		if !has.orientation {
			l.note("no IMU orientation: it is estimated from the gyro and the accelerometer")
		}
		if !has.gyro {
			l.note("no gyro: the base is taken not to turn")
		}
		if !has.accelerometer {
			l.note("no accelerometer: the base is taken not to accelerate")
		}
	}
	if !has.forces {
		l.note("no foot forces: contact is inferred from the joints")
	}
}

// noteUndriven states what is assumed for joints that a log does not have along with the arm's.
func (l *Log) noteUndriven(joints estimator.JointSet) {
	var others []string
	linkage := anatomy.NewLinkage(l.Config.Model, l.Config.Tool)
	for j, joint := range l.Config.Model.Joints {
		switch {
		case !joints.Has(j):
		case slices.Contains(linkage.Uncontrolled, j):
			others = append(others, joint.Name)
		default:
			l.note("no readings of %s: it is taken to mimic %s", joint.Name, joint.Mimic.Source)
		}
	}
	if others != nil {
		l.note("no readings of %.200s along with the arm's: they are taken as still, at home or where they were last read", strings.Join(others, ", "))
	}
}

// completeIMU fills in what noteMissing has said.
func completeIMU(c *config.Config, has sensors, imu *estimator.IMU) {
	orientation := c.IMU.Placement.Rotation
	if has.orientation && imu.Orientation.Norm() > 0 {
		orientation = imu.Orientation.Unit().Matrix()
	} else if !has.gyro && !has.accelerometer {
		imu.Orientation = orientation.Quat()
	}
	if !has.accelerometer {
		imu.Accelerometer = orientation.T().Apply(spatial.Vec3{0, 0, gravity})
	}
}
