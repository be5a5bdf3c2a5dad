package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
)

// sketch writes robots whose links are numbered, so that only their shape can say what they are.
type sketch struct {
	strings.Builder
	links int
}

// link adds a solid whose mass lies at a point.
func (s *sketch) link(mass float64, centre string) int {
	s.links++
	fmt.Fprintf(s, `<link name="l%d"><inertial><origin xyz="%s"/><mass value="%g"/>`, s.links, centre, mass)
	fmt.Fprintf(s, `<inertia ixx="%[1]g" iyy="%[1]g" izz="%[1]g" ixy="0" ixz="0" iyz="0"/></inertial></link>`+"\n", 0.004*mass)
	return s.links
}

func (s *sketch) join(kind string, parent, child int, origin, axis string, lower, upper, effort, speed float64) int {
	fmt.Fprintf(s, `<joint name="j%d" type="%s"><parent link="l%d"/><child link="l%[1]d"/><origin xyz="%[4]s"/><axis xyz="%s"/>`,
		child, kind, parent, origin, axis)
	fmt.Fprintf(s, `<limit lower="%g" upper="%g" effort="%g" velocity="%g"/></joint>`+"\n", lower, upper, effort, speed)
	return child
}

// chain adds an arm of this length in m, and returns its last link.
func (s *sketch) chain(from, joints int, length float64) int {
	step := length / float64(joints)
	for j := range joints {
		link := s.link(6/float64(joints), fmt.Sprint("0 0 ", step/2))
		from = s.join("revolute", from, link, fmt.Sprint("0 0 ", step), [...]string{"0 0 1", "0 1 0"}[j%2], -2, 2, 60, 2.5)
	}
	return from
}

// quadruped adds a trunk with four legs that end at the knee, as in files whose feet are only meshes.
func (s *sketch) quadruped(size float64) int {
	mass := size * size * size
	trunk := s.link(8*mass, "0 0 0")
	for _, corner := range [][2]float64{{-1, -1}, {1, 1}, {1, -1}, {-1, 1}} {
		effort, speed, middle := 30*mass*size, 25/size, fmt.Sprint("0 0 ", -0.1*size)
		hip := s.join("revolute", trunk, s.link(0.6*mass, "0 0 0"), fmt.Sprint(0.2*size*corner[0], 0.05*size*corner[1], 0), "1 0 0", -0.9, 0.9, effort, speed)
		thigh := s.join("revolute", hip, s.link(mass, middle), fmt.Sprint(0, 0.09*size*corner[1], 0), "0 1 0", -1.5, 3, effort, speed)
		s.join("revolute", thigh, s.link(0.2*mass, middle), fmt.Sprint(0, 0, -0.2*size), "0 1 0", -2.7, -0.6, effort, speed)
	}
	return trunk
}

func sketched(t *testing.T, draw func(s *sketch)) string {
	t.Helper()
	var s sketch
	draw(&s)
	path := filepath.Join(t.TempDir(), "robot.urdf")
	if err := os.WriteFile(path, []byte(`<robot name="sketch">`+s.String()+"</robot>"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAnArmIsKnownByItsShape(t *testing.T) {
	for name, c := range map[string]struct {
		tool string
		draw func(s *sketch)
	}{
		"one joint": {"l2", func(s *sketch) { s.chain(s.link(1, "0 0 0"), 1, 0.3) }},
		"a heavy pedestal and no effort limit": {"l3", func(s *sketch) {
			arm := s.chain(s.link(2000, "0 0 0"), 1, 0.3)
			s.join("revolute", arm, s.link(1, "0 0 0.1"), "0 0 0.3", "0 1 0", -2, 2, 0, 2.5)
		}},
		"two fingers": {"l7", func(s *sketch) {
			hand := s.chain(s.link(1, "0 0 0"), 6, 0.9)
			for _, axis := range []string{"0 1 0", "0 -1 0"} {
				s.join("prismatic", hand, s.link(0.02, "0 0 0"), "0 0 0.1", axis, 0, 0.04, 20, 0.2)
			}
		}},
		"a rail and a side branch": {"l8", func(s *sketch) {
			carriage := s.join("prismatic", s.link(1, "0 0 0"), s.link(5, "0 0 0"), "0 0 0", "1 0 0", -0.5, 0.5, 300, 1)
			s.chain(carriage, 6, 0.9)
			s.chain(carriage, 1, 0.2)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := sketched(t, c.draw)
			if found, err := config.Load(path); err != nil || found.Tool.Name != c.tool {
				t.Fatalf("%v; want the tool %s in %+v", err, c.tool, found)
			}
			succeed(t, run(t, path, Options{Duration: 6500 * time.Millisecond}))
		})
	}
}

func TestTwoArmsNeedAToolToBeNamed(t *testing.T) {
	path := sketched(t, func(s *sketch) {
		torso := s.link(1, "0 0 0")
		s.chain(torso, 4, 0.8)
		s.chain(torso, 4, 0.8)
	})
	if _, err := config.Load(path); err == nil || !strings.Contains(err.Error(), "which end in l5, l9. To move one as an arm on a fixed base, set robot.tool") {
		t.Errorf("got %v", err)
	}
	succeed(t, run(t, path, Options{Duration: 6500 * time.Millisecond}, "robot.tool=l9"))
}

func TestSixtyJoints(t *testing.T) {
	path := sketched(t, func(s *sketch) { s.chain(s.link(1, "0 0 0"), 60, 1.2) })
	if long {
		succeed(t, run(t, path, Options{}))
	} else if r := run(t, path, Options{Duration: 500 * time.Millisecond}); !r.Success || r.Plans == 0 || r.FailedPlans > 0 {
		t.Errorf("%d plans, %d failed: %s", r.Plans, r.FailedPlans, r.Failure)
	}
}

func TestAQuadrupedIsKnownByItsShape(t *testing.T) {
	for _, size := range []float64{0.7, 1.8} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			t.Parallel()
			path := sketched(t, func(s *sketch) { s.quadruped(size) })
			c, err := config.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			if feet := [...]string{c.Feet[0].Name, c.Feet[1].Name, c.Feet[2].Name, c.Feet[3].Name}; feet != [...]string{"l7_tip", "l10_tip", "l13_tip", "l4_tip"} {
				t.Errorf("the feet are %v", feet)
			}
			stayUp(t, run(t, path, Options{Duration: 3200 * time.Millisecond}, slowly...))
		})
	}
}
