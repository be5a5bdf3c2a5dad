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
	"mpcnode/ocp"
	"mpcnode/sim"
)

const joints = 6

// power is the work that the motors do in a second. Its derivatives are found by differences.
var power = ocp.Residual{Size: 1, Value: func(r []float64, at *ocp.Node) { r[0] = dot(at.Torque(), at.V()) }}

// newPlanner returns the arm's own, with one more term.
func newPlanner(c *config.Config, supply float64) (*mpc.Planner, error) {
	task, err := c.NewTask()
	if err != nil {
		return nil, err
	}
	problem, _, _ := task.Problem()
	if _, err := problem.(*ocp.Problem).Add("power", power, ocp.AtMost(supply)); err != nil {
		return nil, err
	}
	return mpc.NewPlanner(task)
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
	c, err := config.Load("ur5")
	if err != nil {
		return 0, 0, err
	}
	robot, err := c.NewSimulator()
	if err != nil {
		return 0, 0, err
	}
	defer robot.Close()
	planner, err := newPlanner(c, supply)
	if err != nil {
		return 0, 0, err
	}
	commander := mpc.NewCommander(c.Model, estimator.NewArm(c.Model, c.Tool, c.Estimator), arm.NewBrake(c.Model, c.Tool, c.Arm), c.Command)

	start := robot.Pose(c.Tool)
	in := mpc.Input{Request: mpc.Start, Goal: mpc.Goal{Pose: start}, HasGoal: true}
	in.Goal.Pose.Position[2] += 0.2
	const tick, window = 4 * time.Millisecond, 100 * time.Millisecond
	policy, command, mean := new(mpc.Policy), new(mpc.Command), 0.0
	for now := time.Duration(0); now < 3*time.Second && err == nil; now += tick {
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
