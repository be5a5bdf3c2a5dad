package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"mpcnode/internal/linalg"
	"mpcnode/internal/offline"
	"mpcnode/solver"
)

type solveCommand struct {
	Problem       string        `arg:"" help:"ur5-reach, go2-trot-full, go2-trot-reduced, go2-hop-full or go2-hop-reduced."`
	Cases         string        `required:"" placeholder:"F.json" help:"The cases to solve."`
	JSON          bool          `help:"Print the summary as one JSON object."`
	Out           string        `placeholder:"PLANS.jsonl" help:"Write each plan as it is found. The same command goes on with an unfinished file."`
	Overwrite     bool          `help:"Start the output afresh, whatever it holds."`
	Threads       int           `default:"1" placeholder:"N" help:"Threads for each case (default 1). The plans do not depend on it."`
	Equalities    string        `default:"projection" enum:"projection,ipm" help:"Meet equalities by projection, or by the interior point (ipm)."`
	Globalization string        `default:"filter" enum:"paper,filter" help:"The line search: filter, or paper for the method as published."`
	Restarts      int           `placeholder:"N" help:"Try up to N other starting trajectories after a failure."`
	Shard         offline.Shard `placeholder:"I/N" help:"Solve only every N-th case, from case I on."`
}

const maxThreads = 256

func (s *solveCommand) Run(env *environment) error {
	run, err := s.prepare()
	if err != nil {
		return err
	}
	total := len(run.Indices())
	if len(run.Done) > 0 {
		fmt.Fprintf(env.stderr, "%s already holds %d of the %d plans\n", s.Out, len(run.Done), total)
	}
	bar := progressbar.NewOptions(max(1, total), progressbar.OptionSetWriter(env.stderr), progressbar.OptionSetVisibility(isTerminal(env.stderr)),
		progressbar.OptionSetDescription(s.Problem), progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond))
	_ = bar.Set(len(run.Done)) // a bar that cannot be drawn is no reason to stop
	err = run.Solve(env.ctx, func(plan offline.Plan) {
		if !plan.Solved {
			_ = bar.Clear()
			fmt.Fprintf(env.stderr, "case %d: %s\n", plan.Case, plan.Reason)
		}
		_ = bar.Add(1)
	})
	_ = bar.Clear()
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted after %d of %d cases", len(run.Done), total)
	}

	summary, table := run.Summary(), env.stdout
	if s.JSON {
		table, err = env.stderr, errors.Join(err, env.printJSON(struct {
			offline.Summary
			Kernels string `json:"kernels"`
		}{summary, linalg.Kernels()}))
	}
	s.tabulate(table, summary)
	if err == nil && summary.Solved == 0 && total > 0 {
		err = errors.New("no case was solved")
	}
	if err != nil {
		return failure{err}
	}
	return nil
}

func (s *solveCommand) prepare() (run *offline.Run, err error) {
	switch {
	case s.Threads < 1 || s.Threads > maxThreads:
		return nil, fmt.Errorf("--threads is %d: want 1 to %d", s.Threads, maxThreads)
	case s.Restarts < 0:
		return nil, fmt.Errorf("--restarts is %d: want 0 or more", s.Restarts)
	}
	run = &offline.Run{Shard: s.Shard, Settings: offline.Settings{Threads: s.Threads, Restarts: s.Restarts}}
	if s.Globalization == "paper" {
		run.Globalization = solver.Paper
	}
	if s.Equalities == "ipm" {
		run.Equalities = solver.InteriorPoint
	}
	if run.Problem, err = offline.Find(s.Problem); err != nil {
		return nil, err
	}
	if run.Cases, err = run.Problem.ReadCases(s.Cases); err != nil || s.Out == "" {
		return run, err
	}
	if err = run.Open(s.Out, s.Overwrite); errors.Is(err, offline.ErrOtherPlans) {
		err = fmt.Errorf("%w; choose another --out, or give --overwrite", err)
	}
	return run, err
}

func (s *solveCommand) tabulate(w io.Writer, summary offline.Summary) {
	figure := func(value *float64) string {
		if value == nil {
			return "-"
		}
		return fmt.Sprintf("%.4g", *value)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\t%d cases\n  solved\t%d\n", s.Problem, summary.Cases, summary.Solved)
	for _, status := range slices.Sorted(maps.Keys(summary.Failures)) {
		fmt.Fprintf(table, "  %s\t%d\n", status, summary.Failures[status])
	}
	fmt.Fprintf(table, "  iterations, median\t%s\n  ms per solve, median\t%s\n  ms per iteration\t%s\n  kernels\t%s\n",
		figure(summary.MedianIterations), figure(summary.MedianTime), figure(summary.PerIteration), linalg.Kernels())
	table.Flush()
}

func isTerminal(w io.Writer) bool {
	if s, ok := w.(spooled); ok {
		w = s.file
	}
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
