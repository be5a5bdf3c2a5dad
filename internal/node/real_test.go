package node

import (
	"math"
	"slices"
	"testing"
	"time"

	"mpcnode/mpc"
)

// detour is a trajectory with a corner, which an arm that hurried after it would cut.
func detour(home []float64, leg time.Duration) *mpc.Trajectory {
	corner := slices.Clone(home)
	corner[0]++
	end := slices.Clone(corner)
	end[2]--
	rest := make([]float64, len(home))
	return &mpc.Trajectory{ID: 7, Points: []mpc.Waypoint{
		{Time: leg, Position: corner, Velocity: rest}, {Time: 2 * leg, Position: end, Velocity: rest},
	}}
}

func TestATrajectoryKeepsToItsPathAtWhateverPaceIsAllowed(t *testing.T) {
	for name, c := range map[string]struct {
		leg      time.Duration
		slowdown float64
		from, to float64 // when it ends, in s
	}{
		"on time":  {time.Second, 0, 1.98, 2.05},
		"too fast": {50 * time.Millisecond, 0, 1.1, 1.6},
		"slowed":   {time.Second, 0.5, 3.9, 4.1},
	} {
		r := newRig(t)
		home, astray, ended := r.config.Home, 0.0, 0.0
		r.run(t.Context(), c.to+0.7, func(now time.Duration, in *mpc.Input) {
			if in.Slowdown = c.slowdown; in.HasGoal {
				in.Goal = mpc.Goal{Trajectory: detour(home, c.leg)}
			}
			q, _ := r.sim.State()
			astray = max(astray, min(math.Abs(q[2]-home[2]), math.Abs(q[0]-home[0]-1)))
			if o := r.node.Outlook(); o.Trajectory == 7 && o.Ended && ended == 0 {
				ended = (now - goalTime).Seconds()
			}
		})
		q, _ := r.sim.State()
		t.Logf("%s: %.4f rad off the path, ended after %.2f s", name, astray, ended)
		if astray > 0.01 || ended < c.from || ended > c.to || math.Abs(q[2]-home[2]+1) > 1e-3 || r.fastest > 0.87*3.15 {
			t.Errorf("%s: %.4f rad off the path, ended after %.2f s at %v, fastest %.2f rad/s", name, astray, ended, q, r.fastest)
		}
	}
}

func TestALowerSpeedLimitTakesEffectInMidMotion(t *testing.T) {
	r, before := newRig(t), 0.0
	slow, err := r.config.Tuned("arm.speed=0.2")
	if err != nil {
		t.Fatal(err)
	}
	r.run(t.Context(), 5, func(now time.Duration, _ *mpc.Input) {
		switch now {
		case 600 * time.Millisecond:
			r.node.Tune(slow)
		case 1100 * time.Millisecond:
			before, r.fastest = r.fastest, 0
		}
	})
	if r.expect(mpc.Running, true); before < 2 || r.fastest > 0.21*3.2 || r.fastest < 0.15*3.2 {
		t.Errorf("%.2f rad/s before, and %.2f after", before, r.fastest)
	}
}

func TestARobotThatRefusesIsLetGoUntilTheNextStart(t *testing.T) {
	r, sent := newRig(t), 0
	r.run(t.Context(), 0.3, func(now time.Duration, in *mpc.Input) {
		in.HasGoal, in.Refusal = false, ""
		switch now {
		case 100 * time.Millisecond:
			sent, in.Refusal = r.commands, "it will not"
		case 150 * time.Millisecond:
			if status := r.node.Status(); r.commands != sent || status != (mpc.Status{Mode: mpc.Idle, Cause: "it will not"}) {
				t.Errorf("%d commands after the refusal, and %v", r.commands-sent, status)
			}
			in.Request = mpc.Start
		}
	})
	if mode := r.node.Status().Mode; mode != mpc.Running || sent == 0 {
		t.Errorf("%v after the next start", mode)
	}
}
