package arm_test

import (
	"fmt"

	"mpcnode/config"
	"mpcnode/mpc"
	"mpcnode/mpc/arm"
	"mpcnode/spatial"
)

// The first few plans for a goal also search for its configuration, and find that this one has none.
func ExampleNewTask() {
	c, _ := config.Load("ur5")
	task, _ := arm.NewTask(c.Model, c.Tool, c.Planner.Horizon, c.Arm)
	planner, _ := mpc.NewPlanner(task)

	now := mpc.Snapshot{GoalNumber: 1, Goal: mpc.Goal{Pose: spatial.Translation(spatial.Vec3{0, 0, 2})}}
	policy := new(mpc.Policy)
	for policy.Outlook.GoalNumber == 0 {
		if err := planner.Plan(&now, mpc.Iterations(3), policy); err != nil {
			return
		}
	}
	fmt.Printf("unreachable: %v, by %.1f m\n", policy.Outlook.Unreachable, policy.Outlook.Distance)
	// Output: unreachable: true, by 1.0 m
}
