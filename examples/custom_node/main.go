// Custom_node is all of mpcnode with one more type of term, which task.yaml names:
//
//	go run ./examples/custom_node sim examples/custom_node/task.yaml
package main

import (
	"mpcnode/app"
	"mpcnode/ocp"
)

// newPower returns the mechanical power of all the motors, in W. Its derivatives are found by finite differences.
func newPower(*ocp.Problem, ocp.Spec) (ocp.Residual, error) {
	value := func(r []float64, at *ocp.Node) {
		torques, v := at.Torque(), at.V()
		speeds := v[len(v)-len(torques):] // a floating base comes first
		for j, torque := range torques {
			r[0] += torque * speeds[j]
		}
	}
	return ocp.Residual{Size: 1, Value: value}, nil
}

func main() { app.Main(app.Term("power", newPower)) }
