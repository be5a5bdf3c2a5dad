package view

import (
	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const (
	// A plan is drawn through at most this many of its nodes, and for no longer than this after it was made.
	pathPoints        = 11
	planLife   millis = 200
)

// scene is what the 3-D view shows at one instant. All is in the world.
type scene struct {
	at        millis
	mode      mpc.Mode
	q         [quadruped.BaseQ + estimator.MaxJoints]float32
	ground    estimator.Ground
	goal      spatial.Pose
	hasGoal   bool
	obstacles [mpc.MaxObstacles]sighted
	foresight
}

// foresight is what is drawn of a plan.
type foresight struct {
	// paths are those of the tool or the base, then of the feet.
	paths  [5][pathPoints][3]float32
	points int
	forces [4]spatial.Vec3 // N, now
	// landings says at which point of its path each foot is next put down, if any.
	landings [4]uint8
}

func (s *scene) time() millis { return s.at }

// absorb keeps the first scene of a step.
func (s *scene) absorb(*scene) {}

// stager makes scenes of frames and plans.
type stager struct {
	config *config.Config
	model  *robots.Model
	data   *robots.Data
	q, v   []float64
	tips   []robots.Frame

	weight, footRadius float64 // N and m

	scene   scene
	tool    spatial.Pose // the first tip's
	planned millis
}

func newStager(c *config.Config) stager {
	m := c.Model
	s := stager{
		config: c, model: m, data: robots.NewData(m), q: make([]float64, m.NQ()), v: make([]float64, m.NV()),
		tips: tips(c), weight: quadruped.Gravity * m.Mass(),
	}
	if body, err := quadruped.New(m, c.Feet); err == nil { // an arm is none
		s.footRadius = body.Legs[0].Radius
	}
	return s
}

// tips returns the frames whose paths are drawn: the tool, or the base and the feet.
func tips(c *config.Config) []robots.Frame {
	if c.Model.Floating {
		return append([]robots.Frame{origin(0)}, c.Feet[:]...)
	}
	return []robots.Frame{c.Tool}
}

// origin returns a body's own frame.
func origin(body int) robots.Frame {
	return robots.Frame{Body: body, Placement: spatial.Translation(spatial.Vec3{})}
}

func (s *stager) pose(base spatial.Vec3, attitude spatial.Quat, joints *estimator.Vector) {
	q := s.q
	if s.model.Floating {
		*(*spatial.Vec3)(q), *(*spatial.Quat)(q[3:]), q = base, attitude, q[quadruped.BaseQ:]
	}
	copy(q, joints[:])
	_ = s.data.SetState(s.q, s.v) // both have the model's sizes
}

// place brings the scene up to a frame that has a state.
func (s *stager) place(now millis, f *Frame) {
	b, scene := &f.State.Base, &s.scene
	s.pose(b.Position, b.Orientation, &f.State.Position)
	s.tool = s.data.Pose(s.tips[0])
	for i, x := range s.q {
		scene.q[i] = float32(x)
	}
	scene.at, scene.mode, scene.ground = now, f.Status.Mode, b.Ground
	if scene.hasGoal = f.Goal != nil; scene.hasGoal {
		scene.goal = *f.Goal
	}
	if f.Obstacles != nil {
		scene.sight(f.Obstacles)
	}
	if now > s.planned+planLife {
		scene.foresight = foresight{}
	}
}

// foresee takes a plan, if it is the first of its step.
func (s *stager) foresee(at millis, plan []mpc.Segment) {
	f := &s.scene.foresight
	if f.points > 0 && at/sceneStep == s.planned/sceneStep {
		return
	}
	if *f, s.planned = (foresight{}), at; len(plan) < 2 {
		return
	}
	f.points, f.forces = min(len(plan), pathPoints), plan[0].Forces
	before := &plan[0]
	for k := range f.points {
		segment := &plan[k*(len(plan)-1)/(f.points-1)]
		s.pose(segment.Base, segment.Attitude, &segment.Position)
		for i, tip := range s.tips {
			for axis, x := range s.data.Pose(tip).Position {
				f.paths[i][k][axis] = float32(x)
			}
		}
		for i, force := range segment.Forces {
			if none := (spatial.Vec3{}); f.landings[i] == 0 && force != none && before.Forces[i] == none {
				f.landings[i] = uint8(k)
			}
		}
		before = segment
	}
}
