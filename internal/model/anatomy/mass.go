package anatomy

import (
	"math"

	"mpcnode/robots"
)

// LeastRotors returns a small rotor inertia for each joint that turns only points or nothing at all, and zero for the
// others. Without it the model's mass matrix could be singular, and every real drive has more.
func LeastRotors(model *robots.Model) []float64 {
	const share = 1e-4 // of the moving mass, at the end of the longest chain
	t := newTree(model)
	mass, moment := make([]float64, len(model.Bodies)), make([]float64, len(model.Bodies))
	for body := len(model.Joints); body > 0; body-- {
		inertia, parent := &model.Bodies[body].Inertia, model.Joints[body-1].Parent
		mass[body] += inertia.Mass
		moment[body] += inertia.Tensor[0][0] + inertia.Tensor[1][1] + inertia.Tensor[2][2]
		mass[parent], moment[parent] = mass[parent]+mass[body], moment[parent]+moment[body]
	}
	rotors, reach := make([]float64, len(model.Joints)), max(t.length[0], 0.1)
	for j, joint := range model.Joints {
		if least := share * mass[0] * reach * reach; joint.Prismatic && mass[j+1] == 0 {
			rotors[j] = 100 * share * mass[0]
		} else if !joint.Prismatic && moment[j+1] < 1e-4*least {
			rotors[j] = least
		}
	}
	return rotors
}

// A bare rotor takes some milliseconds to reach its speed limit at its effort limit. These times, in s, are far less.
const (
	// A joint that would be quicker than the first is taken to need the second: gains in proportion to its
	// inertia could not overcome the friction of such a drive.
	absurdSpinUp, leastSpinUp = 1e-5, 1e-4
	// A chain of more joints than this could fold too fast for a plan's steps, unless each needs the second.
	longChain, chainSpinUp = 12, 2e-3
)

// Steady gives a controller's model a least rotor inertia where it has none and its links alone are too light to control.
func Steady(model *robots.Model, home []float64) {
	t, n, data := newTree(model), len(home), robots.NewData(model)
	mass := make([]float64, n*n)
	_ = data.SetState(home, make([]float64, n)) // the sizes are the model's
	data.MassMatrix(mass)
	strongest := 100 * model.Mass() * max(t.length[0], 0.1) // N·m; a higher limit is a placeholder
	for j := range model.Joints {
		joint := &model.Joints[j]
		switch gearing := min(joint.Effort, strongest) / joint.Speed; {
		case joint.Armature != 0 || joint.Prismatic || math.IsInf(joint.Effort, 0):
		case t.depth[0] > longChain:
			joint.Armature = chainSpinUp * gearing
		case mass[j*n+j] < absurdSpinUp*gearing:
			joint.Armature = leastSpinUp * gearing
		}
	}
}
