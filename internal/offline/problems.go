// Package offline plans whole motions for a file of cases: the benchmark problems of the Hippo paper,
// posed with the same dynamics and solved by the same solver as the controller's.
package offline

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"mpcnode/internal/wholebody"
	"mpcnode/robots"
	"mpcnode/solver"
)

const step = 0.02 // s

// task is a family of problems on one robot.
type task interface {
	// pose writes a case into the problem's nodes.
	pose(c *Case)
	// guess writes the starting trajectory of an attempt, counted from 0 for the paper's.
	// It reports false if it has no further one worth trying.
	guess(s *solver.Solver, c *Case, attempt int) bool
}

// Problem is one of the benchmarks.
type Problem struct {
	Name   string
	Stages int

	robot    string
	floating bool
	keys     []string // of a case
	draw     func(random *rand.Rand, hard bool) Case
	build    func(layout wholebody.Layout) (*wholebody.Problem, task, error)
}

// Problems returns all benchmarks, with the paper's horizons.
func Problems() []Problem {
	all := []Problem{{Name: "ur5-reach", Stages: 50, robot: "ur5", keys: []string{"position", "quaternion_xyzw", "q0"}, draw: drawReach, build: newReach}}
	for _, gait := range []string{"trot", "hop"} {
		for _, contact := range []string{"full", "reduced"} {
			all = append(all, Problem{
				Name: "go2-" + gait + "-" + contact, Stages: 100, robot: "go2", floating: true, keys: []string{"r1", "r2"},
				draw: drawSteps, build: steps{hop: gait == "hop", full: contact == "full"}.build,
			})
		}
	}
	return all
}

// Find returns the benchmark with this name.
func Find(name string) (Problem, error) {
	var names []string
	for _, p := range Problems() {
		if names = append(names, p.Name); p.Name == name {
			return p, nil
		}
	}
	return Problem{}, fmt.Errorf("there is no problem %q: choose from %s", name, strings.Join(names, ", "))
}

// Draw returns cases from the paper's distribution. Only the Go2 has a hard one.
func (p Problem) Draw(count int, seed uint64, hard bool) []Case {
	random, cases := rand.New(rand.NewPCG(seed, 0)), make([]Case, count)
	for i := range cases {
		cases[i] = p.draw(random, hard)
	}
	return cases
}

func uniform(random *rand.Rand, n int, low, high float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = low + (high-low)*random.Float64()
	}
	return values
}

func frameOf(model *robots.Model, name string) (robots.Frame, error) {
	frame, found := model.Frame(name)
	if !found {
		return frame, fmt.Errorf("%s has no link %s", model.Name, name)
	}
	return frame, nil
}

func fill(dst []float64, value float64) { copy(dst, slices.Repeat([]float64{value}, len(dst))) }

// rest writes a trajectory that stays in one configuration, with no inputs.
func rest(s *solver.Solver, stages int, q []float64) {
	for k := range stages + 1 {
		x := s.State(k)
		clear(x[copy(x, q):])
		clear(s.Input(k))
	}
}
