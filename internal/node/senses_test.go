package node

import (
	"math"
	"strings"
	"testing"
	"time"

	"mpcnode/mpc"
)

func TestAJointWellBeyondItsRangeRefusesTheStart(t *testing.T) {
	r := newRig(t, "sim.joints.stop_margin=1")
	if err := r.sim.SetState([]float64{0, -1.5, 1.5, -1.5, 4.5, 0}, make([]float64, 6)); err != nil {
		t.Fatal(err)
	}
	r.run(t.Context(), 0.5, func(now time.Duration, in *mpc.Input) {
		if now == 300*time.Millisecond {
			in.Request = mpc.Start
		}
	})
	status := r.node.Status()
	if r.commands > 0 || r.fastest > 0.01 || status.Mode != mpc.Idle || !status.Alarming() || !strings.Contains(status.Cause, "wrist_2_joint") {
		t.Errorf("%v after %d commands, and up to %.2f rad/s", status, r.commands, r.fastest)
	}
}

func TestWrongVelocitiesAreDroppedWithOneWarning(t *testing.T) {
	for name, scale := range map[string]float64{"zeros": 0, "degrees": 180 / math.Pi, "wrong sign": -1, "rpm": 30 / math.Pi} {
		for _, onset := range []time.Duration{0, 700 * time.Millisecond} {
			r := newRig(t)
			r.run(t.Context(), 2, func(now time.Duration, in *mpc.Input) {
				for j := range 6 {
					if now >= onset {
						in.Measurement.Velocity[j] *= scale
					}
				}
			})
			r.expect(mpc.Running, true)
			if log := r.log.String(); r.fastest > 3.15 || strings.Count(log, `"warn"`) != 1 || !strings.Contains(log, "velocities are dropped") {
				t.Errorf("%s from %v: up to %.2f rad/s\n%s", name, onset, r.fastest, log)
			}
		}
	}
}

func TestAnArmThatHasLostASensorIsLeftToItsBrakes(t *testing.T) {
	for name, spoil := range map[string]func(*mpc.Input){
		"silence":         func(in *mpc.Input) { in.HasMeasurement = false },
		"a dead shoulder": func(in *mpc.Input) { in.Measurement.Position[1] = math.NaN() },
	} {
		r := newRig(t, "command.drives_brake=true", "sim.drives.timeout=0.02")
		sent := 0
		r.run(t.Context(), 3, func(now time.Duration, in *mpc.Input) {
			if between(now, 0.45, 3) {
				spoil(in)
			}
			if now == time.Second {
				sent = r.commands
			}
		})
		if r.commands != sent || r.speed() > 0.01 || r.fastest > 3.15 || r.node.Status().Mode != mpc.Stopped {
			t.Errorf("%s: %v, at %.3f rad/s after up to %.2f; %d commands too many", name, r.node.Status(), r.speed(), r.fastest, r.commands-sent)
		}
	}
}
