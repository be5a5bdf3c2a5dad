package node

import (
	"bytes"
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/model/ik"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/mpc"
	"mpcnode/sim"
	"mpcnode/spatial"
)

// rig is the simulator as a Driver, with a script that may tamper with each tick's input.
type rig struct {
	t      testing.TB
	config *config.Config
	sim    *sim.Simulator
	node   *Node
	log    bytes.Buffer
	goal   spatial.Pose

	script   func(now time.Duration, in *mpc.Input)
	pace     float64 // of the simulator's time against the stamps
	now, end time.Duration
	fastest  float64
	last     mpc.Command
	commands int
}

func newRig(t testing.TB, overrides ...string) *rig {
	c, err := config.Load("ur5", overrides...)
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t, config: c, pace: 1, goal: ik.New(c.Model, c.Tool, 0).Pose([]float64{2.5, -1, 1.2, -2, -1, 1.5})}
	if r.sim, err = sim.New(c.Model, c.Home, c.Sim.Options); err != nil {
		t.Fatal(err)
	}
	if r.node, err = New(c, true, zerolog.New(&r.log)); err != nil {
		t.Fatal(err)
	}
	return r
}

const goalTime = 200 * time.Millisecond

func (r *rig) run(ctx context.Context, seconds float64, script func(time.Duration, *mpc.Input)) {
	r.end, r.script = time.Duration(seconds*float64(time.Second)), script
	r.node.Lockstep(ctx, r, r.config.Sim.PlanDelay)
}

func (r *rig) Next(in *mpc.Input) (time.Duration, bool) {
	r.now += r.config.Sim.Period
	if err := r.sim.AdvanceTo(r.pace * r.now.Seconds()); err != nil {
		r.t.Fatal(err)
	}
	r.fastest = max(r.fastest, r.speed())
	reading, m := r.sim.Read(), &in.Measurement
	m.Time, m.HasVelocity, in.HasMeasurement = r.now-time.Duration(r.config.Sim.SensorDelay*1e9), true, true
	copy(m.Position[:], reading.Position)
	copy(m.Velocity[:], reading.Velocity)
	in.Goal, in.HasGoal = mpc.Goal{Pose: r.goal}, r.now == goalTime
	if r.script != nil {
		r.script(r.now, in)
	}
	return r.now, r.now < r.end
}

func (r *rig) Send(_ time.Duration, command *mpc.Command) {
	r.last = *command
	r.commands++
	if err := r.sim.Command(sim.Command{Torque: command.Torque[:6]}); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) speed() float64 {
	_, v := r.sim.State()
	return linalg.MaxAbs(v)
}

func (r *rig) miss() float64 { return ik.Between(r.sim.Pose(r.config.Tool), r.goal).Size() }

func (r *rig) expect(mode mpc.Mode, atGoal bool) {
	r.t.Helper()
	if got := r.node.Status().Mode; got != mode || r.speed() > 0.05 || r.miss() < 1e-3 != atGoal {
		r.t.Errorf("%v, at %.3f rad/s and %.4f m from the goal; want %v, at rest, at the goal %v\n%s", got, r.speed(), r.miss(), mode, atGoal, &r.log)
	}
}

func between(now time.Duration, from, to float64) bool {
	return from <= now.Seconds() && now.Seconds() < to
}

func TestBadMeasurementsBrakeTheArmUntilGoodOnesReturn(t *testing.T) {
	for name, spoil := range map[string]func(*mpc.Input){
		"silence":      func(in *mpc.Input) { in.HasMeasurement = false },
		"NaN":          func(in *mpc.Input) { in.Measurement.Position[2] = math.NaN() },
		"infinity":     func(in *mpc.Input) { in.Measurement.Velocity[0] = math.Inf(1) },
		"frozen stamp": func(in *mpc.Input) { in.Measurement.Time = 700 * time.Millisecond },
		"future stamp": func(in *mpc.Input) { in.Measurement.Time += time.Hour },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.run(t.Context(), 3, func(now time.Duration, in *mpc.Input) {
				if between(now, 0.7, 1) {
					spoil(in)
				}
				if mode := r.node.Status().Mode; between(now, 0.724, 1) && mode != mpc.Holding || between(now, 0.95, 1) && r.speed() > 1 {
					t.Fatalf("at %v: %v, at %.2f rad/s", now, mode, r.speed())
				}
			})
			r.expect(mpc.Running, true)
			if n := strings.Count(r.log.String(), "holding"); n != 1 {
				t.Errorf("the hold was logged %d times", n)
			}
		})
	}
}

func TestAGoalDoesNotOutliveAStop(t *testing.T) {
	r := newRig(t)
	requests := map[time.Duration]mpc.Request{600 * time.Millisecond: mpc.Stop, 1200 * time.Millisecond: mpc.Start}
	r.run(t.Context(), 2.5, func(now time.Duration, in *mpc.Input) {
		if request, ok := requests[now]; ok {
			in.Request = request
		}
	})
	r.expect(mpc.Running, false)
}

func TestAnEmergencyStopLatches(t *testing.T) {
	r := newRig(t)
	r.run(t.Context(), 1.5, func(now time.Duration, in *mpc.Input) {
		if in.Request, in.HasGoal = mpc.Start, true; now == 600*time.Millisecond {
			in.Request = mpc.StopAndLatch
		}
	})
	r.expect(mpc.EmergencyStop, false)
}

func TestCancellingInMidMotionEndsAtRest(t *testing.T) {
	r := newRig(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r.run(ctx, 10, func(time.Duration, *mpc.Input) {
		if r.speed() > 2.5 {
			cancel()
		}
	})
	if r.expect(mpc.Stopped, false); r.now > 1500*time.Millisecond {
		t.Errorf("the run went on until %v", r.now)
	}
}

func TestPlansThatComeTooLateAreNeverUsed(t *testing.T) {
	r := newRig(t, "sim.plan_delay=0.15")
	if r.run(t.Context(), 1, nil); r.fastest > 0.05 {
		t.Errorf("the arm moved at %v rad/s", r.fastest)
	}
	r.expect(mpc.Starting, false)
}

func TestSlowPlansStillReachTheGoal(t *testing.T) {
	r := newRig(t, "sim.plan_delay=0.03")
	r.run(t.Context(), 3, nil)
	r.expect(mpc.Running, true)
}

func TestAStreamOfGoalsIsFollowed(t *testing.T) {
	r := newRig(t)
	r.run(t.Context(), 2.5, func(_ time.Duration, in *mpc.Input) { in.HasGoal = true })
	r.expect(mpc.Running, true)
}

func TestAnArmThatStartsInMotionAndBeyondALimitComesBack(t *testing.T) {
	r := newRig(t)
	if err := r.sim.SetState([]float64{3.16, -1.5, 1.5, -1.5, -1.5, 0}, []float64{0.3, 1, -3.5, 0, 0, 2}); err != nil {
		t.Fatal(err)
	}
	r.run(t.Context(), 3, nil)
	r.expect(mpc.Running, true)
}

func TestASimulatorThatLagsItsStampsIsStillControlled(t *testing.T) {
	for _, pace := range []float64{0.25, 0.5, 0.75} {
		r := newRig(t, "sim.period=0.004", "sim.joints={spin_up: 0, friction: 0, damping: 0}", "sim.sensor_delay=0", "sim.command_delay=0")
		r.pace = pace
		r.run(t.Context(), 2.5/pace, nil)
		r.expect(mpc.Running, true)
		if r.fastest > 3.5 {
			t.Errorf("at a pace of %v a joint reached %v rad/s", pace, r.fastest)
		}
	}
}

func TestTheSameInputsGiveTheSameCommands(t *testing.T) {
	a, b := newRig(t), newRig(t)
	a.run(t.Context(), 0.8, nil)
	b.run(t.Context(), 0.8, nil)
	if a.last != b.last || a.commands == 0 {
		t.Errorf("the last torques are %v and %v", a.last.Torque[:6], b.last.Torque[:6])
	}
}

// step is one tick, and a plan if one is due, with goals that change every second.
func (r *rig) step(budget mpc.Budget) (planning time.Duration) {
	n := r.node
	now, _ := r.Next(&n.input)
	if now%time.Second == 0 {
		r.goal.Position[1] *= -1
		n.input.Goal, n.input.HasGoal = mpc.Goal{Pose: r.goal}, true
	}
	if n.tick(now, r) {
		var sound bool
		if sound, planning = n.plan(budget); !sound {
			r.t.Fatal("a plan failed")
		}
		n.policies.Publish()
	}
	return planning
}

func TestTicksAndPlansDoNotAllocate(t *testing.T) {
	wantNoAllocation(t, newRig(t))
	wantNoAllocation(t, newRig(t, "task.terms=[{name: power, type: expression, expression: 'dot(tau, v)', max: 20}]"))
}

func wantNoAllocation(t *testing.T, r *rig) {
	var budget mpc.Budget = mpc.Iterations(3)
	allocations := testing.AllocsPerRun(1, func() { // one run, so that a rare allocation is not averaged away
		for range 600 {
			if r.node.WatchPlan(); r.now == 1800*time.Millisecond {
				r.node.input.Request = mpc.Stop
			}
			r.step(budget)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// BenchmarkWarmPlan times the plans of a UR5 that is given a new goal every second: 25 nodes over 0.5 s, with the
// search for each goal's configuration and the writing of the policy.
func BenchmarkWarmPlan(b *testing.B) {
	defer func(name string) { _ = linalg.Use(name) }(linalg.Kernels())
	for _, kernels := range linalg.Available() {
		b.Run(kernels, func(b *testing.B) {
			if err := linalg.Use(kernels); err != nil {
				b.Fatal(err)
			}
			r := newRig(b)
			budget, spent := mpc.Budget(mpc.Iterations(r.config.Planner.Iterations)), time.Duration(0)
			b.ReportAllocs()
			for b.Loop() {
				for before := spent; spent == before; {
					spent += r.step(budget)
				}
			}
			b.ReportMetric(float64(spent)/float64(b.N), "ns/op") // without the simulator
			b.ReportMetric(float64(r.node.stats.PlanTime.Quantile(0.5)), "median-ns")
			b.ReportMetric(float64(r.node.stats.PlanTime.Quantile(0.99)), "p99-ns")
		})
	}
}
