package legged_test

import (
	"fmt"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/mpc/legged"
	"mpcnode/spatial"
)

// One plan for a Go2 that stands on level ground.
func ExampleNewTask() {
	c, _ := config.Load("go2")
	task, _ := legged.NewTask(c.Model, c.Feet, c.Home, c.Planner.Horizon, c.Legged)
	planner, _ := mpc.NewPlanner(task)

	var now mpc.Snapshot
	copy(now.State.Position[:], c.Home)
	now.State.Base = estimator.Base{Position: spatial.Vec3{0, 0, 0.3}, Orientation: spatial.Quat{0, 0, 0, 1}}
	policy := new(mpc.Policy)
	if err := planner.Plan(&now, mpc.Iterations(3), policy); err != nil {
		return
	}
	fmt.Printf("%v ahead; a knee bears %.0f N·m\n", policy.Segments[policy.Length-1].End, policy.Segments[0].Torque[2])
	// Output: 400ms ahead; a knee bears 6 N·m
}
