package robots_test

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestTheRealUR5DiffersOnlyInItsLimits(t *testing.T) {
	want := loadURDF(t, "ur5")
	for j := range want.Joints {
		joint := &want.Joints[j]
		joint.Speed = math.Pi
		if joint.Name != "elbow_joint" {
			joint.Lower, joint.Upper = -2*math.Pi, 2*math.Pi
		}
	}
	if diff := cmp.Diff(want, loadURDF(t, "ur5-cb3"), cmpopts.EquateApprox(0, 1e-9)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
