package rt_test

import (
	"fmt"

	"mpcnode/rt"
)

func ExampleBuffer() {
	speeds := rt.NewBuffer[float64]()
	for _, speed := range []float64{0.1, 0.2} {
		*speeds.Draft() = speed
		speeds.Publish()
	}
	speed, fresh := speeds.Latest()
	fmt.Println(*speed, fresh)
	// Output: 0.2 true
}
