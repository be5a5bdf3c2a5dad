package ik

import (
	"math"
	"math/rand/v2"
	"testing"

	"mpcnode/robots"
	"mpcnode/spatial"
)

func ur5(t testing.TB) (*robots.Model, *Solver) {
	model, err := robots.Load("ur5")
	if err != nil {
		t.Fatal(err)
	}
	tool, _ := model.Frame("tool0")
	return model, New(model, tool, 0.01)
}

func draw(random *rand.Rand) []float64 {
	q := make([]float64, 6)
	for j := range q {
		q[j] = 3.13 * (2*random.Float64() - 1)
	}
	return q
}

func TestFindsEveryReachablePoseWithinTheLimits(t *testing.T) {
	model, s := ur5(t)
	random, q, farther := rand.New(rand.NewPCG(1, 2)), make([]float64, 6), 0
	const goals = 400
	for i := range goals {
		known, seed := draw(random), draw(random)
		if i%4 == 0 {
			known[2+i%8/2] = 0 // the elbow or the wrist at its singularity
		}
		goal := s.Pose(known)
		miss := s.Solve(q, goal, seed, 48)
		if !miss.Reached() || Between(s.Pose(q), goal).Size() > miss.Size()+1e-9 {
			t.Fatalf("the pose of %v: got %v, which misses by %+v", known, q, miss)
		}
		for j, joint := range model.Joints {
			if q[j] < joint.Lower+0.01 || q[j] > joint.Upper-0.01 {
				t.Fatalf("%s = %v is within the margin", joint.Name, q[j])
			}
		}
		if i%4 != 0 && s.travel(seed, q) > s.travel(seed, known)+0.01 {
			farther++
		}
	}
	if farther > goals/50 {
		t.Errorf("%d of %d solutions are farther from the seed than a known one", farther, goals)
	}
}

// No outside figure gives the nearest pose, so a plain random descent tries to do better.
func TestNoPoseIsNearerToAnUnreachableGoal(t *testing.T) {
	_, s := ur5(t)
	random, q := rand.New(rand.NewPCG(3, 4)), make([]float64, 6)
	for _, distance := range []float64{1.3, 1.5, 2, 5, 100} {
		goal := s.Pose(draw(random))
		goal.Position = goal.Position.Scale(distance / goal.Position.Norm())
		miss := s.Solve(q, goal, draw(random), 48)
		if miss.Reached() {
			t.Fatalf("a goal %v m away was reached", distance)
		}
		for range 4 {
			if least := descend(s, goal, draw(random), random); least < miss.Size()-5e-4 {
				t.Errorf("a goal %v m away is missed by %v m, but %v is possible", distance, miss.Size(), least)
			}
		}
	}
}

func descend(s *Solver, goal spatial.Pose, q []float64, random *rand.Rand) float64 {
	least, trial := math.Inf(1), make([]float64, len(q))
	for size := 1.0; size > 1e-3; size *= 0.998 {
		for j := range q {
			trial[j] = min(max(q[j]+size*random.NormFloat64(), -3.13), 3.13)
		}
		if miss := Between(s.Pose(trial), goal).Size(); miss < least {
			least = miss
			copy(q, trial)
		}
	}
	return least
}

func TestAJointThatCanTurnTwiceTakesTheNearerTurn(t *testing.T) {
	model, _ := ur5(t)
	model.Joints[0].Lower, model.Joints[0].Upper = math.Inf(-1), math.Inf(1)
	tool, _ := model.Frame("tool0")
	s, q := New(model, tool, 0.01), make([]float64, 6)
	s.Solve(q, s.Pose([]float64{0.5, -1, 1, -1, 1, 0}), []float64{20, -1, 1, -1, 1, 0}, 48)
	if want := 0.5 + 6*math.Pi; math.Abs(q[0]-want) > 1e-4 {
		t.Errorf("got %v, want %v", q[0], want)
	}
}

func TestSolveDoesNotAllocate(t *testing.T) {
	_, s := ur5(t)
	q, goal := make([]float64, 6), s.Pose([]float64{1, -1, 1, -1, 1, 0})
	if n := testing.AllocsPerRun(5, func() { s.Solve(q, goal, q, 8) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkSolve(b *testing.B) {
	_, s := ur5(b)
	random, q := rand.New(rand.NewPCG(1, 2)), make([]float64, 6)
	for b.Loop() {
		s.Solve(q, s.Pose(draw(random)), q, 48)
	}
}
