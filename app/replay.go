package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/record/replay"
	"mpcnode/internal/record/table"
	"mpcnode/internal/view"
)

type replayCommand struct {
	logFile
	JSON   bool     `help:"Print the result as one JSON object."`
	Record string   `placeholder:"F.bag" help:"Record the replay in a new ROS bag."`
	Plan   *float64 `placeholder:"SECONDS" help:"Show the first plan from this time on, iteration by iteration."`
	reporting
	overrides
}

// logFile holds the argument and the flags of the commands that read a log.
type logFile struct {
	Log    string            `arg:"" help:"A recording, any ROS bag, or a CSV or TSV file."`
	Config string            `placeholder:"CONFIG" help:"The robot's config, for a log that is not a recording; or one to use in place of the recorded."`
	From   float64           `placeholder:"SECONDS" help:"Leave out what comes before this time, from the log's start."`
	To     *float64          `placeholder:"SECONDS" help:"End at this time."`
	Topic  map[string]string `mapsep:"none" placeholder:"NAME=TOPIC" help:"Where a bag has a topic, as in joint_states=/arm/joints or imu=none. Can be repeated."`

	table.Options `embed:""`
}

// seconds converts a flag's time.
func seconds(flag string, s, least float64) (time.Duration, error) {
	if !(s >= least && s <= longestDuration) {
		return 0, fmt.Errorf("%s is %g: want %g to %g seconds", flag, s, least, longestDuration)
	}
	return time.Duration(s*float64(time.Second) + 0.5), nil
}

func (f *logFile) openLog(set []string) (_ *replay.Log, span replay.Span, err error) {
	if span.From, err = seconds("--from", f.From, 0); err == nil && f.To != nil {
		span.To, err = seconds("--to", *f.To, max(f.From, 1e-3))
	}
	if err != nil {
		return nil, span, err
	}
	log, err := replay.Open(f.Log, replay.Source{Config: f.Config, Set: set, Topics: f.Topic, Table: f.Options})
	return log, span, err
}

func (r *replayCommand) Run(env *environment) error {
	log, span, err := r.openLog(r.Set)
	if err != nil {
		return err
	}
	defer log.Close()
	if h := log.Header(); h != nil && h.Kernels != linalg.Kernels() && os.Getenv(linalg.KernelsVariable) == "" {
		_ = linalg.Use(h.Kernels) // if this processor lacks them, the result says so
	}
	p, err := r.open(env, filepath.Base(r.Log), log.Config)
	if err != nil {
		return err
	}
	options, others := replay.Options{Span: span, Program: buildName()}, &observerSet{}
	defer others.close()
	if p != nil {
		options.Viewer = &feed{run: p.Run}
	}
	if r.Plan != nil {
		at, err := seconds("--plan", *r.Plan, 0)
		if options.Inspect = &at; err != nil {
			return err
		}
	}
	if r.Record != "" {
		recorder, err := env.record(r.Record, log.Config)
		if err != nil {
			return err
		}
		options.Recorder = recorder
		others.add(recorder)
	}
	bar := showProgress(env.stderr, min(cmp.Or(span.To, log.Length), log.Length))
	options.Progress = bar.reach
	others.add(bar)

	start := time.Now()
	result, err := replay.Run(env.ctx, log, options)
	if errors.Is(err, context.Canceled) {
		err = failure{errors.New("interrupted")}
	} else if err != nil {
		return err
	} else if result.Difference != nil && len(result.Reasons) == 0 {
		err = failure{errors.New("the commands differ for no known reason: the file was edited, or the program built from other sources")}
	}
	err = errors.Join(err, others.close(), p.finish(replayVerdict(result)))
	summary := env.stdout
	if r.JSON {
		summary, err = env.stderr, errors.Join(err, env.printJSON(result))
	}
	summariseReplay(summary, r.Log, result, time.Since(start))
	return err
}

// agreement says in a sentence how the commands compare with the log's.
func agreement(r *replay.Result) string {
	switch {
	case r.MaxDifference == nil:
		return "the log has none to compare with"
	case r.Difference == nil:
		return "the same as the log's, bit for bit"
	}
	return fmt.Sprintf("differ from %.3f s on: by up to %.3g (%q at %.3f s), and by %.3g RMS in torque", r.First, *r.MaxDifference, r.Joint, r.Worst, r.TorqueRMS)
}

// replayVerdict leaves the judging to the page's alarms.
func replayVerdict(r *replay.Result) view.Verdict {
	v := view.Verdict{Figures: []view.Figure{{Name: "replayed commands", Value: agreement(r)}}}
	if r.Difference != nil {
		v.Figures = append(v.Figures, view.Figure{Name: "because", Value: strings.Join(r.Reasons, "; ")})
	}
	if len(r.Notes) > 0 {
		v.Figures = append(v.Figures, view.Figure{Name: "notes on the log", Value: strings.Join(r.Notes, "; ")})
	}
	return v
}

func summariseReplay(w io.Writer, name string, r *replay.Result, took time.Duration) {
	fmt.Fprintf(w, "%s: %.2f s replayed in %.2f s\n", name, r.Duration, took.Seconds())
	fmt.Fprintf(w, "  ticks    %d, %.1f%% of them running; ended %s: %s\n", r.Ticks, 100*r.Running, r.FinalMode, r.FinalCause)
	fmt.Fprintf(w, "  plans    %d (%d late, %d failed), on %s kernels\n", r.Plans, r.LatePlans, r.FailedPlans, r.Kernels)
	fmt.Fprintf(w, "  commands %s\n", agreement(r))
	if r.Difference != nil {
		for _, reason := range r.Reasons {
			fmt.Fprintf(w, "  because  %s\n", reason)
		}
	}
	printNotes(w, r.Notes)
	if r.Plan != nil {
		printTrace(w, r.Plan)
	}
}

func printNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintf(w, "  note     %s\n", note)
	}
}

func printTrace(w io.Writer, t *replay.Trace) {
	fmt.Fprintf(w, "the plan at %.3f s, before each iteration\n", t.At)
	fmt.Fprintf(w, "  %2s %12s %10s %7s %12s %15s %10s\n", "", "objective", "violation", "at node", "stationarity", "complementarity", "step taken")
	for i, it := range t.Iterations {
		fmt.Fprintf(w, "  %2d %12.6g %10.2e %7d %12.2e %15.2e %10.3f\n", i+1, it.Objective, it.Violation, it.Node, it.Stationarity, it.Complementarity, it.Step)
	}
	switch {
	case t.Failure != "":
		fmt.Fprintf(w, "  it failed: %s\n", t.Failure)
	case t.Cut:
		fmt.Fprintln(w, "  its time had then run out")
	case len(t.Iterations) == 0:
		fmt.Fprintln(w, "  it needed no solver")
	}
}
