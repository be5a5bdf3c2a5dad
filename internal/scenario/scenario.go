// Package scenario runs the controller against the simulator through the steps of a scenario, and judges
// the run by the simulator's true state. The controller gets the sensors' readings and the goals, no more.
package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/linalg"
	"mpcnode/internal/node"
	"mpcnode/mpc"
	"mpcnode/rt"
)

// Options say how to run a scenario.
type Options struct {
	// Duration, unless it is zero, cuts the scenario short or repeats it.
	Duration time.Duration
	// RealTime runs it on the wall clock, with the controller on its two threads.
	RealTime bool
	Log      zerolog.Logger
	// Witnesses are told of every tick and plan.
	Witnesses []node.Witness
	// Steer, unless it is nil, may add to each tick's input. Once it reports true, it takes the place of the steps.
	Steer func(*mpc.Input) (taken bool)

	watch func(*bench, *mpc.Command) // sees each command as it is sent
}

// Length returns how long a config's scenario lasts with these options.
func (o *Options) Length(c *config.Config) (length time.Duration) {
	for _, step := range c.Scenario.Steps {
		length += step.Duration
	}
	return cmp.Or(o.Duration, length)
}

// Result is how a run went. Its keys are promised to users.
type Result struct {
	Success bool `json:"success"`
	// Failure is the first thing that went wrong.
	Failure   string  `json:"failure,omitempty"`
	FinalMode string  `json:"final_mode"`
	Simulated float64 `json:"simulated_s"`
	*Arm
	*Legged
	LimitViolation float64 `json:"limit_violation"`
	// FinalSpeed is that of the fastest joint at the end.
	FinalSpeed float64 `json:"final_speed"`

	Plans        uint64  `json:"plans"`
	LatePlans    int     `json:"late_plans"`
	FailedPlans  int     `json:"failed_plans"`
	FinishMedian float64 `json:"finish_ms_p50"` // the part of a plan that comes after its measurement
	PlanMedian   float64 `json:"plan_ms_p50"`
	PlanP99      float64 `json:"plan_ms_p99"`
	Horizon      float64 `json:"horizon_s"`
	Nodes        int     `json:"nodes"`
	Kernels      string  `json:"kernels"`
	GCCycles     uint64  `json:"gc_cycles"`
	HeapAllocs   uint64  `json:"heap_allocs"`
	*Wake
}

// Wake is how punctually the command loop woke, in real time.
type Wake struct {
	Median      float64 `json:"wake_us_p50"`
	P99         float64 `json:"wake_us_p99"`
	Max         float64 `json:"wake_us_max"`
	MissedTicks int     `json:"missed_ticks"`
}

// examiner sets one kind of robot its steps, and judges it. Only the last method may allocate.
type examiner interface {
	// begin starts a step, given by its index, and adds its goal to the input.
	begin(step int, now time.Duration, in *mpc.Input) error
	// observe looks at the robot at a tick, with so much of the step left. It may add to the input, or disturb the robot.
	observe(now, left time.Duration, in *mpc.Input) error
	// end judges the step, which may have been cut short, and returns what was wrong with it or nothing.
	end(whole bool, outlook mpc.Outlook) (fault string)
	report(*Result)
}

// Run runs a config's scenario. The error is for one that cannot start; one that fails has a Result.
func Run(ctx context.Context, c *config.Config, o Options) (*Result, error) {
	if len(c.Scenario.Steps) == 0 {
		return nil, errors.New("scenario.steps is empty: this config has nothing to simulate; `mpcnode config ur5-reach` shows a scenario")
	}
	simulator, err := c.NewSimulator()
	if err != nil {
		return nil, err
	}
	defer simulator.Close()
	controller, err := node.New(c, true, o.Log)
	if err != nil {
		return nil, err
	}
	controller.Tell(o.Witnesses...)
	var e examiner
	if c.Model.Floating {
		e = newLeggedExaminer(c, simulator, controller)
	} else if e, err = newArmExaminer(c, simulator); err != nil {
		return nil, err
	}
	ctx, interrupt := context.WithCancel(ctx)
	defer interrupt()
	b := newBench(ctx, c, simulator, e, controller, o)
	b.faults.interrupt = interrupt
	var stats *node.Stats
	if o.RealTime {
		b.ticker = rt.NewTicker(c.Sim.Period)
		stats = controller.RealTime(ctx, b)
	} else {
		stats = controller.Lockstep(ctx, b, c.Sim.PlanDelay)
	}
	return b.result(stats), nil
}

func (b *bench) result(stats *node.Stats) *Result {
	c, status := b.config, b.controller.Status()
	r := &Result{
		FinalMode: status.Mode.String(), Simulated: b.now.Seconds(), LimitViolation: b.limits.worst,
		Plans: stats.PlanTime.Count(), LatePlans: stats.LatePlans, FailedPlans: stats.FailedPlans,
		FinishMedian: in(time.Millisecond, stats.FinishTime.Quantile(0.5)),
		PlanMedian:   in(time.Millisecond, stats.PlanTime.Quantile(0.5)), PlanP99: in(time.Millisecond, stats.PlanTime.Quantile(0.99)),
		Horizon: (time.Duration(c.Planner.Nodes) * c.Planner.Step).Seconds(), Nodes: c.Planner.Nodes, Kernels: linalg.Kernels(),
		GCCycles: stats.GCCycles, HeapAllocs: stats.HeapAllocs,
	}
	_, v := b.simulator.State()
	r.FinalSpeed = linalg.MaxAbs(v[len(v)-len(c.Model.Joints):])
	b.examiner.report(r)
	if b.pilot.taken {
		status = b.pilot.status
	}
	if b.ticker != nil {
		late := &b.ticker.Lateness
		r.Wake = &Wake{
			in(time.Microsecond, late.Quantile(0.5)), in(time.Microsecond, late.Quantile(0.99)), in(time.Microsecond, late.Max()),
			b.ticker.Missed,
		}
	}
	switch {
	case b.err != nil:
		r.Failure = b.err.Error()
	case b.pilot.fell:
		r.Fell, r.Failure = true, "the robot fell"
	case b.ctx.Err() != nil && !b.pilot.taken:
		r.Failure = "interrupted"
	case b.limits.worst > c.Scenario.Tolerance.Limits:
		r.Failure = fmt.Sprintf("%s exceeded its %s limit by %.1f%%", b.limits.joint, b.limits.kind, 100*b.limits.worst)
	case b.fault != "":
		r.Failure = fmt.Sprintf("step %d (%s), ending at %.2f s: %s",
			b.faultyStep+1, c.Scenario.Steps[b.faultyStep].Do, b.faultTime.Seconds(), b.fault)
	case status.Mode != mpc.Running && b.now > c.Command.PlanTimeout:
		r.Failure = fmt.Sprintf("the controller ended %s: %s", status.Mode, status.Cause)
	}
	r.Success = r.Failure == ""
	return r
}

func in(unit, d time.Duration) float64 { return float64(d) / float64(unit) }

// rms gathers a root mean square.
type rms struct{ squares, count float64 }

func (r *rms) add(x float64)  { r.squares, r.count = r.squares+x*x, r.count+1 }
func (r *rms) value() float64 { return math.Sqrt(r.squares / max(r.count, 1)) }
