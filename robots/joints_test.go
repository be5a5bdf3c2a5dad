package robots_test

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"mpcnode/robots"
)

const unitLimit = `<limit lower="-1" upper="1" effort="1" velocity="2"/>`

// serial returns a chain of revolute joints a, b and c, each with these further elements.
func serial(t *testing.T, a, b, c string) *robots.Model {
	t.Helper()
	model, err := robots.Parse([]byte(robotXML(`<link name="0"/><link name="1"/><link name="2"/><link name="3"/>`,
		jointXML("a", "revolute", "0", "1", unitLimit+a), jointXML("b", "revolute", "1", "2", unitLimit+b), jointXML("c", "revolute", "2", "3", unitLimit+c))))
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestSoftLimitsNarrowTheRangeUnlessTheyMeanNothing(t *testing.T) {
	for attributes, want := range map[string][2]float64{
		`soft_lower_limit="-0.8" soft_upper_limit="0.5"`: {-0.8, 0.5},
		`soft_lower_limit="0" soft_upper_limit="3"`:      {0, 1},
		`soft_upper_limit="0.5"`:                         {-1, 0.5},
		`soft_lower_limit="0" soft_upper_limit="0"`:      {-1, 1},
		`soft_lower_limit="-20" soft_upper_limit="20"`:   {-1, 1},
		`soft_lower_limit="0.5" soft_upper_limit="-0.5"`: {-1, 1},
		`k_velocity="10"`:                                {-1, 1},
	} {
		joint := serial(t, "<safety_controller "+attributes+"/>", "", "").Joints[0]
		if lower, upper := joint.Range(); [2]float64{lower, upper} != want || joint.Lower != -1 || joint.Upper != 1 {
			t.Errorf("%s: the range is %v to %v, within %v to %v", attributes, lower, upper, joint.Lower, joint.Upper)
		}
	}
}

func TestAMimicJointRefersToAnIndependentOneAndBoundsIt(t *testing.T) {
	joints := serial(t, "", `<mimic joint="a" multiplier="-2" offset="0.5"/>`, `<mimic joint="b" multiplier="0.5" offset="0.25"/>`).Joints
	if want := (robots.Mimic{Source: "a", Multiplier: -1, Offset: 0.5}); joints[2].Mimic != want {
		t.Errorf("c mimics %+v, want %+v", joints[2].Mimic, want)
	}
	if lower, upper := joints[0].Range(); lower != -0.25 || upper != 0.75 || joints[0].Speed != 1 {
		t.Errorf("a has the range %v to %v, and the speed %v", lower, upper, joints[0].Speed)
	}
	for _, joint := range serial(t, `<mimic joint="b"/>`, `<mimic joint="a"/>`, `<mimic joint="nobody"/>`).Joints {
		if joint.Mimic != (robots.Mimic{}) {
			t.Errorf("%s mimics %+v", joint.Name, joint.Mimic)
		}
	}
}

func TestAWeldedModelHasTheDynamicsOfOneWhoseJointStands(t *testing.T) {
	const locked = 2
	whole := loadURDF(t, "ur5")
	welded := whole.Clone()
	q, v, a := []float64{0.3, -1, 0.7, 0.2, -0.4, 1}, []float64{1, -2, 0, 0.5, 1, -1}, []float64{2, 1, 0, -3, 1, 4}
	welded.Weld(locked, q[locked])
	without := func(x []float64) []float64 { return slices.Delete(slices.Clone(x), locked, locked+1) }
	before, after := robots.NewData(whole), robots.NewData(welded)
	if before.SetState(q, v) != nil || after.SetState(without(q), without(v)) != nil {
		t.Fatal("the sizes are wrong")
	}
	want, got := make([]float64, 6), make([]float64, 5)
	before.InverseDynamics(want, a)
	after.InverseDynamics(got, without(a))
	near := cmpopts.EquateApprox(0, 1e-11)
	if diff := cmp.Diff(without(want), got, near); diff != "" || math.Abs(whole.Mass()-welded.Mass()) > 1e-12 {
		t.Errorf("torques (-want +got):\n%s", diff)
	}
	for i, frame := range whole.Frames {
		if !cmp.Equal(before.Pose(frame), after.Pose(welded.Frames[i]), near) {
			t.Errorf("%s has moved", frame.Name)
		}
	}
}
