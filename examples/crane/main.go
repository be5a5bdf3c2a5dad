// Crane plans with dynamics of its own: a trolley carries a hanging load 2 m in 3 s, and leaves it still.
// It does so once with package solver, and then in closed loop with package mpc.
package main

import (
	"fmt"
	"log"
	"math"

	"mpcnode/solver"
)

const (
	stages    = 60
	dt        = 0.05 // s
	rope      = 1.5  // m
	gravity   = 9.81 // m/s²
	distance  = 2.0  // m
	mostSwing = 0.12 // rad
)

// The entries of z: two positions, their two speeds, and the input.
const (
	trolley = iota
	swing
	trolleySpeed
	swingSpeed
	acceleration
)

type crane struct{}

func (crane) Stages() int { return stages }

func (crane) Shape(k int) solver.Shape {
	if k == stages {
		return solver.Shape{States: 4, StateEqualities: 4}
	}
	return solver.Shape{States: 4, Inputs: 1, Limits: 2, Euler: true}
}

func (crane) Evaluate(_ int, nodes []solver.Node, derivatives bool) {
	for i := range nodes {
		if node := &nodes[i]; node.Index < stages {
			move(node, derivatives)
		} else {
			arrive(node, derivatives)
		}
	}
}

// pull returns what slows the load's swing, in m/s².
func pull(angle, a float64) float64 { return gravity*math.Sin(angle) + a*math.Cos(angle) }

func move(node *solver.Node, derivatives bool) {
	x, a, y, d := node.X, node.U[0], node.Next, &node.Dynamics
	node.Cost = dt * a * a
	node.Limits[0], node.Limits[1] = solver.AtLeast(swing, x[swing], -mostSwing), solver.AtMost(swing, x[swing], mostSwing)
	d.Value[trolley] = x[trolley] + dt*y[trolleySpeed] - y[trolley]
	d.Value[swing] = x[swing] + dt*y[swingSpeed] - y[swing]
	d.Value[trolleySpeed] = x[trolleySpeed] + dt*a - y[trolleySpeed]
	d.Value[swingSpeed] = x[swingSpeed] - dt*pull(x[swing], a)/rope - y[swingSpeed]
	if !derivatives {
		return
	}
	sin, cos := math.Sincos(x[swing])
	node.Gradient[acceleration], node.Diagonal[acceleration] = 2*dt*a, 2*dt
	d.Step = dt // with Euler, the Jacobian has only the speeds' rows
	copy(d.Jacobian.Row(0), []float64{trolleySpeed: 1, acceleration: dt})
	copy(d.Jacobian.Row(1), []float64{swing: -dt * (gravity*cos - a*sin) / rope, swingSpeed: 1, acceleration: -dt * cos / rope})
}

func arrive(node *solver.Node, derivatives bool) {
	for i, goal := range [...]float64{trolley: distance, swingSpeed: 0} {
		if node.StateEqualities.Value[i] = node.X[i] - goal; derivatives {
			node.StateEqualities.Jacobian.Set(i, i, 1)
		}
	}
}

func main() {
	s, err := solver.New(crane{}, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := s.Solve(100).Err(); err != nil {
		log.Fatal(err)
	}
	if err := s.CheckDerivatives(); err != nil {
		log.Fatal(err)
	}
	widest := 0.0
	for k := range stages {
		widest = max(widest, math.Abs(s.State(k)[swing]))
	}
	fmt.Printf("moved %.3f m, and swung by at most %.3f rad\n", s.State(stages)[trolley], widest)
	position, angle, err := carry()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("in closed loop: at %.2f m, with a swing of %.2f rad\n", position, math.Abs(angle))
}
