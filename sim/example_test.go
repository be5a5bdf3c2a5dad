package sim_test

import (
	"fmt"
	"log"
	"slices"

	"mpcnode/robots"
	"mpcnode/sim"
)

// A Go2 stands on a slope under joint PD.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	go2, err := robots.Load("go2")
	check(err)
	go2.Floating = true
	stance := slices.Repeat([]float64{0, 0.8, -1.5}, 4)

	options := sim.DefaultOptions(go2)
	options.Ground.Slope = 0.1
	robot, err := sim.New(go2, append([]float64{0, 0, 0, 0, 0, 0, 1}, stance...), options)
	check(err)
	defer robot.Close()
	check(robot.SetDown())

	check(robot.Command(sim.Command{Position: stance, Kp: slices.Repeat([]float64{100}, 12), Kd: slices.Repeat([]float64{3}, 12)}))
	check(robot.AdvanceTo(2))
	q, _ := robot.State()
	fmt.Printf("%d contacts, base %.2f m up, sensors read at %.3f s\n", len(robot.Contacts()), q[2], robot.Read().Time)
	// Output: 4 contacts, base 0.32 m up, sensors read at 1.998 s
}
