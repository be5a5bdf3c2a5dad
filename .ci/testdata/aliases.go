// Package aliases shows apidiff the internal types that are released through aliases. It compares a type of
// another package only by its name, but sees all fields and methods of one that is embedded, wherever it lives.
package aliases

import (
	"mpcnode/mpc/arm"
	"mpcnode/solver"
)

type (
	Capsule     struct{ arm.Capsule }
	Constraints struct{ arm.Constraints }
	Obstacle    struct{ arm.Obstacle }
	Upright     struct{ arm.Upright }
	Matrix      struct{ solver.Matrix }
)
