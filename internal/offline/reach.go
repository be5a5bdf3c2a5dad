package offline

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"mpcnode/internal/ik"
	"mpcnode/internal/wholebody"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

const ur5Joints = 6

// reach is the UR5's move from rest to a pose.
type reach struct {
	problem *wholebody.Problem
	model   *robots.Model
	data    *robots.Data
	ik      *ik.Solver
	ends    [][]float64 // configurations at the goal, the most promising first
}

func drawReach(random *rand.Rand, _ bool) Case {
	turn := spatial.Quat{random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Unit()
	return Case{
		Position:   append(uniform(random, 2, -0.6, 0.6), 0.6*random.Float64()),
		Quaternion: turn[:], Q0: uniform(random, ur5Joints, -1, 1),
	}
}

func newReach(layout wholebody.Layout) (_ *wholebody.Problem, _ task, err error) {
	if layout.Tool, err = frameOf(layout.Model, "ee_link"); err != nil {
		return nil, nil, err
	}
	t := &reach{problem: wholebody.New(layout), model: layout.Model, data: robots.NewData(layout.Model), ik: ik.New(layout.Model, layout.Tool, 0)}
	for k := range t.problem.Nodes {
		node := &t.problem.Nodes[k]
		node.Step, node.Tool.Held = step, k == layout.Stages
		fill(node.Position.Weight, 0.1)
		fill(node.Velocity.Weight, 0.1)
		fill(node.Torque.Weight, 1e-4)
	}
	return t.problem, t, nil
}

func (t *reach) goal() *spatial.Pose { return &t.problem.Nodes[t.problem.Stages()].Tool.Pose }

func (t *reach) pose(c *Case) {
	*t.goal() = spatial.Pose{Rotation: spatial.Quat(c.Quaternion).Unit().Matrix(), Position: spatial.Vec3(c.Position)}
}

// guess starts later attempts on a smooth move to one of the solutions of the inverse kinematics.
func (t *reach) guess(s *solver.Solver, c *Case, attempt int) bool {
	stages := t.problem.Stages()
	if rest(s, stages, c.Q0); attempt == 0 {
		return true
	}
	if attempt == 1 {
		t.findEnds(c.Q0)
	}
	if attempt > len(t.ends) {
		return false
	}
	a := make([]float64, ur5Joints)
	for k := range stages {
		x, next, share := s.State(k), s.State(k+1), float64(k+1)/float64(stages)
		for j, end := range t.ends[attempt-1] {
			// The speed rises for the first fifth of the time, and then holds: nothing asks the arm to stop.
			next[j] = c.Q0[j] + (end-c.Q0[j])*(share-0.1+2.5*math.Pow(max(0, 0.2-share), 2))/0.9
			next[ur5Joints+j] = (next[j] - x[j]) / step
			a[j] = (next[ur5Joints+j] - x[ur5Joints+j]) / step
		}
		if t.data.SetState(x[:ur5Joints], x[ur5Joints:]) != nil {
			return false
		}
		t.data.InverseDynamics(s.Input(k), a)
	}
	return true
}

// findEnds lists the distinct solutions within the joints' limits, by the time that their slowest joint needs.
func (t *reach) findEnds(start []float64) {
	const starts, steps = 300, 60
	random := rand.New(rand.NewPCG(0, 0))
	distance := func(a, b []float64) (longest float64) {
		for j, joint := range t.model.Joints {
			longest = max(longest, math.Abs(a[j]-b[j])/joint.Speed)
		}
		return longest
	}
	t.ends = nil
	for range starts {
		q := make([]float64, ur5Joints)
		for j, joint := range t.model.Joints {
			q[j] = joint.Lower + (joint.Upper-joint.Lower)*random.Float64()
		}
		if t.ik.Refine(q, *t.goal(), steps).Reached() && !slices.ContainsFunc(t.ends, func(end []float64) bool { return distance(end, q) < 0.01 }) {
			t.ends = append(t.ends, q)
		}
	}
	slices.SortStableFunc(t.ends, func(a, b []float64) int { return cmp.Compare(distance(a, start), distance(b, start)) })
}
