package anatomy

import "mpcnode/robots"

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

