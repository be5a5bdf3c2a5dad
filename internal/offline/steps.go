package offline

import (
	"math/rand/v2"

	"mpcnode/internal/wholebody"
	"mpcnode/solver"
	"mpcnode/spatial"
)

var (
	go2Feet     = []string{"FL_foot", "FR_foot", "RL_foot", "RR_foot"}
	go2Standing = []float64{0, 0, 0.335, 0, 0, 0, 1, 0.068, 0.785, -1.44, -0.068, 0.785, -1.44, 0.068, 0.785, -1.44, -0.068, 0.785, -1.44}
)

const (
	flightHeight = 0.5 // m
	guessImpulse = 0.5 // N·s, on each standing foot
)

// steps is the Go2's two steps, to r1 and on to r2. Its schedule is given in hundredths of the horizon.
type steps struct {
	hop, full bool
	problem   *wholebody.Problem
}

func drawSteps(random *rand.Rand, hard bool) Case {
	if hard {
		return Case{R1: uniform(random, 2, -1, 1), R2: uniform(random, 2, -1, 1)}
	}
	r2 := uniform(random, 2, -0.5, 0.5)
	return Case{R1: []float64{r2[0] / 2, r2[1] / 2}, R2: r2}
}

func (t steps) build(layout wholebody.Layout) (*wholebody.Problem, task, error) {
	for _, name := range go2Feet {
		foot, err := frameOf(layout.Model, name)
		if err != nil {
			return nil, nil, err
		}
		layout.Feet = append(layout.Feet, foot)
	}
	layout.ForceUnit = 1 / step // the paper's inputs are impulses
	t.problem = wholebody.New(layout)
	for k := range t.problem.Nodes {
		node := &t.problem.Nodes[k]
		node.Step = step
		// 100 on the quaternion's components is 25 per rad².
		fill(node.Position.Weight[copy(node.Position.Weight, []float64{100, 100, 100, 25, 25, 25}):], 1)
		fill(node.Velocity.Weight[:6], 1)
		fill(node.Velocity.Weight[6:], 0.01)
		fill(node.Torque.Weight, 1e-6)
		for i := range node.Feet {
			t.setFoot(&node.Feet[i], t.stands(k, i), k > 0 && t.stands(k-1, i))
		}
	}
	return t.problem, t, nil
}

func (t steps) setFoot(foot *wholebody.Foot, stands, stood bool) {
	foot.Stands, foot.ForceWeight = stands, spatial.Vec3{1, 1, 1}.Scale(1e-3*step*step)
	foot.Held = [3]bool{stood, stood, stood}
	if t.full {
		foot.Friction, foot.Gain[2] = 0.7, 100
	} else if stood {
		foot.PositionWeight[2] = 500
	}
}

// phase is 0 before the steps, 1 to 4 during them, and 5 after.
func (t steps) phase(k int) int { return (100*k/t.problem.Stages() + 10) / 20 }

func (t steps) stands(k, foot int) bool {
	phase := t.phase(k)
	switch {
	case phase == 0 || phase >= 5:
		return true
	case t.hop:
		return phase%2 == 1
	}
	frontLeftOrRearRight := foot == 0 || foot == 3
	return frontLeftOrRearRight == (phase%2 == 0)
}

func (t steps) pose(c *Case) {
	stages := t.problem.Stages()
	for k := range t.problem.Nodes {
		target := t.problem.Nodes[k].Position.Target
		copy(target, go2Standing)
		k = min(k, stages-1)
		share, phase := float64(k)/float64(stages), t.phase(k)
		for i := 0; i < 2 && phase > 0; i++ {
			if target[i] = share * c.R1[i]; phase > 2 {
				target[i] = c.R1[i] + share*(c.R2[i]-c.R1[i])
			}
		}
		if t.hop && !t.stands(k, 0) {
			target[2] = flightHeight
		}
	}
}

// guess starts later attempts with the base part of the way to its reference.
func (t steps) guess(s *solver.Solver, _ *Case, attempt int) bool {
	stages, share := t.problem.Stages(), 1-1/float64(attempt+1)
	rest(s, stages, go2Standing)
	for k := range stages + 1 {
		for i, target := range t.problem.Nodes[k].Position.Target[:2] {
			s.State(k)[i] = share * target
		}
		for foot := range go2Feet {
			if k < stages && t.stands(k, foot) {
				t.problem.Force(k, s.Input(k), foot)[2] = guessImpulse
			}
		}
	}
	return true
}
