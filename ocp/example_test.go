package ocp_test

import (
	"fmt"
	"log"

	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/solver"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A UR5 brings its tool to a point on a supply of 8 W.
func Example() {
	model := must(robots.Load("ur5"))
	tool, _ := model.Frame("tool0")
	const stages = 30
	p := must(ocp.New(model, ocp.Options{Stages: stages, Step: 0.04}))

	must(p.Add("speed", ocp.JointVelocity(p), ocp.Cost(1)))
	must(p.Add("effort", ocp.JointTorque(p), ocp.Cost(1e-4)))
	there := must(p.Add("there", ocp.FramePosition(p, tool), ocp.Equality()))
	there.During(stages, stages)
	copy(there.Nodes[stages].Target, []float64{0.4, 0.2, 0.75})

	// ocp.Expression(p, "dot(tau, v)") is the same, with exact derivatives.
	power := ocp.Residual{Size: 1, Value: func(r []float64, at *ocp.Node) {
		for j, torque := range at.Torque() {
			r[0] += torque * at.V()[j]
		}
	}}
	must(p.Add("power", power, ocp.AtMost(8)))

	s := must(solver.New(p, solver.Options{Tolerance: 1e-4}))
	for k := range stages + 1 {
		copy(s.State(k), []float64{0, -1.57, 1.57, -1.57, -1.57, 0})
	}
	fmt.Println(s.Solve(100).Status)
	fmt.Printf("%.1f W to spare\n", max(p.Term("power").Outcome(s).Margin, 0))
	// Output:
	// solved
	// 0.0 W to spare
}
