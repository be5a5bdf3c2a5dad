package ros_test

import (
	"fmt"
	"io/fs"

	"mpcnode/ros"
)

func Example() {
	fmt.Println(fs.Glob(ros.Files, "launch/*_sim.launch"))
	// Output: [launch/go2_sim.launch launch/ur5_sim.launch] <nil>
}
