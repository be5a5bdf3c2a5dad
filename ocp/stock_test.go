package ocp

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

const everySymbol = "[q[0]*sum(v*tau), cross(position(link1), force(sole)), dot(velocity(link1), com)*force(b)," +
	" angular_velocity(link1)*x_axis(link1) + y_axis(link1)*z_axis(link1)]"

// stockResiduals returns each type that the robot can have, with the frame of its flat contact where one is needed.
func stockResiduals(t *testing.T, p *Problem, random *rand.Rand) map[string]Residual {
	all := map[string]Residual{"motor load": MotorLoad(p, rigidtest.Vector(random, p.joints)), "net torque": NetTorque(p), "point force": ContactForce(p.contacts[2])}
	for name, stock := range stockTypes {
		switch {
		case stock.ofFrame != nil:
			all[name] = stock.ofFrame(p, p.contacts[1].frame)
		case stock.ofFormula != nil:
			all[name] = stock.ofFormula(p, everySymbol)
		default:
			all[name] = stock.plain(p)
		}
		if err := all[name].err; errors.Is(err, errFixedBase) && !p.model.Floating {
			delete(all, name)
		} else if err != nil {
			t.Fatal(name, err)
		}
	}
	return all
}

// A new stock type is checked here as soon as it is in the table.
func TestEveryStockResidualHasItsDerivativesInEveryUse(t *testing.T) {
	uses := []Use{Cost(1), Equality(), Between(-1, 0.2), AtMost(0.1), AtLeast(0).Soft(1)}
	eachProblem(t, func(t *testing.T, p *Problem, random *rand.Rand) {
		residuals := stockResiduals(t, p, random)
		for _, name := range slices.Sorted(maps.Keys(residuals)) {
			scramble(must(p.Add(name, residuals[name], uses[random.IntN(len(uses))])), random)
		}
		s := atRandom(p, random)
		if err := s.CheckDerivatives(); err != nil {
			t.Error(err)
		}
		total := 0.0
		for _, term := range p.Terms() {
			total += term.Outcome(s).Cost
		}
		if objective := s.Solve(0).Objective; math.Abs(total-objective) > 1e-12*objective {
			t.Errorf("the terms cost %v in all, and the objective is %v", total, objective)
		}
	})
}

// visited returns node 1 of a trajectory, as residuals see it.
func visited(p *Problem, s *solver.Solver) (*evaluator, *Node) {
	e := p.evaluators[0]
	at := e.kinematics.visit(0, 1, s.State(1), s.Input(1))
	e.kinematics.begin(1)
	e.derivatives = true
	return e, at
}

func TestDifferencesAgreeWithEveryStockJacobian(t *testing.T) {
	eachProblem(t, func(t *testing.T, p *Problem, random *rand.Rand) {
		residuals := stockResiduals(t, p, random)
		for name, r := range residuals {
			must(p.Add(name, r, Equality()))
			r.Jacobian = nil
			must(p.Add(name+" by differences", r, Equality()))
		}
		e, at := visited(p, atRandom(p, random))
		jacobian := func(term *Term) (entries []float64) {
			e.errorsOf(term, at)
			matrix := e.jacobianOf(term, at)
			for i := range matrix.Rows() {
				entries = append(entries, matrix.Row(i)...)
			}
			return entries
		}
		for name := range residuals {
			want := jacobian(p.Term(name))
			rigidtest.Near(t, name, jacobian(p.Term(name+" by differences")), want, 1e-7*max(1, linalg.MaxAbs(want)))
		}
	})
}

func TestStockValuesAreThoseOfPackageRobots(t *testing.T) {
	eachProblem(t, func(t *testing.T, p *Problem, random *rand.Rand) {
		for name, r := range stockResiduals(t, p, random) {
			must(p.Add(name, r, Equality()))
		}
		must(p.Add("formula", Expression(p, "[x_axis(link1), force(b)]"), Equality()))
		s := atRandom(p, random)
		q, v, u := s.State(1)[:p.nq], s.State(1)[p.nq:], s.Input(1)
		data, frame, toBase := robots.NewData(p.model), p.contacts[1].frame, p.options.Base.Inverse()
		_ = data.SetState(q, v)
		pose := toBase.Mul(data.Pose(frame))
		linear, angular := data.Velocity(frame)
		var centre spatial.Vec3
		for i, body := range p.model.Bodies {
			inBody := robots.Frame{Body: i, Placement: spatial.Translation(body.Inertia.Centre)}
			centre = centre.Add(data.Pose(inBody).Position.Scale(body.Inertia.Mass / p.model.Mass()))
		}
		force := spatial.Vec3(u[len(u)-3:]).Scale(3)
		list := func(vectors ...spatial.Vec3) (entries []float64) {
			for _, vector := range vectors {
				entries = append(entries, vector[:]...)
			}
			return entries
		}
		torque := make([]float64, p.joints)
		linalg.AddScaledVec(torque, u[:p.joints], 1, p.Losses[1])
		want := map[string][]float64{
			"joint_position": q[p.nq-p.joints:], "joint_velocity": v[p.nv-p.joints:], "joint_torque": torque, "net torque": u[:p.joints],
			"frame_position": list(pose.Position), "frame_orientation": list(pose.Rotation.Quat().Log()),
			"frame_velocity": list(toBase.Rotation.Apply(linear)), "frame_angular_velocity": list(toBase.Rotation.Apply(angular)),
			"com_position": list(toBase.Apply(centre)), "point force": list(force),
			"formula": list(toBase.Mul(data.Pose(p.model.Frames[1])).Rotation.T()[0], toBase.Rotation.Mul(p.contacts[2].Nodes[1].Surface.Rotation).Apply(force)),
		}
		if p.model.Floating {
			want["base_position"], want["base_orientation"] = q[:3], list(spatial.Quat(q[3:]).Log())
			want["base_velocity"], want["base_angular_velocity"] = v[:3], v[3:6]
		}
		e, at := visited(p, s)
		for name, values := range want {
			rigidtest.Near(t, name, e.errorsOf(p.Term(name), at), values, 1e-12)
		}
	})
}

func TestMoreFramesThanAreRemembered(t *testing.T) {
	p := go2(Options{}, 2)
	for _, frame := range p.model.Frames {
		must(p.Add(frame.Name+" velocity", FrameVelocity(p.Problem, frame), Cost(1))).During(1, 2)
	}
	if err := atRandom(p.Problem, rand.New(rand.NewPCG(1, 1))).CheckDerivatives(); err != nil || len(p.model.Frames) <= sparePoints {
		t.Error(err, len(p.model.Frames))
	}
}
