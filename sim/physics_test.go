package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"mpcnode/internal/model/rigid/rigidtest"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// firstOrder checks an error at the default step, and that it falls in proportion to the step.
func firstOrder(t *testing.T, what string, step, tolerance float64, errorAt func(step float64) float64) {
	t.Helper()
	coarse, fine := errorAt(step), errorAt(step/4)
	near(t, what, coarse, 0, tolerance)
	near(t, what+" at a quarter of the step, as a share", fine/coarse, 0.25, 0.05)
}

func TestSwingKeepsItsEnergy(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := ur5(t)
		withoutStops(model)
		o := ideal(model, physics)
		firstOrder(t, "drift over the energy exchanged", o.Step, 0.01, func(step float64) float64 {
			o.Step = step
			s := start(t, model, q, o)
			must(t, s.Command(Command{}))
			before := measure(s, model).energy
			var drift, exchanged float64
			for s.Time() < 2 {
				must(t, s.AdvanceTo(s.Time()+0.01))
				energy := measure(s, model).energy
				kinetic := energy
				for i, body := range model.Bodies {
					kinetic -= body.Inertia.Mass * gravity * s.Pose(bodyFrame(i, body.Inertia.Centre)).Position[2]
				}
				drift, exchanged = max(drift, math.Abs(energy-before)), max(exchanged, kinetic)
			}
			return drift / exchanged
		})
	})
}

// Motors, joint friction and stops are internal forces, so in flight only gravity changes the momentum.
func TestFlightKeepsItsMomentum(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := go2(t)
		o := ideal(model, physics)
		o.Ground.Height, o.Joints.Friction, o.Joints.Damping = -100, 0.01, 0.05
		fly := func(step float64) (before, after totals) {
			o.Step = step
			s := start(t, model, q, o)
			must(t, s.SetState(q, append([]float64{1, -0.5, 2, 1, 3, -2}, make([]float64, 12)...)))
			must(t, s.Command(servo(rigidtest.Vector(rand.New(rand.NewPCG(1, 1)), 12), 1, 0.1)))
			before = measure(s, model)
			must(t, s.AdvanceTo(1))
			return before, measure(s, model)
		}
		step := o.Step
		firstOrder(t, "share of momentum lost", step, 2e-3, func(step float64) float64 {
			before, after := fly(step)
			after.momentum[2] += model.Mass() * gravity
			return after.momentum.Sub(before.momentum).Norm() / before.momentum.Norm()
		})
		firstOrder(t, "share of angular momentum lost", step, 0.01, func(step float64) float64 {
			before, after := fly(step)
			return after.spin.Sub(before.spin).Norm() / before.spin.Norm()
		})
	})
}

func TestLimpFallLosesEnergyAndEndsOnTheTrunk(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := go2(t)
		attitude := spatial.RollPitchYaw(0.3, 0.2, 1)
		copy(q[2:], append([]float64{0.6}, attitude[:]...))
		o := defaults(model, physics)
		o.MassError = 0
		s := start(t, model, q, o)
		before, impulse, highest := measure(s, model), spatial.Vec3{}, math.Inf(-1)
		for s.Time() < 3 {
			must(t, s.Step())
			impulse, highest = impulse.Add(groundForce(s).Scale(o.Step)), max(highest, measure(s, model).energy)
		}
		if highest > before.energy {
			t.Errorf("the energy rose from %v J to %v J", before.energy, highest)
		}
		after := measure(s, model)
		impulse[2] -= model.Mass() * gravity * s.Time()
		near(t, "momentum not explained by the contacts, N·s", after.momentum.Sub(impulse).Norm(), 0, 0.3)
		near(t, "momentum at the end", after.momentum.Norm(), 0, 0.02)
		near(t, "weight carried", groundForce(s)[2], model.Mass()*gravity, 0.5)
		var notOnFeet float64
		for _, contact := range s.Contacts() {
			if contact.Foot < 0 {
				notOnFeet += contact.Force[2]
			}
		}
		if height := s.q[2]; height < 0.04 || height > 0.15 || notOnFeet < 80 {
			t.Errorf("the trunk ends %v m up, with %v N on other parts than the feet", height, notOnFeet)
		}
	})
}

// slide returns how far a flat box moves on a slope in its second second.
func slide(t *testing.T, physics string, ground Ground) spatial.Vec3 {
	model, q := block(robots.Box, 0.4, 0.4, 0.04)
	o := ideal(model, physics)
	o.Ground.Friction, o.Ground.Slope, o.Ground.Uphill = ground.Friction, ground.Slope, ground.Uphill
	s := start(t, model, q, o)
	must(t, s.SetDown())
	must(t, s.AdvanceTo(1))
	from := spatial.Vec3(s.q[:3])
	must(t, s.AdvanceTo(2))
	return spatial.Vec3(s.q[:3]).Sub(from)
}

func TestBoxSlidesAtTheAngleOfFriction(t *testing.T) {
	const margin = 0.25 * math.Pi / 180
	eachEngine(t, func(t *testing.T, physics string) {
		tolerance := map[string]float64{Builtin: 1e-3, MuJoCo: 1e-2}[physics] // on MuJoCo a sliding box skips along
		for _, friction := range []float64{0.2, 0.4, 0.8} {
			for _, uphill := range []float64{0, 0.6, -2.4} {
				t.Run(fmt.Sprint(friction, "/", uphill), func(t *testing.T) {
					at := func(slope float64) spatial.Vec3 {
						return slide(t, physics, Ground{Friction: friction, Slope: slope, Uphill: uphill})
					}
					angle := math.Atan(friction)
					near(t, "creep just below the angle, m", at(angle-margin).Norm(), 0, 1e-3)
					for _, slope := range []float64{angle + margin, angle + 0.1} {
						moved := at(slope) // 1.5 s² times the acceleration
						felt := math.Tan(slope) - moved.Norm()/(1.5*gravity*math.Cos(slope))
						near(t, "friction while sliding, over the setting", felt/friction, 1, tolerance)
						near(t, "heading, from downhill", math.Remainder(math.Atan2(-moved[1], -moved[0])-uphill, 2*math.Pi), 0, 0.01)
					}
				})
			}
		}
	})
}

func TestBallRollsWithoutSliding(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := block(robots.Sphere, 0.1)
		o := ideal(model, physics)
		o.Ground.Slope, o.Feet = 0.2, []string{"block"}
		s := start(t, model, q, o)
		must(t, s.SetDown())
		must(t, s.AdvanceTo(1))
		near(t, "speed", spatial.Vec3(s.v[:3]).Norm(), 5.0/7*gravity*math.Sin(0.2), 0.01)
		near(t, "distance slid", s.Feet()[0].Slid, 0, 1e-3)
	})
}

func TestThrownBoxStopsWhereCoulombSays(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, q := block(robots.Box, 0.4, 0.4, 0.04)
		o := ideal(model, physics)
		o.Ground.Friction, o.Feet = 0.4, []string{"block"}
		s := start(t, model, q, o)
		must(t, s.SetDown())
		must(t, s.AdvanceTo(0.5))
		must(t, s.SetState(s.q, []float64{1.2, 1.6, 0, 0, 0, 0}))
		must(t, s.AdvanceTo(1.5))
		want := 2 / (0.4 * gravity)
		near(t, "distance", math.Hypot(s.q[0], s.q[1]), want, 0.02*want)
		if physics == Builtin { // MuJoCo's contacts lift a body that slides, and it does not slide while in the air
			near(t, "distance slid", s.Feet()[0].Slid, want, 0.02*want)
		}
	})
}

func TestEachShapeRestsOnTheGround(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		for _, c := range []struct {
			kind         robots.ShapeKind
			size         []float64
			roll, height float64
		}{
			{robots.Sphere, []float64{0.1}, 0, 0.1},
			{robots.Box, []float64{0.3, 0.2, 0.1}, 0.2, 0.05},
			{robots.Cylinder, []float64{0.1, 0.12}, 0.2, 0.06},
			{robots.Cylinder, []float64{0.1, 0.4}, 1.4, 0.1},
		} {
			model, q := block(c.kind, c.size...)
			attitude := spatial.RollPitchYaw(c.roll, 0, 0.5)
			copy(q[3:], attitude[:])
			o := ideal(model, physics)
			o.Ground.Height = 0.7
			s := start(t, model, q, o)
			must(t, s.AdvanceTo(2))
			near(t, "depth", 0.7+c.height-s.q[2], o.Ground.Softness/2, 0.501*o.Ground.Softness)
			near(t, "speed", spatial.Vec3(s.v[:3]).Norm(), 0, 1e-3)
		}
	})
}

func TestGo2StandsStillOnAnyGround(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, _ := go2(t)
		for name, change := range map[string]func(*Ground){
			"level": func(*Ground) {},
			"slope": func(g *Ground) { g.Slope, g.Uphill = 0.175, 1 },
			"rough": func(g *Ground) { g.Roughness = 0.03 },
		} {
			t.Run(name, func(t *testing.T) {
				o := defaults(model, physics)
				change(&o.Ground)
				s := standing(t, o)
				must(t, s.AdvanceTo(4))
				from, slid := spatial.Vec3(s.q[:3]), s.Feet()[0].Slid
				must(t, s.AdvanceTo(6))
				near(t, "drift in 2 s, m", spatial.Vec3(s.q[:3]).Sub(from).Norm(), 0, 1e-4)
				near(t, "slid in 2 s, m", s.Feet()[0].Slid-slid, 0, 1e-4)
				near(t, "height", s.q[2]-s.GroundHeight(s.q[0], s.q[1]), 0.31, 0.04)
				var carried spatial.Vec3
				for _, foot := range s.Feet() {
					carried = carried.Add(foot.Force)
				}
				near(t, "weight not on the feet, N", carried.Sub(spatial.Vec3{0, 0, s.plant.model.Mass() * gravity}).Norm(), 0, 0.1)
			})
		}
	})
}

func TestFeetSlipOnIce(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		model, _ := go2(t)
		for friction, slips := range map[float64]bool{0.8: false, 0.1: true, 0: true} {
			o := defaults(model, physics)
			o.Ground.Friction = friction
			s := standing(t, o)
			must(t, s.AdvanceTo(1))
			before := s.Feet()[3].Slid
			must(t, s.Push("base", spatial.Vec3{30, 0, 0}, 0.5))
			must(t, s.AdvanceTo(1.5))
			if slid := s.Feet()[3].Slid - before; slips && slid < 0.02 || !slips && slid > 1e-3 {
				t.Errorf("with friction %v a foot slid %v m", friction, slid)
			}
		}
	})
}

// The ball runs over the places where the bumps repeat, and where MuJoCo's patch of them ends.
func TestBallFollowsRoughGroundFarFromTheOrigin(t *testing.T) {
	eachEngine(t, func(t *testing.T, physics string) {
		for _, x := range []float64{0.3, 6.7, -6.1, 1000} {
			model, q := block(robots.Sphere, 0.022)
			q[0], q[1] = x, x
			o := ideal(model, physics)
			o.Ground.Roughness, o.Ground.Slope, o.Ground.Uphill, o.Ground.Softness = 0.03, 0.4, math.Pi/4, 1e-4
			s := start(t, model, q, o)
			must(t, s.SetDown())
			from, touches, worstPoint, worstNormal := spatial.Vec3(s.q[:3]), 0, 0.0, 0.0
			for s.Time() < 6 {
				must(t, s.Step())
				for _, c := range s.Contacts() {
					_, normal := s.plant.ground.distance(c.Point, 0)
					touches++
					worstPoint = max(worstPoint, math.Abs(c.Point[2]-s.GroundHeight(c.Point[0], c.Point[1])))
					worstNormal = max(worstNormal, c.Normal.Sub(normal).Norm())
				}
			}
			near(t, "contacts off the surface, m", worstPoint, 0, 5e-3)
			near(t, "normals off the surface's, rad", worstNormal, 0, map[string]float64{Builtin: 0.01, MuJoCo: 0.3}[physics]) // MuJoCo's has facets
			if moved := spatial.Vec3(s.q[:3]).Sub(from).Norm(); moved < 1 || touches < 5000 {
				t.Errorf("from %v the ball rolled %v m with %d contacts", x, moved, touches)
			}
		}
	})
}
