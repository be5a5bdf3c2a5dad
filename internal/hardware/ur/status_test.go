package ur

import (
	"math"
	"testing"

	"mpcnode/mpc"
)

func refuses(s *Status) bool {
	var in mpc.Input
	s.Read(&in)
	return in.Refusal != ""
}

func TestOnlyARunningRobotInASafeModeTakesCommands(t *testing.T) {
	var s Status
	if !refuses(&s) {
		t.Error("a robot of which nothing is known takes commands")
	}
	s.SetProgram(true)
	for mode := range 256 {
		s.SetRobotMode(7)
		if s.SetSafetyMode(uint8(mode)); refuses(&s) == (mode == 1 || mode == 2) {
			t.Errorf("safety mode %d is judged wrongly", mode)
		}
		s.SetSafetyMode(1)
		if s.SetRobotMode(uint8(mode)); refuses(&s) == (mode == 7) {
			t.Errorf("robot mode %d is judged wrongly", mode)
		}
	}
	s.SetRobotMode(7)
	for share, want := range map[float64]bool{0: true, -1: true, math.NaN(): true, 0.01: false, 100: false} {
		if s.SetSpeedScaling(share); refuses(&s) != want {
			t.Errorf("a speed scaling of %v is judged wrongly", share)
		}
	}
}
