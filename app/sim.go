package app

import (
	"errors"
	"fmt"
	"io"

	"mpcnode/config"
	"mpcnode/internal/scenario"
	"mpcnode/rt"
)

type simCommand struct {
	Scenario string   `arg:"" help:"A built-in name such as ur5-reach, a YAML file, or a URDF."`
	JSON     bool     `help:"Print the result as one JSON object."`
	Duration *float64 `placeholder:"SECONDS" help:"Cut the scenario short, or repeat it."`
	Realtime bool     `help:"Run on the wall clock, with the controller on its own threads."`
	simulation
	keeping
	viewing
}

// simulation holds the flags of the commands that run the simulator.
type simulation struct {
	Seed    *uint64 `placeholder:"N" help:"Vary the noise, the goals and the disturbances."`
	Physics *string `enum:"builtin,mujoco" placeholder:"ENGINE" help:"The physics: builtin or mujoco."`
	overrides
}

func (s *simulation) load(name string) (*config.Config, error) {
	c, err := config.Load(name, s.Set...)
	if err == nil && s.Seed != nil {
		c.Sim.Seed = *s.Seed
	}
	if err == nil && s.Physics != nil {
		c.Sim.Physics = *s.Physics
	}
	return c, err
}

const longestDuration = 1e7 // s

func (s *simCommand) Run(env *environment) (err error) {
	options := scenario.Options{RealTime: s.Realtime || s.View, Log: env.log}
	if s.Duration != nil {
		if options.Duration, err = seconds("--duration", *s.Duration, 1e-3); err != nil {
			return err
		}
	}
	c, err := s.load(s.Scenario)
	if err != nil {
		return err
	}
	p, err := s.open(env, s.Scenario, c)
	if err != nil {
		return err
	}
	others, err := s.gather(env, c, p, true)
	if err != nil {
		return err
	}
	defer others.close()
	if !s.View { // whoever steers decides how long it takes
		others.add(showProgress(env.stderr, options.Length(c)))
	}
	options.Observers, options.Steer = others.observers, p.steer()
	collect := rt.PutOffCollections() // as on a robot, so that a long run in lockstep counts what a robot would have
	result, err := scenario.Run(env.ctx, c, options)
	if collect(); err != nil {
		return err
	}
	err = errors.Join(others.close(), p.finish(scenarioVerdict(result)))
	summary := env.stdout
	if s.JSON {
		summary, err = env.stderr, errors.Join(err, env.printJSON(result))
	}
	summarise(summary, s.Scenario, result)
	if !result.Success {
		return failure{errors.Join(errors.New(result.Failure), err)}
	}
	return err
}

// measured formats one of a result's figures, which is given by its JSON key, or says that there is none.
func measured(r *scenario.Result, key, format string, value float64) string {
	if !r.Judged(key) {
		return "not judged"
	}
	return fmt.Sprintf(format, value)
}

func summarise(w io.Writer, name string, r *scenario.Result) {
	verdict := "succeeded"
	if !r.Success {
		verdict = "FAILED"
	}
	fmt.Fprintf(w, "%s %s after %.2f s\n", name, verdict, r.Simulated)
	if r.Arm != nil {
		summariseArm(w, r)
	}
	if r.Legged != nil {
		summariseLegged(w, r)
	}
	fmt.Fprintf(w, "  limits   exceeded by %.2f%%\n", 100*r.LimitViolation)
	fmt.Fprintf(w, "  plans    %d over %g s and %d nodes (%d late, %d failed), on %s kernels\n",
		r.Plans, r.Horizon, r.Nodes, r.LatePlans, r.FailedPlans, r.Kernels)
	if r.Judged("plan_ms_p50") {
		fmt.Fprintf(w, "  a plan   median %.3f ms (%.3f after its measurement), p99 %.3f ms\n", r.PlanMedian, r.FinishMedian, r.PlanP99)
	}
	fmt.Fprintf(w, "  memory   %d allocations and %d collections while controlling\n", r.HeapAllocs, r.GCCycles)
	if r.Wake != nil {
		fmt.Fprintf(w, "  wake-up  median %.0f µs, p99 %.0f µs, worst %.0f µs late; %d ticks missed\n", r.Median, r.P99, r.Max, r.MissedTicks)
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(w, "  warning: %s\n", warning)
	}
}

func summariseArm(w io.Writer, r *scenario.Result) {
	worst := "error not judged"
	if r.Judged("orientation_error_rad") {
		worst = fmt.Sprintf("worst error %.3f mm and %.4f rad", 1e3*r.PositionError, r.OrientationError)
	} else if r.Judged("position_error_m") {
		worst = fmt.Sprintf("%.3f mm further off than the nearest pose; orientation not judged", 1e3*r.PositionError)
	}
	fmt.Fprintf(w, "  goals    %d (%d unreachable); %s\n", r.Goals, r.Unreachable, worst)
	for _, line := range []struct {
		value  *float64
		format string
	}{
		{r.Clearance, "  distance %.4f m from the obstacles, at least\n"}, {r.SelfClearance, "  distance %.4f m between the links, at least\n"},
		{r.ToolSpeed, "  tool     %.3f m/s at most\n"}, {r.ToolTilt, "  tool     tilted by %.4f rad at most\n"},
		{r.CouplingError, "  mimic    joints off their coupling by %.4f of their range at most\n"},
	} {
		if line.value != nil {
			fmt.Fprintf(w, line.format, *line.value)
		}
	}
}

func summariseLegged(w io.Writer, r *scenario.Result) {
	fmt.Fprintf(w, "  motion   %.1f m; worst errors: velocity %s, turn rate %s, height %s; slip %s\n", r.Distance,
		measured(r, "velocity_error", "%.3f m/s", r.VelocityError),
		measured(r, "turn_rate_error", "%.3f rad/s", r.TurnError),
		measured(r, "height_error_m", "%.1f mm", 1e3*r.HeightError),
		measured(r, "slip_m", "%.1f mm", 1e3*r.Slip))
	if r.Judged("drift_m") {
		fmt.Fprintf(w, "  standing drift %.1f mm, tilt %.4f rad\n", 1e3*r.Drift, r.Tilt)
	}
	if r.Judged("goal_error_m") {
		fmt.Fprintf(w, "  goals    worst error %.3f m, by its odometry\n", r.GoalError)
	}
	fmt.Fprintf(w, "  estimate errors: velocity %s, odometry %s, height drift %s\n",
		measured(r, "estimate_error", "%.3f m/s RMS", r.EstimateError),
		measured(r, "odometry_error", "%.2f%%", 100*r.OdometryError),
		measured(r, "height_drift_m", "%.1f mm", 1e3*r.HeightDrift))
}
