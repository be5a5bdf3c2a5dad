package robots_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"mpcnode/internal/testenv"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// The dynamics are a function of these figures alone.
func TestBuiltinRobotsHaveTheirMakersFigures(t *testing.T) {
	for name, file := range map[string]string{"ur5": "ur5_joint_limited_robot.urdf", "go2": "go2.urdf"} {
		got, want := loadURDF(t, name), loadURDF(t, testenv.Shared(t, "robots/"+file))
		if diff := cmp.Diff(want, got,
			cmpopts.EquateApprox(0, 1e-15),
			cmpopts.IgnoreFields(robots.Model{}, "Name"),
			cmpopts.IgnoreFields(robots.Body{}, "Shapes"),
			cmpopts.SortSlices(func(a, b robots.Frame) bool { return a.Name < b.Name }),
		); diff != "" {
			t.Errorf("%s (-maker +built in):\n%s", name, diff)
		}
	}
}

func TestGo2HasItsJointsInOrderAndRoundFeet(t *testing.T) {
	go2 := loadURDF(t, "go2")
	for i, leg := range []string{"FL", "FR", "RL", "RR"} {
		for j, part := range []string{"hip", "thigh", "calf"} {
			if name := leg + "_" + part + "_joint"; go2.JointIndex(name) != 3*i+j {
				t.Errorf("%s is joint %d, want %d", name, go2.JointIndex(name), 3*i+j)
			}
		}
		foot, _ := go2.Frame(leg + "_foot")
		shapes := go2.Bodies[foot.Body].Shapes
		want := robots.Shape{Kind: robots.Sphere, Size: spatial.Vec3{0.022}, Placement: foot.Placement}
		if got := shapes[len(shapes)-1]; got != want {
			t.Errorf("%s foot is %v, want %v", leg, got, want)
		}
	}
}
