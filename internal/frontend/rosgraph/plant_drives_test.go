package rosgraph

import (
	"math"
	"testing"

	"mpcnode/config"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/rt"
)

// The plant gets one message with no effort in it, so only its drives can keep the arm up.
func TestThePlantsDrivesFollowPositionsAndBrake(t *testing.T) {
	for drives, wantHeld := range map[string]bool{"{}": false, "{kp: 50, kd: 2}": true, "{timeout: 0.02}": true} {
		c, err := config.Load("ur5", "sim.drives="+drives)
		if err != nil {
			t.Fatal(err)
		}
		simulator, err := c.NewSimulator()
		if err != nil {
			t.Fatal(err)
		}
		p := &Plant{config: c, simulator: simulator, order: newJointOrder(c.JointNames()), commands: rt.NewBuffer[jointCommand](), arrived: rt.NewBell()}
		message := newJointState(c.JointNames())
		copy(message.Position, c.Home)
		p.takeCommand(&message)
		if fresh, err := p.applyCommand(); !fresh || err != nil || simulator.AdvanceTo(0.5) != nil {
			t.Fatal("the command was not applied:", err)
		}
		q, v := simulator.State()
		sag := math.Abs(q[2] - c.Home[2])
		if held := sag < 0.02 && linalg.MaxAbs(v) < 0.01; held != wantHeld {
			t.Errorf("with the drives %s, the elbow sags by %.3f rad, and the joints move at %.3f", drives, sag, v)
		}
		simulator.Close()
	}
}
