package robots

import (
	"math"
	"testing"
)

func TestTorqueRange(t *testing.T) {
	curved := Joint{Effort: 23, Motor: Motor{Torque: 20, Braking: 24, CornerSpeed: 10, NoLoadSpeed: 30}}
	for _, c := range []struct {
		joint            Joint
		speed, low, high float64
	}{
		{Joint{Effort: 23}, 100, -23, 23},
		{curved, 0, -20, 20},
		{curved, 10, -23, 20},
		{curved, 25, -23, 5},
		{curved, -25, -5, 23},
		{curved, 40, -23, 0},
		{curved, math.NaN(), -20, 20},
	} {
		if low, high := c.joint.TorqueRange(c.speed); low != c.low || high != c.high {
			t.Errorf("at %g rad/s: %g to %g N·m, want %g to %g", c.speed, low, high, c.low, c.high)
		}
	}
}
