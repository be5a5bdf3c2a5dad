// Package offline solves a file of cases with package trajopt, in shards, and keeps the plans in a file that a later
// run can go on with.
package offline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"mpcnode/config"
	"mpcnode/trajopt"
)

// Shard is every Count-th case, from Index on. The zero Shard is all of them.
type Shard struct{ Index, Count int }

// UnmarshalText reads I/N. N/N is the same as 0/N, so that tasks may be numbered from 0 or from 1.
func (s *Shard) UnmarshalText(text []byte) error {
	left, right, _ := strings.Cut(string(text), "/")
	index, errIndex := strconv.Atoi(strings.TrimSpace(left))
	count, errCount := strconv.Atoi(strings.TrimSpace(right))
	if errIndex != nil || errCount != nil || count < 1 || index < 0 || index > count {
		return fmt.Errorf("%q is not I/N with I from 0 to N, as in 3/10", text)
	}
	*s = Shard{index % count, count}
	return nil
}

// Run is the solving of a file of cases.
type Run struct {
	Cases []trajopt.Case
	Shard Shard
	// Done has the plans so far, without their terms and trajectories.
	Done []Plan

	problem *config.Problem
	options trajopt.Options
	planner *trajopt.Planner
	out     *os.File
}

// Plan is that of one of a run's cases.
type Plan struct {
	Case int `json:"case"`
	trajopt.Plan
}

// NewRun returns a run with one case, which changes nothing of the problem. It must be closed.
func NewRun(problem *config.Problem, options trajopt.Options) (*Run, error) {
	planner, err := trajopt.New(problem, options)
	if err != nil {
		return nil, err
	}
	return &Run{Cases: []trajopt.Case{{}}, problem: problem, options: options, planner: planner}, nil
}

// Close ends the planner's threads.
func (r *Run) Close() { r.planner.Close() }

// Indices returns the numbers of the shard's cases.
func (r *Run) Indices() (indices []int) {
	for i := range r.Cases {
		if i%max(1, r.Shard.Count) == r.Shard.Index {
			indices = append(indices, i)
		}
	}
	return indices
}

// Solve solves the cases that are left, and reports each plan once it is written. It stops between cases
// if the context ends, and closes the output.
func (r *Run) Solve(ctx context.Context, report func(Plan)) (err error) {
	if r.out != nil {
		defer func() { err = errors.Join(err, r.out.Close()) }()
	}
	for _, index := range r.Indices()[len(r.Done):] {
		if err := ctx.Err(); err != nil {
			return err
		}
		plan, err := r.Plan(index)
		if err != nil {
			return err
		}
		if r.out != nil {
			if err := r.write(plan); err != nil {
				return err
			}
		}
		r.note(plan)
		report(plan)
	}
	return nil
}

// Plan solves one case, whether or not it is done.
func (r *Run) Plan(index int) (Plan, error) {
	plan, err := r.planner.Solve(r.Cases[index])
	if err != nil {
		return Plan{}, fmt.Errorf("case %d: %w", index, err)
	}
	return Plan{index, *plan}, nil
}

func (r *Run) note(plan Plan) {
	plan.Terms = nil
	plan.Trajectory = trajopt.Trajectory{}
	r.Done = append(r.Done, plan)
}

// Summary describes the plans of a run. Medians are over the solved cases; a figure with nothing to go on is nil.
type Summary struct {
	Cases  int `json:"cases"`
	Solved int `json:"solved"`
	// Failures counts the other cases by status.
	Failures         map[string]int `json:"failures"`
	MedianIterations *float64       `json:"iterations_median"`
	// PerIteration is the wall time of all solves over all their iterations.
	PerIteration *float64 `json:"ms_per_iteration"`
	MedianTime   *float64 `json:"ms_per_solve_median"`
}

// Summary sums up the plans so far.
func (r *Run) Summary() Summary {
	s := Summary{Cases: len(r.Done), Failures: map[string]int{}}
	var iterations, times []float64
	var allIterations, allTime float64
	for _, plan := range r.Done {
		allIterations, allTime = allIterations+float64(plan.Iterations), allTime+plan.Milliseconds
		if plan.Solved {
			iterations, times = append(iterations, float64(plan.Iterations)), append(times, plan.Milliseconds)
		} else {
			s.Failures[plan.Status]++
		}
	}
	if s.Solved = len(times); s.Solved > 0 {
		s.MedianIterations, s.MedianTime = new(median(iterations)), new(median(times))
	}
	if allIterations > 0 {
		s.PerIteration = new(allTime / allIterations)
	}
	return s
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
