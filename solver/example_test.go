package solver_test

import (
	"fmt"
	"log"
	"math"

	"mpcnode/solver"
)

// pendulum swings up, in 4 s, with a motor that is too weak to lift it. The state is the angle from
// hanging and the speed; the input is the torque.
type pendulum struct{}

const (
	stages    = 80
	dt        = 0.05 // s
	weight    = 9.81 // N·m when level, for an inertia of 1 kg·m²
	maxTorque = 5    // N·m
)

func (pendulum) Stages() int { return stages }

func (pendulum) Shape(k int) solver.Shape {
	if k == stages {
		return solver.Shape{States: 2, StateEqualities: 2}
	}
	return solver.Shape{States: 2, Inputs: 1, Limits: 2}
}

func (pendulum) Evaluate(_ int, nodes []solver.Node, derivatives bool) {
	for i := range nodes {
		node := &nodes[i]
		angle, speed := node.X[0], node.X[1]
		if node.Index == stages {
			goal := &node.StateEqualities
			goal.Value[0], goal.Value[1] = angle-math.Pi, speed
			if derivatives {
				goal.Jacobian.Set(0, 0, 1)
				goal.Jacobian.Set(1, 1, 1)
			}
			continue
		}
		torque := node.U[0]
		node.Cost = dt * (torque*torque + speed*speed)
		node.Limits[0], node.Limits[1] = solver.AtLeast(2, torque, -maxTorque), solver.AtMost(2, torque, maxTorque)
		nextSpeed := speed + dt*(torque-weight*math.Sin(angle))
		node.Dynamics.Value[0], node.Dynamics.Value[1] = angle+dt*nextSpeed-node.Next[0], nextSpeed-node.Next[1]
		if derivatives { // by z = (angle, speed, torque)
			copy(node.Gradient, []float64{0, 2 * dt * speed, 2 * dt * torque})
			copy(node.Diagonal, []float64{0, 2 * dt, 2 * dt})
			byAngle := -dt * weight * math.Cos(angle)
			copy(node.Dynamics.Jacobian.Row(0), []float64{1 + dt*byAngle, dt, dt * dt})
			copy(node.Dynamics.Jacobian.Row(1), []float64{byAngle, 1, dt})
		}
	}
}

func Example() {
	s, err := solver.New(pendulum{}, solver.Options{Tolerance: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()
	result := s.Solve(200) // from hanging at rest, which is also the guess

	strongest := 0.0
	for k := range stages {
		strongest = max(strongest, math.Abs(s.Input(k)[0]))
	}
	fmt.Printf("%v: ends at %.3f rad, with at most %.1f N·m\n", result.Status, s.State(stages)[0], strongest)
	// Output: solved: ends at 3.142 rad, with at most 5.0 N·m
}
