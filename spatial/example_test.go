package spatial_test

import (
	"fmt"
	"math"

	"mpcnode/spatial"
)

// A robot B in the world W faces along y, and its camera C sees a ball 2 m ahead.
func Example() {
	X_WB := spatial.Pose{Rotation: spatial.RollPitchYaw(0, 0, math.Pi/2).Matrix(), Position: spatial.Vec3{1, 0, 0.3}}
	X_BC := spatial.Translation(spatial.Vec3{0.25, 0, 0.1})
	fmt.Printf("%.2f\n", X_WB.Mul(X_BC).Apply(spatial.Vec3{2, 0, 0}))
	// Output: [1.00 2.25 0.40]
}

func ExampleInertia_Add() {
	left := spatial.Inertia{Mass: 1, Centre: spatial.Vec3{-0.5, 0, 0}}
	right := spatial.Inertia{Mass: 3, Centre: spatial.Vec3{0.5, 0, 0}}
	dumbbell := left.Add(right)
	fmt.Printf("%g kg at x = %g m, %g kg·m² about z\n", dumbbell.Mass, dumbbell.Centre[0], dumbbell.Tensor[2][2])
	// Output: 4 kg at x = 0.25 m, 0.75 kg·m² about z
}
