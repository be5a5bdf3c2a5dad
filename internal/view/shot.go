package view

import (
	"math"

	"mpcnode/spatial"
)

// shot is a scene as the page has it. Lengths are in mm from the root body, and a pose is a position and
// a thousand times its quaternion. page.js has the same type.
type shot struct {
	At     millis  `json:"t"`
	Mode   string  `json:"mode"`
	Root   []int   `json:"root"`   // in the world
	Ground []int   `json:"ground"` // the slopes along x and y, and the height under the root
	Bodies [][]int `json:"bodies"` // the robot's, then the obstacles, of which one that is not known is null
	Tip    []int   `json:"tip"`    // the pose of the tool or the base
	Goal   []int   `json:"goal,omitempty"`
	Paths  [][]int `json:"paths,omitempty"`
	Feet   []foot  `json:"feet,omitempty"`
}

type foot struct {
	Place   []int `json:"at"`
	Force   []int `json:"force,omitempty"` // a thousand is the robot's weight
	Landing uint8 `json:"lands,omitempty"` // an index in its path
}

// shoot works a scene out for the page. It moves the stager, which must not be the run's own.
func (s *stager) shoot(c *scene) shot {
	for i := range s.q {
		s.q[i] = float64(c.q[i])
	}
	_ = s.data.SetState(s.q, s.v) // both have the model's sizes
	root := s.data.Pose(origin(0)).Position
	pose := func(x spatial.Pose) []int {
		q := x.Rotation.Quat()
		return append(thousandths(thousandths(make([]int, 0, 7), x.Position.Sub(root)), spatial.Vec3(q[:])), thousandth(q[3]))
	}
	ground := c.ground.Slope
	ground[2] = c.ground.Under(root)[2] - root[2] - s.footRadius
	out := shot{At: c.at, Mode: c.mode.String(), Root: thousandths(nil, root), Ground: thousandths(nil, ground), Tip: pose(s.data.Pose(s.tips[0]))}
	for b := range s.model.Bodies {
		out.Bodies = append(out.Bodies, pose(s.data.Pose(origin(b))))
	}
	for _, x := range obstaclePoses(s.config, c) {
		if out.Bodies = append(out.Bodies, nil); x != nil {
			out.Bodies[len(out.Bodies)-1] = pose(*x)
		}
	}
	if c.hasGoal {
		out.Goal = pose(c.goal)
	}
	for i, tip := range s.tips {
		if c.points > 0 {
			path := make([]int, 0, 3*c.points)
			for _, p := range c.paths[i][:c.points] {
				path = thousandths(path, spatial.Vec3{float64(p[0]), float64(p[1]), float64(p[2])}.Sub(root))
			}
			out.Paths = append(out.Paths, path)
		}
		if i > 0 {
			f := foot{Place: thousandths(nil, s.data.Pose(tip).Position.Sub(root)), Landing: c.landings[i-1]}
			if force := c.forces[i-1]; force != (spatial.Vec3{}) {
				f.Force = thousandths(nil, force.Scale(1/s.weight))
			}
			out.Feet = append(out.Feet, f)
		}
	}
	return out
}

func thousandths(dst []int, v spatial.Vec3) []int {
	return append(dst, thousandth(v[0]), thousandth(v[1]), thousandth(v[2]))
}

// thousandth counts them in a number. One that is no number, or that no robot could reach, has none.
func thousandth(x float64) int {
	if !(math.Abs(x) < 1e6) {
		return 0
	}
	return int(math.Round(1e3 * x))
}
