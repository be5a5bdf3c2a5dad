package keepout

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/robots"
	"mpcnode/spatial"
)

func space(t *testing.T, spec Spec) *Space {
	t.Helper()
	model, err := robots.Load("ur5")
	if err != nil {
		t.Fatal(err)
	}
	tool, _ := model.Frame("tool0")
	s, err := New(model, spatial.Pose{Rotation: spatial.Exp(spatial.Vec3{0, 0, 0.3}).Matrix(), Position: spatial.Vec3{0.02}}, tool, spec)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// outside returns a point's signed distance from an obstacle, written out plainly.
func outside(o *Obstacle, pose spatial.Pose, world spatial.Vec3) float64 {
	p := pose.Inverse().Apply(world)
	switch o.Shape {
	case Sphere:
		return p.Norm() - o.Radius
	case Plane:
		return p.Dot(o.Normal) / o.Normal.Norm()
	}
	x, y, z := math.Abs(p[0])-o.Size[0]/2, math.Abs(p[1])-o.Size[1]/2, math.Abs(p[2])-o.Size[2]/2
	return spatial.Vec3{max(x, 0), max(y, 0), max(z, 0)}.Norm() + min(max(x, y, z), 0)
}

// leastOf finds the least of a convex function on [0, 1] by ternary search.
func leastOf(f func(float64) float64) float64 {
	low, high := 0.0, 1.0
	for range 50 {
		if third := (high - low) / 3; f(low+third) < f(high-third) {
			high -= third
		} else {
			low += third
		}
	}
	return f(low)
}

func TestClearancesMatchASearchAlongTheCapsules(t *testing.T) {
	s := space(t, Spec{Margin: 0.02, SelfCollision: true, SelfMargin: 0.01, Obstacles: []Obstacle{
		{Shape: Sphere, Position: spatial.Vec3{0.4, 0.1, 0.3}, Radius: 0.15},
		{Shape: Box, Position: spatial.Vec3{-0.3, 0.2, 0.2}, Size: spatial.Vec3{0.3, 0.5, 0.2}, RPY: spatial.Vec3{0.3, 0.7, -1}},
		{Shape: Box, Position: spatial.Vec3{0, -0.4, 0.3}, Size: spatial.Vec3{0.6, 0, 0.6}},
		{Shape: Plane, Position: spatial.Vec3{0, 0, -0.2}, Normal: spatial.Vec3{0.5, 0, 2}},
	}})
	g, data, random, deep := s.NewGauge(), robots.NewData(s.Model), rand.New(rand.NewPCG(1, 2)), 0
	for range 15 {
		q := rigidtest.Vector(random, 6)
		for j := range q {
			q[j] *= 3
		}
		_ = data.SetState(q, q)
		along := func(part int) func(float64) spatial.Vec3 {
			p := &s.Parts[part]
			pose := data.Pose(robots.Frame{Body: p.Body, Placement: spatial.Translation(spatial.Vec3{})})
			return func(share float64) spatial.Vec3 { return pose.Apply(p.A.Add(p.B.Sub(p.A).Scale(share))) }
		}
		g.Place(q, 0)
		for i, pair := range s.Pairs {
			point, want := along(pair.Part), -s.Parts[pair.Part].Radius
			if pair.Other >= 0 {
				other := along(pair.Other)
				want += leastOf(func(a float64) float64 {
					p := point(a)
					return leastOf(func(b float64) float64 { return p.Sub(other(b)).Norm() })
				}) - s.Parts[pair.Other].Radius - s.SelfMargin
			} else {
				at := func(a float64) float64 { return outside(&s.Obstacles[pair.Obstacle], s.Poses[pair.Obstacle], point(a)) }
				distance := [...]float64{whole: leastOf(at), endA: at(0), endB: at(1)}[pair.end]
				if want += distance - s.Margin; distance < 0 && s.Obstacles[pair.Obstacle].Shape == Box {
					deep++
				}
			}
			if got, bound := g.Clearance(i, math.Inf(1)), g.Clearance(i, 0); math.Abs(got-want) > 1e-6 || bound > got+1e-9 || got < 0 && bound != got {
				t.Fatalf("%+v at %v: %g, or %g within sight; want %g", pair, q, got, bound, want)
			}
		}
	}
	if deep == 0 {
		t.Error("no axis was inside a box")
	}
}

func TestCapsulesHoldTheirShapes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pose := spatial.Pose{Rotation: spatial.Exp(rigidtest.Vec3(random)).Matrix(), Position: rigidtest.Vec3(random)}
	for kind, corner := range map[robots.ShapeKind]spatial.Vec3{robots.Box: {0.1, -0.25, 0.15}, robots.Cylinder: {0, 0.2, -0.25}, robots.Sphere: {0.2}} {
		part, p := enclose(1, robots.Shape{Kind: kind, Size: spatial.Vec3{0.2, 0.5, 0.3}, Placement: pose}), pose.Apply(corner)
		distance := leastOf(func(a float64) float64 { return part.A.Add(part.B.Sub(part.A).Scale(a)).Sub(p).Norm() })
		if math.Abs(distance-part.Radius) > 1e-6 {
			t.Errorf("shape %d: a corner is %g from the axis of a capsule of radius %g", kind, distance, part.Radius)
		}
	}
}

func TestWhereTheCapsulesComeFrom(t *testing.T) {
	s := space(t, Spec{})
	bare := s.Model.Clone()
	for b := range bare.Bodies {
		bare.Bodies[b].Shapes = nil
	}
	rods := partsOf(&Spec{LinkRadius: 0.05}, bare, s.Tool)
	if last := rods[len(rods)-1]; len(s.Parts) != 14 || len(rods) != 7 || math.Abs(last.B.Norm()+0.05-s.Tool.Placement.Position.Norm()) > 1e-12 {
		t.Errorf("%d capsules for 14 cylinders, and these rods: %+v", len(s.Parts), rods)
	}
	given := space(t, Spec{Capsules: []Capsule{{Link: "tool0", To: spatial.Vec3{0, 0, 0.1}, Radius: 0.02}, {Link: "forearm_link"}}}).Parts
	if len(given) != 11 || given[0].B.Sub(spatial.Vec3{0, 0.1823, 0}).Norm() > 1e-9 || slices.ContainsFunc(given, func(p Part) bool { return p.Body == 3 }) {
		t.Errorf("with a gripper and without a forearm: %+v", given)
	}
}

func TestWhatIsNearByDesignIsLeftOut(t *testing.T) {
	s := space(t, Spec{Margin: 0.02, SelfCollision: true, Obstacles: []Obstacle{{Shape: Plane, Normal: spatial.Vec3{0, 0, 1}}}})
	g := s.NewGauge()
	for want, q := range map[bool][]float64{true: {0, -1.57, 1.57, -1.57, -1.57, 0}, false: {0, -1.57, 3.1, -1.57, -1.57, 0}} {
		if g.Place(q, 0); g.Least(1) > 0 != want {
			t.Errorf("at %v the clearance is %g", q, g.Least(1))
		}
	}
}

func TestBadSpecsAreRefused(t *testing.T) {
	model := space(t, Spec{}).Model
	for want, spec := range map[string]Spec{
		"obstacles[0]: want the shape": {Obstacles: []Obstacle{{}}},
		"obstacles[0]: its numbers":    {Obstacles: []Obstacle{{Shape: Sphere, Radius: math.NaN()}}},
		"obstacle_timeout":             {Obstacles: []Obstacle{{Shape: Sphere, Topic: "a"}}},
		"the limit is 64":              {Obstacles: make([]Obstacle, 65)},
		"upright.axis":                 {Upright: Upright{Tilt: 0.1}},
		"capsules[0].link":             {Capsules: []Capsule{{Link: "hand"}}},
		"not negative":                 {ToolSpeed: -1},
	} {
		if err := spec.Check(model); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
