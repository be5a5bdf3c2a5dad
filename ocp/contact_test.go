package ocp

import (
	"math"
	"strings"
	"testing"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// A body of 10 kg on an ankle, which stands on a foot of 1 kg.
const pendulumOnAFoot = `<robot name="stilt">
<link name="foot"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
<link name="body"><inertial><origin xyz="0 0 1"/><mass value="10"/><inertia ixx="0.1" iyy="0.1" izz="0.1" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="ankle" type="continuous"><parent link="foot"/><child link="body"/><axis xyz="0 1 0"/></joint>
</robot>`

// The body can lean, and stay there, only as far as keeps the centre of mass over the sole.
func TestAFlatContactKeepsTheCentreOfPressureInside(t *testing.T) {
	const length = 0.2
	model := must(robots.Parse([]byte(pendulumOnAFoot)))
	model.Floating = true
	p := standing{must(New(model, Options{Stages: 40, Step: 0.05, ForceUnit: 20})), []float64{0, 0, 0, 0, 0, 0, 1, 0}}
	foot, _ := model.Frame("foot")
	sole := must(p.AddContact(foot, ContactOptions{Length: length, Width: 0.1, Friction: 0.8, Gain: 10}))
	for k := range sole.Nodes {
		sole.Nodes[k].Active = true
	}
	must(p.Apply(Spec{Name: "lean", Type: "joint_position", Target: []float64{0.5}, Weight: []float64{1}}))
	must(p.Add("effort", JointTorque(p.Problem), Cost(1e-5)))
	must(p.Add("rest", JointVelocity(p.Problem), Equality())).During(39, 40)
	s := p.solver(t)
	solve(t, s)
	last := s.State(39)
	if want := math.Asin(length / 2 * 11 / 10); math.Abs(last[7]-want) > 1e-3 {
		t.Errorf("it leans by %v rad, want %v", last[7], want)
	}
	if moved := spatial.Vec3(last).Norm() + spatial.Quat(last[3:]).Log().Norm(); moved > 1e-5 {
		t.Errorf("the foot has moved by %v", moved)
	}
	wrench := sole.Input(39, s.Input(39))
	if weight, centre := 20*wrench[2], -wrench[4]/wrench[2]; math.Abs(weight-11*9.81) > 0.01 || math.Abs(centre-length/2) > 1e-3 {
		t.Errorf("the sole bears %v N at %v m", weight, centre)
	}
}

func TestPointContactsKeepToFrictionAndTheirBounds(t *testing.T) {
	const friction, most = 0.1, 45
	p := go2(Options{}, 4)
	must(p.Apply(Spec{Name: "lunge", Type: "base_position", Target: []float64{0.15, 0, 0.3}, Weight: []float64{1000}}))
	for k := range p.Stages() {
		for _, c := range p.contacts {
			c.Nodes[k].Friction = friction
		}
		p.Term("FL_foot_normal_force").Nodes[k].Upper[0] = most
	}
	s := p.solver(t)
	solve(t, s)
	steepest, heaviest := 0.0, 0.0
	for k := range p.Stages() {
		force := p.contacts[0].Input(k, s.Input(k))
		steepest = max(steepest, (math.Abs(force[0])-1e-5)/force[2])
		heaviest = max(heaviest, 25*force[2])
	}
	if math.Abs(steepest-friction) > 1e-3 || math.Abs(heaviest-most) > 0.01 {
		t.Errorf("the foot's force comes to a slope of %v, and to %v N", steepest, heaviest)
	}
}

func TestWrongContactsAreRefused(t *testing.T) {
	p := go2(Options{}, 1)
	foot, _ := p.model.Frame("FL_foot")
	for says, options := range map[string]ContactOptions{
		"no other contact has": {},
		"length and a width":   {Name: "a", Length: 1},
		"not negative":         {Name: "a", Friction: -1},
	} {
		if _, err := p.AddContact(foot, options); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}
