package go2

import (
	"testing"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/transport/dds/unitree"
	"mpcnode/spatial"
)

// The plant shares these orders with the driver, so closing the loop cannot find them wrong.
func TestTheMakersOrdersAreUndone(t *testing.T) {
	c, err := config.Load("go2-real", "driver.go2={foot_scale: 2, foot_zero: [1, 0, 0, 0]}")
	if err != nil {
		t.Fatal(err)
	}
	slots, err := motorSlots(c)
	if err != nil {
		t.Fatal(err)
	}
	state, m := new(unitree.LowState), new(estimator.Measurement)
	for i := range state.Motors {
		state.Motors[i].Q = float32(i)
	}
	state.IMU.Quaternion, state.FootForce = [4]float32{4, 1, 2, 3}, [4]int16{20, 11, 40, 30}
	measure(m, state, slots, &c.Driver.Go2)
	for name, want := range map[string]float64{"FR_hip_joint": 0, "FR_calf_joint": 2, "FL_thigh_joint": 4, "RR_hip_joint": 6, "RL_calf_joint": 11} {
		if got := m.Position[c.Model.JointIndex(name)]; got != want {
			t.Errorf("%s is motor %v, want %v", name, got, want)
		}
	}
	if m.IMU.Orientation != (spatial.Quat{1, 2, 3, 4}) || m.FootForces != [4]float64{20, 40, 60, 80} || !m.HasFootForces {
		t.Errorf("orientation %v, foot forces %v", m.IMU.Orientation, m.FootForces)
	}
}

func TestAGaugeIgnoresASpikeAndRecoversOnlyWithRoomToSpare(t *testing.T) {
	var g gauge
	for i, step := range []struct {
		room   float64
		states int
		spent  bool
	}{{-50, patience - 1, false}, {30, 1, false}, {0, patience, true}, {5, 10 * patience, true}, {30, 1, false}} {
		for range step.states {
			g.read(step.room)
		}
		if g.spent.Load() != step.spent {
			t.Errorf("after step %d, spent is %v", i, !step.spent)
		}
	}
}
