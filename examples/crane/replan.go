package main

import (
	"time"

	"mpcnode/mpc"
	"mpcnode/solver"
)

const period = time.Duration(dt * float64(time.Second))

// The four methods of an mpc.Task let a Planner keep the crane's plan up to date, with one Newton step or a few.

func (c crane) Problem() (solver.Problem, solver.Options, mpc.Horizon) {
	return c, solver.Options{Barrier: 1e-4, MinBarrier: 1e-4}, mpc.Horizon{Nodes: stages, Step: period}
}

func (crane) Pose(now *mpc.Snapshot, _ bool, first []float64) {
	copy(first[:trolleySpeed], now.State.Position[:])
	copy(first[trolleySpeed:], now.State.Velocity[:])
}

func (crane) Guess(_ int, x, u []float64) {
	clear(x)
	clear(u)
}

func (crane) Write(now *mpc.Snapshot, solution *solver.Solver, policy *mpc.Policy) {
	policy.Length, policy.Segments[0] = 1, mpc.Segment{Start: now.State.Time, End: now.State.Time + period}
	policy.Segments[0].Acceleration[trolley] = solution.Input(0)[0]
}

// carry closes the loop for 12 s, on a rope that is a tenth longer than the model's and with a gust after 3 s.
func carry() (position, angle float64, err error) {
	planner, err := mpc.NewPlanner(crane{})
	if err != nil {
		return 0, 0, err
	}
	now, policy := &mpc.Snapshot{Following: true}, new(mpc.Policy)
	q, v := &now.State.Position, &now.State.Velocity
	for ; now.State.Time < 12*time.Second; now.State.Time += period {
		if err := planner.Plan(now, mpc.Iterations(20), policy); err != nil {
			return 0, 0, err
		}
		if now.State.Time == 3*time.Second {
			v[swing] += 0.1
		}
		a := policy.Segments[0].Acceleration[trolley]
		v[trolley], v[swing] = v[trolley]+dt*a, v[swing]-dt*pull(q[swing], a)/(1.1*rope)
		q[trolley], q[swing] = q[trolley]+dt*v[trolley], q[swing]+dt*v[swing]
	}
	return q[trolley], q[swing], nil
}
