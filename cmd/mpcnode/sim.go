package main

import (
	"errors"
	"fmt"
	"io"
	"time"

	"mpcnode/config"
	"mpcnode/internal/scenario"
)

type simCommand struct {
	Scenario string   `arg:"" help:"A built-in name such as ur5-reach, a YAML file, or a URDF."`
	JSON     bool     `help:"Print the result as one JSON object."`
	Duration *float64 `placeholder:"SECONDS" help:"Cut the scenario short, or repeat it."`
	Realtime bool     `help:"Run on the wall clock, with the controller on its own threads."`
	simulation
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

func (s *simCommand) Run(env *environment) error {
	options := scenario.Options{RealTime: s.Realtime, Log: env.log}
	if s.Duration != nil {
		if !(*s.Duration >= 1e-3 && *s.Duration <= longestDuration) {
			return fmt.Errorf("--duration is %g: want 0.001 to %g seconds", *s.Duration, longestDuration)
		}
		options.Duration = time.Duration(*s.Duration * float64(time.Second))
	}
	c, err := s.load(s.Scenario)
	if err != nil {
		return err
	}
	result, err := scenario.Run(env.ctx, c, options)
	if err != nil {
		return err
	}
	summary := env.stdout
	if s.JSON {
		summary, err = env.stderr, env.printJSON(result)
	}
	summarise(summary, s.Scenario, result)
	if !result.Success {
		return failure{errors.New(result.Failure)}
	}
	return err
}

func summarise(w io.Writer, name string, r *scenario.Result) {
	verdict := "succeeded"
	if !r.Success {
		verdict = "FAILED"
	}
	fmt.Fprintf(w, "%s %s after %.2f s\n", name, verdict, r.Simulated)
	if r.Arm != nil {
		fmt.Fprintf(w, "  goals    %d (%d unreachable); worst error %.3f mm and %.4f rad\n",
			r.Goals, r.Unreachable, 1e3*r.PositionError, r.OrientationError)
	}
	if l := r.Legged; l != nil {
		fmt.Fprintf(w, "  motion   %.1f m; worst errors %.3f m/s, %.3f rad/s and %.1f mm of height; a foot slid %.1f mm\n",
			l.Distance, l.VelocityError, l.TurnError, 1e3*l.HeightError, 1e3*l.Slip)
		fmt.Fprintf(w, "  estimate %.3f m/s RMS; odometry off by %.2f%%\n", l.EstimateError, 100*l.OdometryError)
	}
	fmt.Fprintf(w, "  limits   exceeded by %.2f%%\n", 100*r.LimitViolation)
	fmt.Fprintf(w, "  plans    %d over %g s and %d nodes (%d late, %d failed); median %.3f ms, p99 %.3f ms, on %s kernels\n",
		r.Plans, r.Horizon, r.Nodes, r.LatePlans, r.FailedPlans, r.PlanMedian, r.PlanP99, r.Kernels)
	fmt.Fprintf(w, "  memory   %d allocations and %d collections while controlling\n", r.HeapAllocs, r.GCCycles)
	if r.Wake != nil {
		fmt.Fprintf(w, "  wake-up  median %.0f µs, p99 %.0f µs, worst %.0f µs late; %d ticks missed\n", r.Median, r.P99, r.Max, r.MissedTicks)
	}
}
