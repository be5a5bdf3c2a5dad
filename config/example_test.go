package config_test

import (
	"fmt"

	"mpcnode/config"
)

func ExampleLoad() {
	c, _ := config.Load("ur5", "arm.speed=0.25")
	fmt.Println(c.Tool.Name, c.Arm.Speed, c.Planner.Step)

	_, err := config.Load("ur5", "arm.sped=0.25")
	fmt.Println(err)
	// Output:
	// tool0 0.25 20ms
	// --set arm.sped=0.25: arm.sped: unknown key; did you mean "speed"?
}
