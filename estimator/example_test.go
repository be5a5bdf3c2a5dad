package estimator_test

import (
	"fmt"
	"time"

	"mpcnode/estimator"
	"mpcnode/robots"
)

// An arm stands still although its shoulder is sent 5 N·m more than the model's gravity.
func ExampleArm() {
	model, _ := robots.Load("ur5")
	tool, _ := model.Frame("tool0")
	arm := estimator.NewArm(model, tool, estimator.Settings{Smoothing: 2 * time.Millisecond, Bandwidth: 20})

	var command estimator.Command
	robots.NewData(model).InverseDynamics(command.Torque[:6], make([]float64, 6))
	command.Torque[1] += 5
	var state estimator.State
	for now := time.Duration(0); now < time.Second; now += 2 * time.Millisecond {
		arm.Correct(&estimator.Measurement{Time: now, HasVelocity: true})
		arm.Predict(now, &state)
		arm.Commanded(now, &command)
	}
	fmt.Printf("%.2f N·m\n", state.Disturbance[1])
	// Output: 5.00 N·m
}
