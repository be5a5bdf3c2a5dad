package robots_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const differenceTolerance = 1e-7 // absolute, against finite differences

func setState(t testing.TB, data *robots.Data, q, v []float64) {
	t.Helper()
	if err := data.SetState(q, v); err != nil {
		t.Fatal(err)
	}
}

func flatPose(x spatial.Pose) []float64 {
	return slices.Concat(x.Rotation[0][:], x.Rotation[1][:], x.Rotation[2][:], x.Position[:])
}

func frameVelocity(data *robots.Data, frame robots.Frame) []float64 {
	linear, angular := data.Velocity(frame)
	return slices.Concat(linear[:], angular[:])
}

// dirty returns an output that spoils the result unless every entry is overwritten.
func dirty(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func TestPosesAreProductsOfJointMotions(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		q, v := rigidtest.State(random, model)
		X_WB := []spatial.Pose{spatial.Translation(spatial.Vec3{})}
		if model.Floating {
			X_WB[0] = spatial.Pose{Rotation: spatial.Quat(q[3:7]).Matrix(), Position: spatial.Vec3(q[:3])}
		}
		for i, joint := range model.Joints {
			position := &q[len(q)-len(model.Joints)+i]
			motion := spatial.Translation(joint.Axis.Scale(*position))
			if !joint.Prismatic {
				*position *= 50 // many turns
				motion = spatial.Pose{Rotation: spatial.Exp(joint.Axis.Scale(*position)).Matrix()}
			}
			X_WB = append(X_WB, X_WB[joint.Parent].Mul(joint.Placement).Mul(motion))
		}
		data := robots.NewData(model)
		setState(t, data, q, v)
		for _, frame := range model.Frames {
			rigidtest.Near(t, frame.Name, flatPose(data.Pose(frame)), flatPose(X_WB[frame.Body].Mul(frame.Placement)), 1e-12)
		}
	})
}

func TestJacobiansMatchFiniteDifferences(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		q, v := rigidtest.State(random, model)
		data, jacobian := robots.NewData(model), dirty(6*len(v))
		for _, frame := range model.Frames {
			setState(t, data, q, v)
			data.Jacobian(jacobian, frame)
			var product []float64
			for row := range slices.Chunk(jacobian, len(v)) {
				product = append(product, floats.Dot(row, v))
			}
			rigidtest.Near(t, "velocity", frameVelocity(data, frame), product, 1e-12)

			back := data.Pose(frame).Rotation.T()
			rigidtest.Near(t, "Jacobian", jacobian, rigidtest.ByConfiguration(model, q, func(q []float64) []float64 {
				setState(t, data, q, v)
				pose := data.Pose(frame)
				turn := pose.Rotation.Mul(back).Quat().Log()
				return slices.Concat(pose.Position[:], turn[:])
			}), differenceTolerance)
		}
	})
}

// The oracle is d'Alembert's principle, on momenta that are differentiated numerically.
func TestInverseDynamicsGivesEachBodyItsMomentum(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		q, v := rigidtest.State(random, model)
		nv, data := len(v), robots.NewData(model)
		a, want, jacobian := rigidtest.Vector(random, nv), make([]float64, nv), dirty(6*nv)
		for i, joint := range model.Joints {
			d := nv - len(model.Joints) + i
			want[d] = joint.Armature * a[d]
		}
		for i, body := range model.Bodies {
			centre := robots.Frame{Body: i, Placement: spatial.Translation(body.Inertia.Centre)}
			wrench := rigidtest.Rate(func(dt float64) []float64 {
				later := slices.Clone(q)
				model.Integrate(later, q, v, dt)
				setState(t, data, later, floats.AddScaledTo(dirty(nv), v, dt, a))
				linear, angular := data.Velocity(centre)
				linear, angular = linear.Scale(body.Inertia.Mass), body.Inertia.Moved(data.Pose(centre)).Tensor.Apply(angular)
				return slices.Concat(linear[:], angular[:])
			})
			wrench[2] += 9.81 * body.Inertia.Mass
			setState(t, data, q, v)
			data.Jacobian(jacobian, centre)
			for row, component := range wrench {
				floats.AddScaled(want, component, jacobian[row*nv:][:nv])
			}
		}
		got := dirty(nv)
		data.InverseDynamics(got, a)
		rigidtest.Near(t, "tau", got, want, differenceTolerance)
		data.ForwardDynamics(got, got)
		rigidtest.Near(t, "a", got, a, 1e-10)
	})
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		q, v := rigidtest.State(random, model)
		nv, data := len(v), robots.NewData(model)
		input, byQ, byV, byInput := rigidtest.Vector(random, nv), dirty(nv*nv), dirty(nv*nv), dirty(nv*nv)
		compare := func(name string, dynamics func(output, input []float64)) {
			f := func(q, v, input []float64) []float64 {
				output := dirty(nv)
				setState(t, data, q, v)
				dynamics(output, input)
				return output
			}
			rigidtest.Near(t, name+" by q", byQ, rigidtest.ByConfiguration(model, q, func(q []float64) []float64 { return f(q, v, input) }), differenceTolerance)
			rigidtest.Near(t, name+" by v", byV, rigidtest.ByVector(v, func(v []float64) []float64 { return f(q, v, input) }), differenceTolerance)
			rigidtest.Near(t, name+" by its input", byInput, rigidtest.ByVector(input, func(x []float64) []float64 { return f(q, v, x) }), differenceTolerance)
		}
		setState(t, data, q, v)
		data.InverseDerivatives(byQ, byV, input)
		data.MassMatrix(byInput)
		compare("inverse", data.InverseDynamics)

		setState(t, data, q, v)
		data.ForwardDerivatives(byQ, byV, byInput, input)
		column := make([]float64, nv)
		column[0] = 1
		data.SolveMass(column)
		rigidtest.Near(t, "a column of M⁻¹", column, byInput[:nv], 1e-12)
		compare("forward", data.ForwardDynamics)
	})
}

func TestSetInertiaTakesEffectAtOnce(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		q, v := rigidtest.State(random, model)
		tau, got, want := rigidtest.Vector(random, len(v)), dirty(len(v)), dirty(len(v))
		data, last := robots.NewData(model), len(model.Joints)
		setState(t, data, q, v)
		data.ForwardDynamics(got, tau)
		model.Bodies[last].Inertia = rigidtest.Inertia(random)
		data.SetInertia(last, model.Bodies[last].Inertia)
		data.ForwardDynamics(got, tau)

		fresh := robots.NewData(model)
		setState(t, fresh, q, v)
		fresh.ForwardDynamics(want, tau)
		rigidtest.Near(t, "a", got, want, 0)
	})
}

func TestDifferenceUndoesIntegrate(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		q, v := rigidtest.State(random, model)
		moved, got := slices.Clone(q), dirty(len(v))
		model.Integrate(moved, moved, v, 0.5)
		model.Integrate(moved, moved, v, 0.5)
		if model.Floating {
			floats.Scale(-1, moved[3:7]) // the same attitude
		}
		model.Difference(got, q, moved)
		rigidtest.Near(t, "v", got, v, 1e-14)
	})
}

func TestSetStateRefusesWrongSizes(t *testing.T) {
	data := robots.NewData(loadURDF(t, "ur5"))
	for _, size := range [][2]int{{5, 6}, {7, 6}, {6, 0}, {6, 7}} {
		if err := data.SetState(make([]float64, size[0]), make([]float64, size[1])); !errors.Is(err, robots.ErrStateSize) {
			t.Errorf("sizes %v give %v", size, err)
		}
	}
}

func TestDataDoesNotAllocate(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		q, v := rigidtest.State(random, model)
		nv, data, frame := len(v), robots.NewData(model), model.Frames[len(model.Joints)]
		x, a, b, c, jacobian := dirty(nv), dirty(nv*nv), dirty(nv*nv), dirty(nv*nv), dirty(6*nv)
		if n := testing.AllocsPerRun(5, func() {
			model.Integrate(q, q, v, 0.01)
			model.Difference(x, q, q)
			setState(t, data, q, v)
			data.SetInertia(0, model.Bodies[0].Inertia)
			data.Pose(frame)
			data.Velocity(frame)
			data.Jacobian(jacobian, frame)
			data.MassMatrix(a)
			data.SolveMass(x)
			data.InverseDynamics(x, v)
			data.ForwardDynamics(x, v)
			data.InverseDerivatives(a, b, v)
			data.ForwardDerivatives(a, b, c, v)
		}); n != 0 {
			t.Errorf("%v allocations, want 0", n)
		}
	})
}
