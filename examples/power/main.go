// Power adds a constraint of its own to the arm controller, and runs it in closed loop: a UR5 lifts its tool on a
// supply that gives only 10 W.
package main

import (
	"cmp"
	"fmt"
	"log"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/mpc/arm"
	"mpcnode/sim"
	"mpcnode/solver"
)

const joints = 6

// task is the arm's own, but for its problem.
type task struct {
	*arm.Task
	supply float64 // W
}

func (t task) Problem() (solver.Problem, solver.Options, mpc.Horizon) {
	inner, options, horizon := t.Task.Problem()
	return problem{inner, t.supply}, options, horizon
}

// problem has one more row at each stage than the arm's. A node's variables are z = (q, v, torque).
type problem struct {
	solver.Problem
	supply float64
}

func (p problem) Shape(k int) solver.Shape {
	shape := p.Problem.Shape(k)
	if k < p.Stages() {
		shape.Inequalities++
	}
	return shape
}

func (p problem) Evaluate(worker int, nodes []solver.Node, derivatives bool) {
	p.Problem.Evaluate(worker, nodes, derivatives)
	for i := range nodes {
		if node := &nodes[i]; node.Index < p.Stages() {
			p.limitPower(node, derivatives)
		}
	}
}

// limitPower writes the last row: torque·v/supply − 1 ≤ 0.
func (p problem) limitPower(node *solver.Node, derivatives bool) {
	rows, v := &node.Inequalities, node.X[joints:]
	last := len(rows.Value) - 1
	rows.Value[last] = dot(node.U, v)/p.supply - 1
	for j := 0; derivatives && j < joints; j++ {
		rows.Jacobian.Set(last, joints+j, node.U[j]/p.supply)
		rows.Jacobian.Set(last, 2*joints+j, v[j]/p.supply)
	}
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// lift raises the tool by 0.2 m. It returns the height gained, and the most work that the simulated joints did in
// a tenth of a second, as a power.
func lift(supply float64) (height, peak float64, err error) {
	c, err := config.Load("ur5", "sim.joints={spin_up: 0, friction: 0, damping: 0}") // the row counts no losses
	if err != nil {
		return 0, 0, err
	}
	robot, simErr := c.NewSimulator()
	inner, taskErr := arm.NewTask(c.Model, c.Tool, c.Planner.Horizon, c.Arm)
	if err := cmp.Or(simErr, taskErr); err != nil {
		return 0, 0, err
	}
	defer robot.Close()
	planner, err := mpc.NewPlanner(task{inner, supply})
	if err != nil {
		return 0, 0, err
	}
	commander := mpc.NewCommander(c.Model, estimator.NewArm(c.Model, c.Tool, c.Estimator), arm.NewBrake(c.Model, c.Tool, c.Arm), c.Command)

	start := robot.Pose(c.Tool)
	in := mpc.Input{Request: mpc.Start, Goal: mpc.Goal{Pose: start}, HasGoal: true}
	in.Goal.Pose.Position[2] += 0.2
	const tick, window = 4 * time.Millisecond, 100 * time.Millisecond
	policy, command, mean := new(mpc.Policy), new(mpc.Command), 0.0
	for now := time.Duration(0); now < 2*time.Second && err == nil; now += tick {
		reading, m := robot.Read(), &in.Measurement
		m.Time, m.HasVelocity, in.HasMeasurement = time.Duration(reading.Time*1e9), true, true
		copy(m.Position[:], reading.Position)
		copy(m.Velocity[:], reading.Velocity)
		if commander.Tick(now, &in, policy, command) {
			err = robot.Command(sim.Command{Torque: command.Torque[:joints]})
		}
		in = mpc.Input{}
		if snapshot := commander.Snapshot(); snapshot != nil {
			err = cmp.Or(err, planner.Plan(snapshot, mpc.Iterations(c.Planner.Iterations), policy))
		}
		err = cmp.Or(err, robot.AdvanceTo((now + tick).Seconds()))

		_, v := robot.State()
		if mean += dot(robot.Torque(), v) * float64(tick) / float64(window); (now+tick)%window == 0 {
			peak, mean = max(peak, mean), 0
		}
		if now == 2*window {
			err = cmp.Or(err, planner.CheckDerivatives())
		}
	}
	return robot.Pose(c.Tool).Position[2] - start.Position[2], peak, err
}

func main() {
	for _, supply := range []float64{1000, 10} {
		height, peak, err := lift(supply)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("on %.0f W: lifted %.3f m with at most %.0f W\n", supply, height, peak)
	}
}
