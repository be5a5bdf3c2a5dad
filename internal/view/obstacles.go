package view

import (
	"math"

	"mpcnode/config"
	"mpcnode/internal/model/keepout"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const (
	obstacleHue = 0
	// A plane is drawn as a square of this many times the robot's reach, about its point nearest to the robot.
	planeSize = 1.2
)

// sighted is where a tracked obstacle was last reported: a position and a quaternion, which is zero if it never was.
type sighted [7]float32

// obstacleSolids returns a solid for each obstacle. Their bodies are numbered on from the robot's.
func obstacleSolids(c *config.Config) (all []solid) {
	for i, o := range c.Task.Obstacles {
		shape := robots.Shape{Kind: robots.Box, Size: o.Size, Placement: spatial.Translation(spatial.Vec3{})}
		switch o.Shape {
		case keepout.Sphere:
			shape.Kind, shape.Size = robots.Sphere, spatial.Vec3{o.Radius}
		case keepout.Plane:
			normal, side := o.Normal.Scale(1/o.Normal.Norm()), planeSize*reach(c)
			turn := spatial.RollPitchYaw(0, math.Acos(normal[2]), math.Atan2(normal[1], normal[0]))
			shape.Size, shape.Placement.Rotation = spatial.Vec3{side, side}, turn.Matrix()
			if o.Topic == "" {
				shape.Placement.Position = normal.Scale(normal.Dot(o.Position)).Sub(o.Position)
			}
		}
		for axis, edge := range shape.Size { // a sheet has faces too
			shape.Size[axis] = max(edge, 1e-3)
		}
		s := mesh(shape)
		s.Body, s.Hue, s.Glass = len(c.Model.Bodies)+i, obstacleHue, true
		all = append(all, s)
	}
	return all
}

func (s *scene) sight(sightings *[mpc.MaxObstacles]mpc.ObstacleObservation) {
	for i := range sightings {
		if seen := &sightings[i]; seen.Seen {
			p, q := seen.Pose.Position, seen.Pose.Rotation.Quat()
			for n, x := range [...]float64{p[0], p[1], p[2], q[0], q[1], q[2], q[3]} {
				s.obstacles[i][n] = float32(x)
			}
		}
	}
}

// obstaclePoses returns the pose in the world of each obstacle, or nil for one that has not been reported.
func obstaclePoses(c *config.Config, s *scene) (poses []*spatial.Pose) {
	for _, o := range c.Task.Obstacles {
		poses = append(poses, new(c.Base.Placement.Mul(o.Pose())))
	}
	for i, obstacle := range c.Task.Tracked() {
		var x [len(sighted{})]float64
		for n, value := range s.obstacles[i] {
			x[n] = float64(value)
		}
		if poses[obstacle] = nil; s.obstacles[i] != (sighted{}) {
			poses[obstacle] = &spatial.Pose{Rotation: spatial.Quat(x[3:]).Matrix(), Position: spatial.Vec3(x[:3])}
		}
	}
	return poses
}
