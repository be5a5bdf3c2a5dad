package robots_test

import (
	"fmt"
	"log"

	"mpcnode/robots"
)

// The torques that hold a UR5 stretched out, and where its tool then is.
func ExampleData() {
	ur5, err := robots.Load("ur5")
	if err != nil {
		log.Fatal(err)
	}
	q, still := make([]float64, ur5.NQ()), make([]float64, ur5.NV())
	data := robots.NewData(ur5)
	if err := data.SetState(q, still); err != nil {
		log.Fatal(err)
	}
	tau := make([]float64, ur5.NV())
	data.InverseDynamics(tau, still)
	tool, _ := ur5.Frame("tool0")
	fmt.Printf("shoulder %.1f N·m, elbow %.1f N·m, tool at %.3f m\n", tau[1], tau[2], data.Pose(tool).Position)
	// Output: shoulder -59.2 N·m, elbow -15.7 N·m, tool at [0.817 0.191 -0.005] m
}
