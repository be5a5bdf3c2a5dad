package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"mpcnode/config"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/offline"
	"mpcnode/internal/view"
	"mpcnode/solver"
	"mpcnode/trajopt"
)

type solveCommand struct {
	Problem       string        `arg:"" help:"A YAML file, or ur5-reach, go2-trot-full, go2-trot-reduced, go2-hop-full or go2-hop-reduced."`
	Cases         string        `placeholder:"F.json" help:"The cases to solve. By default there is one, the problem as it is written."`
	JSON          bool          `help:"Print the summary as one JSON object."`
	Out           string        `placeholder:"PLANS.jsonl" help:"Write each plan as it is found. The same command goes on with an unfinished file."`
	Overwrite     bool          `help:"Start the output afresh, whatever it holds."`
	Threads       int           `default:"1" placeholder:"N" help:"Threads for each case (default 1). The plans do not depend on it."`
	Equalities    string        `default:"projection" enum:"projection,ipm" help:"Meet equalities by projection, or by the interior point (ipm)."`
	Globalization string        `default:"filter" enum:"paper,filter" help:"The line search: filter, or paper for the method as published."`
	Restarts      int           `placeholder:"N" help:"Try up to N other starting trajectories after a failure."`
	Shard         offline.Shard `placeholder:"I/N" help:"Solve only every N-th case, from case I on."`
	Report        string        `placeholder:"F.html" help:"Write the first plan that is solved as one page that works offline."`
}

const maxThreads = 256

func (s *solveCommand) Run(env *environment) error {
	options, err := s.options()
	if err != nil {
		return err
	}
	problem, err := config.LoadProblem(s.Problem)
	if err != nil {
		return err
	}
	run, err := offline.NewRun(problem, options)
	if err != nil {
		return err
	}
	defer run.Close()
	if err := s.openFiles(problem, run); err != nil {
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
	if err == nil && s.Report != "" && total > 0 {
		err = s.writeReport(problem, run)
	}
	if err == nil && summary.Solved == 0 && total > 0 {
		err = errors.New("no case was solved")
	}
	if err != nil {
		return failure{err}
	}
	return nil
}

func (s *solveCommand) options() (trajopt.Options, error) {
	options := trajopt.Options{Threads: s.Threads, Restarts: s.Restarts}
	switch {
	case s.Threads < 1 || s.Threads > maxThreads:
		return options, fmt.Errorf("--threads is %d: want 1 to %d", s.Threads, maxThreads)
	case s.Restarts < 0:
		return options, fmt.Errorf("--restarts is %d: want 0 or more", s.Restarts)
	}
	if s.Globalization == "paper" {
		options.Globalization = solver.Paper
	}
	if s.Equalities == "ipm" {
		options.Equalities = solver.InteriorPoint
	}
	return options, nil
}

// openFiles reads the cases, and refuses at once an output that could not be written.
func (s *solveCommand) openFiles(problem *config.Problem, run *offline.Run) error {
	run.Shard = s.Shard
	if s.Cases != "" {
		if err := run.ReadCases(s.Cases); err != nil {
			return err
		}
	} else if len(problem.CaseKeys) > 0 {
		return fmt.Errorf("%s needs --cases: a JSON file of cases with the keys %s", s.Problem, strings.Join(problem.CaseKeys, ", "))
	}
	if s.Report != "" {
		if err := replaceReport(s.Report, nil); err != nil {
			return err
		}
	}
	if s.Out == "" {
		return nil
	}
	err := run.Open(s.Out, s.Overwrite)
	if errors.Is(err, offline.ErrOtherPlans) {
		return fmt.Errorf("%w; choose another --out, or give --overwrite", err)
	}
	return err
}

// writeReport shows the first case that was solved, or else the first. It plans that again, since a run keeps no
// trajectories.
func (s *solveCommand) writeReport(problem *config.Problem, run *offline.Run) error {
	first := max(slices.IndexFunc(run.Done, func(plan offline.Plan) bool { return plan.Solved }), 0)
	plan, err := run.Plan(run.Done[first].Case)
	if err != nil {
		return err
	}
	title := filepath.Base(s.Problem)
	if len(run.Cases) > 1 {
		title = fmt.Sprintf("%s, case %d", title, plan.Case)
	}
	return replaceReport(s.Report, view.NewOffline(title, problem, &plan.Plan).WriteReport)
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
