package mpc_test

import (
	"fmt"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/mpc/arm"
	"mpcnode/sim"
)

// Both halves of the controller, on one thread, lift a simulated UR5's tool by 0.2 m.
func Example() {
	c, _ := config.Load("ur5")
	robot, _ := sim.New(c.Model, c.Home, c.Sim.Options)
	task, _ := arm.NewTask(c.Model, c.Tool, c.Planner.Horizon, c.Arm)
	planner, _ := mpc.NewPlanner(task)
	commander := mpc.NewCommander(c.Model, estimator.NewArm(c.Model, c.Tool, c.Estimator), arm.NewBrake(c.Model, c.Tool, c.Arm), c.Command)

	start := robot.Pose(c.Tool)
	input := mpc.Input{Request: mpc.Start, Goal: mpc.Goal{Pose: start}, HasGoal: true}
	input.Goal.Pose.Position[2] += 0.2
	policy, command := new(mpc.Policy), new(mpc.Command)
	for now := time.Duration(0); now < 1500*time.Millisecond; now += 4 * time.Millisecond {
		_ = robot.AdvanceTo(now.Seconds())
		reading := robot.Read()
		input.Measurement.Time, input.HasMeasurement = time.Duration(reading.Time*1e9), true
		copy(input.Measurement.Position[:], reading.Position)
		if commander.Tick(now, &input, policy, command) {
			_ = robot.Command(sim.Command{Torque: command.Torque[:6]})
		}
		input = mpc.Input{}
		if snapshot := commander.Snapshot(); snapshot != nil && planner.Plan(snapshot, mpc.Iterations(3), policy) != nil {
			*policy = mpc.Policy{}
		}
	}
	fmt.Printf("%v, %.3f m higher\n", commander.Status().Mode, robot.Pose(c.Tool).Position[2]-start.Position[2])
	// Output: running, 0.200 m higher
}
