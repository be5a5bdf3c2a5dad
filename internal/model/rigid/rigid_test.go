package rigid_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"mpcnode/internal/model/rigid"
	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
)

// input is one lane's state, with three entries of loads for each point.
type input struct{ q, v, a, loads []float64 }

// output is all that is computed for one lane. Matrices are by rows, and each point has three.
type output struct {
	poses, position, velocity, jacobian, velocityByQ []float64
	tau, tauByQ, tauByV, mass, solved                []float64
}

// rig is a batch with a loaded point on every body, and a second on the last.
type rig struct {
	model    *robots.Model
	batch    *rigid.Batch
	frames   []robots.Frame
	points   []rigid.Point
	byQ, byV linalg.LaneMatrix
	solved   linalg.LaneMatrix // −2·M⁻¹·byQ
}

func newRig(model *robots.Model) *rig {
	nv, extra := model.NV(), model.Frames[0]
	extra.Body = len(model.Joints)
	r := &rig{
		model: model, batch: (*rigid.Batch)(robots.NewData(model)), frames: append(slices.Clone(model.Frames), extra),
		byQ: linalg.NewLaneMatrix(nv, nv), byV: linalg.NewLaneMatrix(nv, nv), solved: linalg.NewLaneMatrix(nv, nv),
	}
	r.points = make([]rigid.Point, len(r.frames))
	return r
}

func (r *rig) randomInput(random *rand.Rand) input {
	q, v := rigidtest.State(random, r.model)
	return input{q, v, rigidtest.Vector(random, len(v)), rigidtest.Vector(random, 3*len(r.points))}
}

func (r *rig) compute(inputs ...input) {
	b := r.batch
	for lane := range linalg.Width {
		in := inputs[lane%len(inputs)]
		rigid.Put(b.Q(), lane, in.q)
		rigid.Put(b.V(), lane, in.v)
		rigid.Put(b.A(), lane, in.a)
		for i := range r.points {
			rigid.Put(r.points[i].Load(), lane, in.loads[3*i:])
		}
	}
	b.Place()
	for i, frame := range r.frames {
		r.points[i].Attach(b, frame.Body, frame.Placement.Position)
		r.points[i].Locate()
		r.points[i].Differentiate()
	}
	b.Inverse(r.points)
	b.Differentiate(r.points, r.byQ, r.byV)
	copy(r.solved.Data, r.byQ.Data)
	b.Solve(r.solved, r.model.NV(), linalg.Everywhere(-2))
}

func (r *rig) output(lane int) output {
	nv := r.model.NV()
	get := func(src []rigid.Lanes) []float64 {
		x := make([]float64, len(src))
		rigid.Get(x, src, lane)
		return x
	}
	out := output{
		tau: get(r.batch.Tau()), tauByQ: get(r.byQ.Data), tauByV: get(r.byV.Data), solved: get(r.solved.Data),
		mass: make([]float64, nv*nv), jacobian: make([]float64, 3*len(r.points)*nv), velocityByQ: make([]float64, 3*len(r.points)*nv),
	}
	r.batch.Mass(out.mass, lane)
	for i, frame := range r.frames {
		point, pose, spin := &r.points[i], r.batch.Pose(frame.Body, lane), r.batch.Spin(frame.Body, lane)
		out.poses = slices.Concat(out.poses, pose.Position[:], pose.Rotation[0][:], pose.Rotation[1][:], spin[:])
		position, velocity := point.Motion(lane)
		out.position, out.velocity = append(out.position, position[:]...), append(out.velocity, velocity[:]...)
		for n, d := range point.Support() {
			jacobian, velocityByQ := point.Column(n)
			for axis := range 3 {
				out.jacobian[(3*i+axis)*nv+d], out.velocityByQ[(3*i+axis)*nv+d] = jacobian[axis][lane], velocityByQ[axis][lane]
			}
		}
	}
	return out
}

func (r *rig) single(in input) output {
	r.compute(in)
	return r.output(0)
}

func (o output) all() []float64 {
	return slices.Concat(o.poses, o.position, o.velocity, o.jacobian, o.velocityByQ, o.tau, o.tauByQ, o.tauByV, o.mass, o.solved)
}

func TestEachLaneIsItsStateAlone(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		r := newRig(model)
		inputs := make([]input, linalg.Width)
		for lane := range inputs {
			inputs[lane] = r.randomInput(random)
		}
		r.compute(r.randomInput(random)) // which must leave nothing behind
		r.compute(inputs...)
		for lane, in := range inputs {
			rigidtest.Near(t, "results", r.output(lane).all(), newRig(model).single(in).all(), 0)
		}
	})
}

func TestKernelSetsAgree(t *testing.T) {
	var first []float64
	rigidtest.EachKernelSet(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 2))
		r := newRig(rigidtest.Tree(random, 12, true))
		got := r.single(r.randomInput(random)).all()
		if first == nil {
			first = got
		}
		rigidtest.Near(t, "results", got, first, 1e-10)
	})
}

func TestDerivativesOfLoadedPointsMatchFiniteDifferences(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		r := newRig(model)
		in := r.randomInput(random)
		got := r.single(in)
		values := func(q, v []float64) []float64 {
			out := r.single(input{q, v, in.a, in.loads})
			return slices.Concat(out.position, out.velocity, out.tau)
		}
		rigidtest.Near(t, "position, velocity and tau by q", slices.Concat(got.jacobian, got.velocityByQ, got.tauByQ),
			rigidtest.ByConfiguration(model, in.q, func(q []float64) []float64 { return values(q, in.v) }), 1e-7)
		rigidtest.Near(t, "position, velocity and tau by v", slices.Concat(make([]float64, len(got.jacobian)), got.jacobian, got.tauByV),
			rigidtest.ByVector(in.v, func(v []float64) []float64 { return values(in.q, v) }), 1e-7)
	})
}

func TestPointsMoveWithTheirBodiesAndLoadsDoWork(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		r, nv := newRig(model), model.NV()
		in := r.randomInput(random)
		got := r.single(in)
		for i, frame := range r.frames {
			want := r.batch.Pose(frame.Body, 0).Apply(frame.Placement.Position)
			rigidtest.Near(t, "position", got.position[3*i:][:3], want[:], 1e-13)
		}
		tau := r.single(input{in.q, in.v, in.a, make([]float64, len(in.loads))}).tau
		for row, load := range in.loads {
			jacobian := got.jacobian[row*nv:][:nv]
			floats.AddScaled(tau, -load, jacobian)
			rigidtest.Near(t, "velocity", got.velocity[row:][:1], []float64{floats.Dot(jacobian, in.v)}, 1e-12)
		}
		rigidtest.Near(t, "tau", got.tau, tau, 1e-11)
	})
}

func TestSolveUndoesTheMassMatrix(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		r, nv := newRig(model), model.NV()
		got, product := r.single(r.randomInput(random)), make([]float64, nv*nv)
		for i, entry := range got.mass {
			floats.AddScaled(product[i/nv*nv:][:nv], entry/-2, got.solved[i%nv*nv:][:nv])
		}
		rigidtest.Near(t, "M·M⁻¹·x", product, got.tauByQ, 1e-10)
	})
}

func TestSetArmatureTakesEffectAtOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	r := newRig(rigidtest.Tree(random, 4, true))
	want := r.single(r.randomInput(random)).mass
	r.batch.SetArmature(3, r.model.Joints[3].Armature+0.5)
	want[len(want)-1] += 0.5
	rigidtest.Near(t, "M", r.output(0).mass, want, 1e-14)
}

func TestBatchDoesNotAllocate(t *testing.T) {
	rigidtest.EachTree(t, func(t *testing.T, model *robots.Model, random *rand.Rand) {
		r := newRig(model)
		in := r.randomInput(random)
		if n := testing.AllocsPerRun(5, func() { r.compute(in) }); n != 0 {
			t.Errorf("%v allocations, want 0", n)
		}
	})
}
