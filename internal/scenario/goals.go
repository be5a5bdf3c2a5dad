package scenario

import (
	"math"
	"math/rand/v2"

	"mpcnode/config"
	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/model/ik"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// Goals are drawn this far inside the position limits, in rad or m.
const goalMargin = 0.02

// A narrow upright cone allows one configuration in a few thousand.
const mostDraws = 20_000

// goals draws poses for an arm's tool from the seed.
type goals struct {
	random  *rand.Rand
	tool    robots.Frame
	chain   []int
	linkage anatomy.Linkage
	ik      *ik.Solver
	data    *robots.Data

	q, other, rest, jacobian, scratch []float64
	square                            linalg.Matrix
}

func newGoals(c *config.Config) goals {
	n := len(c.Model.Joints)
	return goals{
		random: rand.New(rand.NewPCG(c.Sim.Seed, goalStream)),
		tool:   c.Tool, chain: ik.Chain(c.Model, c.Tool), ik: ik.New(c.Model, c.Tool, goalMargin), data: robots.NewData(c.Model),
		q: make([]float64, n), other: make([]float64, n), rest: make([]float64, n), jacobian: make([]float64, 6*n),
		linkage: anatomy.NewLinkage(c.Model, c.Tool), scratch: make([]float64, 8), square: linalg.NewMatrix(6, 6),
	}
}

// within returns a vector whose entries are drawn from ±size.
func (g *goals) within(size float64) (v spatial.Vec3) {
	for i := range v {
		v[i] = size * (2*g.random.Float64() - 1)
	}
	return v
}

// draw sets q to a configuration within the limits, and within a distance of another. It is one that the task
// allows, unless those are too rare to find.
func (g *goals) draw(near []float64, distance float64) {
	for range mostDraws {
		for j := range g.q {
			low, high := g.ik.Range(j, near[j])
			low, high = max(low, near[j]-distance), min(high, near[j]+distance)
			g.q[j] = low + (high-low)*g.random.Float64()
		}
		for _, j := range g.linkage.Uncontrolled {
			g.q[j] = near[j]
		}
		g.linkage.Couple(g.q)
		if !g.ik.Breaches(g.q) {
			return
		}
	}
}

// anywhere returns the pose of any configuration.
func (g *goals) anywhere(from []float64) spatial.Pose { return g.near(from, math.Inf(1)) }

// near returns the pose of a configuration within a distance of another in each joint.
func (g *goals) near(from []float64, distance float64) spatial.Pose {
	g.draw(from, distance)
	return g.ik.Pose(g.q)
}

// across returns a pose beyond one of the singularities that are nearest to a configuration. Only an arm of
// six joints has singularities that divide its configurations; another gets a pose anywhere.
func (g *goals) across(from []float64) spatial.Pose {
	side := g.side(from)
	for distance := 0.5; distance < 4 && len(g.linkage.Independent) == 6; distance += 0.02 {
		if g.draw(from, distance); g.side(g.q) != side {
			return g.ik.Pose(g.q)
		}
	}
	return g.anywhere(from)
}

// singular returns the pose of a singular configuration, which it finds by bisection.
func (g *goals) singular(from []float64) spatial.Pose {
	g.across(from)
	side, share := g.side(from), 0.5
	for change := 0.25; change > 1e-9; change /= 2 {
		for j := range g.other {
			g.other[j] = from[j] + share*(g.q[j]-from[j])
		}
		if g.side(g.other) == side {
			share += change
		} else {
			share -= change
		}
	}
	return g.ik.Pose(g.other)
}

// side reports whether the Jacobian's determinant is positive, by Gaussian elimination.
func (g *goals) side(q []float64) (positive bool) {
	if len(g.linkage.Independent) != 6 {
		return true
	}
	_ = g.data.SetState(q, g.rest) // the sizes are the model's
	g.data.Jacobian(g.jacobian, g.tool)
	for i := range 6 {
		g.linkage.Reduce(g.jacobian[i*len(q):][:len(q)])
		for a, j := range g.linkage.Independent {
			g.square.Set(i, a, g.jacobian[i*len(q)+j])
		}
	}
	positive = true
	for a := range 6 {
		for i := a + 1; i < 6; i++ { // adding a row keeps the determinant, and here only enlarges the pivot
			if entry, pivot := g.square.At(i, a), g.square.At(a, a); math.Abs(entry) > math.Abs(pivot) {
				linalg.AddScaledVec(g.square.Row(a), g.square.Row(a), math.Copysign(1, entry*pivot), g.square.Row(i))
			}
		}
		positive = positive == (g.square.At(a, a) > 0)
		linalg.Pivot(g.square, a, a, g.scratch)
	}
	return positive
}

// beyond returns a pose that is 0.1 to 1 m farther from the first joint than the links are long together.
func (g *goals) beyond(model *robots.Model, from []float64) spatial.Pose {
	first := g.chain[len(g.chain)-1]
	reach := g.tool.Placement.Position.Norm()
	for _, j := range g.chain {
		if j != first {
			reach += model.Joints[j].Placement.Position.Norm()
		}
		if low, high := g.ik.Range(j, from[j]); model.Joints[j].Prismatic {
			reach += max(-low, high)
		}
	}
	pose, direction := g.anywhere(from), g.within(1)
	pose.Position = model.Joints[first].Placement.Position.Add(direction.Scale((reach + 0.1 + 0.9*g.random.Float64()) / direction.Norm()))
	return pose
}
