package robots_test

import (
	"encoding/json"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/internal/testenv"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const referenceTolerance = 1e-9 // absolute

func readReference(t *testing.T, name string, into any) {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "reference/"+name))
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// pinocchioState has a floating base's linear velocity, acceleration, force and tangent in the base's frame.
type pinocchioState struct {
	Q, V, A, Tau, RNEA, ABA []float64
	M                       [][]float64
	TauByQ                  [][]float64 `json:"dtau_dq"`
	TauByV                  [][]float64 `json:"dtau_dv"`
	AByQ                    [][]float64 `json:"ddq_dq"`
	AByV                    [][]float64 `json:"ddq_dv"`
	Frames                  map[string]struct {
		Position, Velocity []float64
		Rotation, Jacobian [][]float64
	}
}

// chart takes Pinocchio's coordinates to ours at one state. Under a fixed base it changes nothing.
type chart struct {
	nv           int
	floating     bool
	R_WB         spatial.Mat3
	linear, spin spatial.Vec3 // the base's velocity, in its frame
}

func newChart(model *robots.Model, s pinocchioState) chart {
	if !model.Floating {
		return chart{nv: model.NV(), R_WB: spatial.Identity()}
	}
	return chart{model.NV(), true, spatial.Quat(s.Q[3:7]).Matrix(), spatial.Vec3(s.V[:3]), spatial.Vec3(s.V[3:6])}
}

// vector converts a velocity or a force.
func (c chart) vector(x []float64) []float64 {
	world := c.R_WB.Apply(spatial.Vec3(x[:3]))
	return slices.Concat(world[:], x[3:])
}

func (c chart) acceleration(a []float64) []float64 {
	linear := spatial.Vec3(a[:3]).Add(c.spin.Cross(c.linear))
	return c.vector(slices.Concat(linear[:], a[3:]))
}

// baseRows returns a matrix that is zero but for a floating base's first three rows.
func (c chart) baseRows(byLinear, byAngular spatial.Mat3) *mat.Dense {
	m := mat.NewDense(c.nv, c.nv, nil)
	for i := 0; c.floating && i < 3; i++ {
		copy(m.RawRowView(i), slices.Concat(byLinear[i][:], byAngular[i][:]))
	}
	return m
}

// tangent is the derivative of vector by its argument, and of our q by Pinocchio's.
func (c chart) tangent() *mat.Dense {
	m := c.baseRows(c.R_WB.Add(spatial.Identity().Scale(-1)), spatial.Mat3{})
	for i := range c.nv {
		m.Set(i, i, m.At(i, i)+1)
	}
	return m
}

// turn is the derivative by Pinocchio's q of a converted vector.
func (c chart) turn(ours []float64) *mat.Dense {
	return c.baseRows(spatial.Mat3{}, spatial.Skew(spatial.Vec3(ours[:3])).Mul(c.R_WB).Scale(-1))
}

// accelerationByV is the derivative by Pinocchio's v of a converted acceleration.
func (c chart) accelerationByV() *mat.Dense {
	return c.baseRows(c.R_WB.Mul(spatial.Skew(c.spin)), c.R_WB.Mul(spatial.Skew(c.linear)).Scale(-1))
}

// back returns Tᵀ·(a₁·b₁ + a₂·b₂ + … − less) by rows, where T is the tangent and factors holds a₁, b₁, a₂, …
func (c chart) back(less *mat.Dense, factors ...*mat.Dense) []float64 {
	var sum, product mat.Dense
	sum.Scale(-1, less)
	for pair := range slices.Chunk(factors, 2) {
		product.Mul(pair[0], pair[1])
		sum.Add(&sum, &product)
	}
	product.Mul(c.tangent().T(), &sum)
	return product.RawMatrix().Data
}

func TestDynamicsMatchPinocchio(t *testing.T) {
	for _, name := range []string{"ur5", "go2"} {
		var reference struct {
			URDF   string
			NQ, NV int
			States []pinocchioState
		}
		readReference(t, name+"_dynamics.json", &reference)
		if len(reference.States) == 0 {
			t.Fatalf("the reference for %s has no states", name)
		}
		for source, path := range map[string]string{"embedded": name, "maker": testenv.Shared(t, "robots/"+reference.URDF)} {
			model := loadURDF(t, path)
			model.Floating = reference.NQ > reference.NV
			t.Run(name+"/"+source, func(t *testing.T) {
				rigidtest.EachKernelSet(t, func(t *testing.T) {
					data := robots.NewData(model)
					for _, state := range reference.States {
						c := newChart(model, state)
						setState(t, data, state.Q, c.vector(state.V))
						compareFrames(t, model, data, c, state)
						compareDynamics(t, data, c, state)
					}
				})
			})
		}
	}
}

func compareFrames(t *testing.T, model *robots.Model, data *robots.Data, c chart, s pinocchioState) {
	for name, want := range s.Frames {
		frame, ok := model.Frame(name)
		if !ok {
			t.Fatalf("no frame %s", name)
		}
		jacobian := mat.NewDense(6, c.nv, nil)
		data.Jacobian(jacobian.RawMatrix().Data, frame)
		jacobian.Mul(jacobian, c.tangent())
		rigidtest.Near(t, name+" pose", flatPose(data.Pose(frame)), append(slices.Concat(want.Rotation...), want.Position...), referenceTolerance)
		rigidtest.Near(t, name+" velocity", frameVelocity(data, frame), want.Velocity, referenceTolerance)
		rigidtest.Near(t, name+" Jacobian", jacobian.RawMatrix().Data, slices.Concat(want.Jacobian...), referenceTolerance)
	}
}

func compareDynamics(t *testing.T, data *robots.Data, c chart, s pinocchioState) {
	near := func(what string, got []float64, want ...[]float64) {
		t.Helper()
		rigidtest.Near(t, what, got, slices.Concat(want...), referenceTolerance)
	}
	square := func() *mat.Dense { return mat.NewDense(c.nv, c.nv, nil) }
	raw := func(m *mat.Dense) []float64 { return m.RawMatrix().Data }
	mass, byQ, byV, byTau, T, v := square(), square(), square(), square(), c.tangent(), c.vector(s.V)

	data.MassMatrix(raw(mass))
	near("M", c.back(square(), mass, T), s.M...)

	a, tau := c.acceleration(s.A), make([]float64, c.nv)
	data.InverseDynamics(tau, a)
	data.InverseDerivatives(raw(byQ), raw(byV), a)
	near("tau", tau, c.vector(s.RNEA))
	near("∂tau/∂q", c.back(c.turn(tau), byQ, T, byV, c.turn(v), mass, c.turn(a)), s.TauByQ...)
	near("∂tau/∂v", c.back(square(), byV, T, mass, c.accelerationByV()), s.TauByV...)

	tau = c.vector(s.Tau)
	data.ForwardDynamics(a, tau)
	data.ForwardDerivatives(raw(byQ), raw(byV), raw(byTau), tau)
	near("a", a, c.acceleration(s.ABA))
	near("∂a/∂q", c.back(c.turn(a), byQ, T, byV, c.turn(v), byTau, c.turn(tau)), s.AByQ...)
	near("∂a/∂v", c.back(c.accelerationByV(), byV, T), s.AByV...)
}

func TestOtherRobotsMatchPinocchio(t *testing.T) {
	var reference struct {
		Robots map[string]struct{ Q, V, A, RNEA map[string]float64 }
	}
	readReference(t, "other_robots.json", &reference)
	if len(reference.Robots) == 0 {
		t.Fatal("the reference has no robots")
	}
	rigidtest.EachKernelSet(t, func(t *testing.T) {
		for file, want := range reference.Robots {
			model := loadURDF(t, testenv.Shared(t, "robots/others/"+file))
			ordered := func(byName map[string]float64) (x []float64) {
				for _, joint := range model.Joints {
					x = append(x, byName[joint.Name])
				}
				return x
			}
			data, got := robots.NewData(model), make([]float64, model.NV())
			setState(t, data, ordered(want.Q), ordered(want.V))
			data.InverseDynamics(got, ordered(want.A))
			rigidtest.Near(t, file+" tau", got, ordered(want.RNEA), referenceTolerance)
			data.ForwardDynamics(got, ordered(want.RNEA))
			rigidtest.Near(t, file+" a", got, ordered(want.A), referenceTolerance)
		}
	})
}
