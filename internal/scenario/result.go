package scenario

import (
	"fmt"
	"math"
	"slices"
	"time"

	"mpcnode/internal/node"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/mpc"
)

// Result is how a run went. Its keys are promised to users.
type Result struct {
	Success bool `json:"success"`
	// Failure is the first thing that went wrong, with its time.
	Failure string `json:"failure,omitempty"`
	// NotJudged are the keys of the figures that the run never measured, which are zero.
	NotJudged []string `json:"not_judged"`
	// Warnings say what else the verdict does not cover.
	Warnings  []string `json:"warnings"`
	FinalMode string   `json:"final_mode"`
	Simulated float64  `json:"simulated_s"`
	// Halts counts the times that the controller ceased to follow its plans, and Halted is for how long in all.
	Halts  int     `json:"halts"`
	Halted float64 `json:"halted_s"`
	*Arm
	*Legged
	LimitViolation float64 `json:"limit_violation"`
	// FinalSpeed is that of the fastest joint at the end.
	FinalSpeed float64 `json:"final_speed"`

	Plans        uint64  `json:"plans"`
	LatePlans    int     `json:"late_plans"`
	FailedPlans  int     `json:"failed_plans"`
	FinishMedian float64 `json:"finish_ms_p50"` // the part of a plan that comes after its measurement
	PlanMean     float64 `json:"plan_ms_mean"`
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

// Judged reports whether the run measured the figure with a JSON key.
func (r *Result) Judged(key string) bool { return !slices.Contains(r.NotJudged, key) }

// figure returns what to report under a key. If that is no measurement, it lists the key as not judged.
func (r *Result) figure(key string, g gauge) float64 {
	if g.measured && !math.IsNaN(g.worst) && !math.IsInf(g.worst, 0) {
		return g.worst
	}
	r.NotJudged = append(r.NotJudged, key)
	return 0
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (b *bench) result(stats *node.Stats) *Result {
	c := b.config
	r := &Result{
		NotJudged: []string{}, Warnings: append([]string{}, Warnings(c)...),
		FinalMode: b.controller.Status().Mode.String(), Simulated: b.now.Seconds(), LimitViolation: b.limits.worst,
		Halts: b.verdict.halts, Halted: b.verdict.haltedFor.Seconds(),
		Horizon: (time.Duration(c.Planner.Nodes) * c.Planner.Step).Seconds(), Nodes: c.Planner.Nodes, Kernels: linalg.Kernels(),
	}
	_, v := b.simulator.State()
	r.FinalSpeed = linalg.MaxAbs(v[len(v)-len(c.Model.Joints):])
	b.evaluator.report(r)
	r.addTiming(stats)
	if b.ticker != nil {
		late := &b.ticker.Lateness
		r.Wake = &Wake{
			in(time.Microsecond, late.Quantile(0.5)), in(time.Microsecond, late.Quantile(0.99)), in(time.Microsecond, late.Max()),
			b.ticker.Missed,
		}
	}
	b.conclude()
	r.Failure = b.verdict.failure(c.Scenario.Steps)
	r.Success = r.Failure == ""
	b.addWarnings(r)
	return r
}

func (r *Result) addTiming(stats *node.Stats) {
	r.Plans, r.LatePlans, r.FailedPlans = stats.PlanTime.Count(), stats.LatePlans, stats.FailedPlans
	r.GCCycles, r.HeapAllocs = stats.GCCycles, stats.HeapAllocs
	ms := func(key string, d time.Duration) float64 {
		return r.figure(key, gauge{worst: in(time.Millisecond, d), measured: r.Plans > 0})
	}
	r.FinishMedian = ms("finish_ms_p50", stats.FinishTime.Quantile(0.5))
	r.PlanMean = ms("plan_ms_mean", stats.PlanTime.Mean())
	r.PlanMedian = ms("plan_ms_p50", stats.PlanTime.Quantile(0.5))
	r.PlanP99 = ms("plan_ms_p99", stats.PlanTime.Quantile(0.99))
}

// conclude adds to the verdict how the run ended.
func (b *bench) conclude() {
	status := b.controller.Status()
	if b.pilot.taken {
		status = b.pilot.status
	}
	switch {
	case b.err != nil:
		b.verdict.fail(b.now, finding{what: b.err.Error()})
	case status.Mode != mpc.Running && b.now > b.config.Command.PlanTimeout:
		b.verdict.fail(b.now, finding{what: fmt.Sprintf("the controller ended %s: %s", status.Mode, status.Cause)})
	}
}

func (b *bench) addWarnings(r *Result) {
	steps := b.config.Scenario.Steps
	if b.err != nil && b.verdict.first.what != b.err.Error() {
		r.warn("the run ended early: %v", b.err)
	}
	if v := &b.verdict; v.halts > 0 && (v.earliest.from != v.cause.from || !v.cause.found()) {
		r.warn("%s; in all it followed no plan for %.2f s", v.earliest.describe(), v.haltedFor.Seconds())
	}
	for i, why := range b.unjudged {
		if why != "" {
			r.warn("step %d (%s) %s", i+1, steps[i].Do, why)
		}
	}
	if b.pilot.taken {
		r.warn("the robot was steered by hand, so no step was judged from then on")
	}
	if left := len(steps) - b.stepsBegun; left > 0 {
		r.warn("%d of the %d steps never began", left, len(steps))
	}
	for i, f := range b.faults.faults {
		if !f.begun {
			r.warn("fault %d (%s) never began: it is due at %g s, and the run ended at %.2f s", i+1, f.Kind, f.At.Seconds(), r.Simulated)
		}
	}
}

func in(unit, d time.Duration) float64 { return float64(d) / float64(unit) }
