package sim

import (
	"math"
	"slices"
	"testing"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// engines are those that this build has.
var engines = []string{Builtin}

func eachEngine(t *testing.T, test func(t *testing.T, physics string)) {
	for _, physics := range engines {
		t.Run(physics, func(t *testing.T) { test(t, physics) })
	}
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.6g, off by %.2g", what, got, got-want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g within %.2g", what, got, want, tolerance)
	}
}

// ur5 returns the arm with a bent pose.
func ur5(t testing.TB) (*robots.Model, []float64) {
	model, err := robots.Load("ur5")
	must(t, err)
	return model, []float64{0.3, -1, 1.2, -0.5, 0.7, 0.2}
}

// go2 returns the robot in its standing pose, 40 cm up.
func go2(t testing.TB) (*robots.Model, []float64) {
	model, err := robots.Load("go2")
	must(t, err)
	model.Floating = true
	return model, slices.Concat([]float64{0, 0, 0.4, 0, 0, 0, 1}, slices.Repeat([]float64{0, 0.8, -1.5}, 4))
}

// block returns a free body of 2 kg with one shape, and the inertia of a ball of radius 0.1 m.
func block(kind robots.ShapeKind, size ...float64) (*robots.Model, []float64) {
	shape := robots.Shape{Kind: kind, Placement: spatial.Translation(spatial.Vec3{})}
	copy(shape.Size[:], size)
	inertia := spatial.Inertia{Mass: 2, Tensor: spatial.Identity().Scale(0.008)}
	return &robots.Model{
		Name: "block", Floating: true, Frames: []robots.Frame{{Name: "block", Placement: shape.Placement}},
		Bodies: []robots.Body{{Name: "block", Inertia: inertia, Shapes: []robots.Shape{shape}}},
	}, []float64{0, 0, 1, 0, 0, 0, 1}
}

func defaults(model *robots.Model, physics string) Options {
	o := DefaultOptions(model)
	o.Physics = physics
	return o
}

// ideal returns the options under which the robot is exactly its model.
func ideal(model *robots.Model, physics string) Options {
	o := defaults(model, physics)
	o.SensorDelay, o.CommandDelay, o.MassError, o.Joints, o.Noise = 0, 0, 0, Joints{}, Noise{}
	return o
}

func withoutStops(model *robots.Model) {
	for i := range model.Joints {
		model.Joints[i].Lower, model.Joints[i].Upper = math.Inf(-1), math.Inf(1)
	}
}

func start(t testing.TB, model *robots.Model, q []float64, o Options) *Simulator {
	t.Helper()
	s, err := New(model, q, o)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

// servo returns a command that holds the joints at these positions.
func servo(positions []float64, kp, kd float64) Command {
	n := len(positions)
	return Command{Position: slices.Clone(positions), Kp: slices.Repeat([]float64{kp}, n), Kd: slices.Repeat([]float64{kd}, n)}
}

// standing returns a Go2 that has just been set down, under joint PD.
func standing(t testing.TB, o Options) *Simulator {
	t.Helper()
	model, q := go2(t)
	s := start(t, model, q, o)
	must(t, s.SetDown())
	must(t, s.Command(servo(q[7:], 100, 3)))
	return s
}

// march makes a standing Go2 trot on the spot, with no feedback from its sensors, for one tick of 2 ms.
func march(t testing.TB, s *Simulator, command Command) {
	for leg, sign := range [4]float64{1, -1, -1, 1} {
		lift := 0.25 * max(0, sign*math.Sin(2*math.Pi*s.Time()/0.4))
		command.Position[3*leg+1], command.Position[3*leg+2] = 0.8+lift, -1.5-2*lift
	}
	must(t, s.Command(command))
	must(t, s.AdvanceTo(s.Time()+2e-3))
}

// totals are sums over a model's bodies, from the simulator's true poses and velocities.
type totals struct {
	energy         float64
	momentum, spin spatial.Vec3 // spin is the angular momentum about the centre of mass
}

func measure(s *Simulator, model *robots.Model) (sum totals) {
	var moment spatial.Vec3
	for i, body := range model.Bodies {
		centre := bodyFrame(i, body.Inertia.Centre)
		pose, mass := s.Pose(centre), body.Inertia.Mass
		linear, angular := s.Velocity(centre)
		spin := body.Inertia.Moved(pose).Tensor.Apply(angular)
		sum.energy += mass*(linear.Dot(linear)/2+gravity*pose.Position[2]) + spin.Dot(angular)/2
		sum.momentum = sum.momentum.Add(linear.Scale(mass))
		sum.spin = sum.spin.Add(spin).Add(pose.Position.Cross(linear.Scale(mass)))
		moment = moment.Add(pose.Position.Scale(mass))
	}
	sum.spin = sum.spin.Sub(moment.Scale(1 / model.Mass()).Cross(sum.momentum))
	return sum
}

func groundForce(s *Simulator) (sum spatial.Vec3) {
	for _, contact := range s.Contacts() {
		sum = sum.Add(contact.Force)
	}
	return sum
}
