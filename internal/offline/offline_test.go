package offline

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"mpcnode/internal/testenv"
	"mpcnode/solver"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func solveTo(t *testing.T, run *Run, path string) {
	t.Helper()
	if err := errors.Join(run.Open(path, false), run.Solve(t.Context(), func(Plan) {})); err != nil {
		t.Fatal(err)
	}
}

// The checker has dynamics and a statement of the problems of its own, and knows the objectives that Hippo reached.
func TestPlansPassTheIndependentChecker(t *testing.T) {
	python, checker := testenv.Python(t, "numpy", "python3-numpy"), testenv.Shared(t, "tools/check_plans.py")
	for i, p := range Problems() {
		t.Run(p.Name, func(t *testing.T) {
			run, file := &Run{Problem: p, Shard: Shard{i, 50}}, []string{"go2_simple", "go2_hard"}[i%2]
			if !p.floating {
				run.Shard, run.Restarts, file = Shard{0, 6}, 8, "ur5_reach"
			}
			cases, plans := testenv.Shared(t, "cases/"+file+".json"), filepath.Join(t.TempDir(), "plans.jsonl")
			run.Cases = must(p.ReadCases(cases))
			solveTo(t, run, plans)
			out, err := exec.Command(python, "-B", checker, p.Name, cases, plans).CombinedOutput()
			var verdict struct {
				Plans, Verified int
				Ratio           float64 `json:"objective_ratio_median"`
			}
			if err != nil || json.Unmarshal(out, &verdict) != nil {
				t.Fatalf("%v: %s", err, out)
			}
			unreachable := map[bool]int{false: 1}[p.floating] // case 84 of the UR5
			if verdict.Verified != verdict.Plans-unreachable || verdict.Ratio > 1.01 {
				t.Errorf("%s", out)
			}
		})
	}
}

func TestPlansDependOnNothingButTheCase(t *testing.T) {
	for _, p := range []Problem{must(Find("ur5-reach")), must(Find("go2-trot-full"))} {
		cases := p.Draw(3, 4, false)
		var want Trajectory
		for _, threads := range []int{1, 2, 4} {
			planner := must(NewPlanner(p, Settings{Threads: threads}))
			if threads > 1 {
				planner.Solve(&cases[threads/2])
			}
			planner.Solve(&cases[0])
			if planner.Close(); threads == 1 {
				want = planner.Trajectory()
			} else if !reflect.DeepEqual(planner.Trajectory(), want) {
				t.Errorf("%s: %d threads, after another case, give another plan", p.Name, threads)
			}
		}
	}
}

func TestEveryMethodSolvesTheEasyGo2Case(t *testing.T) {
	p := must(Find("go2-trot-reduced"))
	var objectives []float64
	for _, settings := range []Settings{{}, {Equalities: solver.InteriorPoint}, {Globalization: solver.Paper}} {
		plan := must(NewPlanner(p, settings)).Solve(&Case{R1: []float64{0.1, 0}, R2: []float64{0.2, 0}})
		if objectives = append(objectives, plan.Objective); !plan.Solved {
			t.Errorf("%+v: %s", settings, plan.Reason)
		}
	}
	if slices.Max(objectives) > 1.01*slices.Min(objectives) {
		t.Errorf("objectives %v", objectives)
	}
}

func TestFailuresSayWhy(t *testing.T) {
	planner := must(NewPlanner(must(Find("ur5-reach")), Settings{Restarts: 2}))
	for status, position := range map[string][]float64{"infeasible": {3, 0, 0}, "numerical": {1e308, 1e308, 0}} {
		plan := planner.Solve(&Case{Position: position, Quaternion: []float64{0, 0, 0, 1}, Q0: make([]float64, 6)})
		plan.Trajectory = planner.Trajectory()
		if _, err := json.Marshal(plan); err != nil || plan.Solved || plan.Status != status || !strings.Contains(plan.Reason, "stage") {
			t.Errorf("want %s, got %q, %v", status, plan.Reason, err)
		}
	}
}

func withoutTimes(t *testing.T, path string) (lines []line) {
	for text := range strings.Lines(string(must(os.ReadFile(path)))) {
		var l line
		if err := json.Unmarshal([]byte(text), &l); err != nil {
			t.Fatal(err)
		}
		l.Milliseconds = 0
		lines = append(lines, l)
	}
	return lines
}

func TestResumeAndShards(t *testing.T) {
	p, dir := must(Find("ur5-reach")), t.TempDir()
	newRun := func() *Run { return &Run{Problem: p, Cases: p.Draw(5, 1, false)} }
	whole, broken := filepath.Join(dir, "whole"), filepath.Join(dir, "broken")
	solveTo(t, newRun(), whole)
	want := withoutTimes(t, whole)

	run := newRun()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := run.Open(broken, false); err != nil {
		t.Fatal(err)
	}
	if err := newRun().Open(broken, true); err == nil || !strings.Contains(err.Error(), "another run") {
		t.Errorf("a second writer gets %v", err)
	}
	if err := run.Solve(ctx, func(plan Plan) {
		if written := len(withoutTimes(t, broken)); written != plan.Case+1 {
			t.Errorf("%d lines are written after case %d", written, plan.Case)
		} else if written == 3 {
			cancel()
		}
	}); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if err := os.Truncate(broken, must(os.Stat(broken)).Size()-100); err != nil {
		t.Fatal(err)
	}
	run = newRun()
	if err := run.Open(broken, false); err != nil || len(run.Done) != 2 {
		t.Fatalf("%d plans are kept: %v", len(run.Done), err)
	}
	if err := run.Solve(t.Context(), func(Plan) {}); err != nil || run.Summary().Cases != 5 {
		t.Fatal(err, run.Summary())
	}
	if diff := cmp.Diff(want, withoutTimes(t, broken)); diff != "" {
		t.Errorf("the resumed file differs: %.1000s", diff)
	}

	var merged []line
	for _, text := range []string{"1/3", "2/3", "3/3"} {
		run, path := newRun(), filepath.Join(dir, text[:1])
		if err := run.Shard.UnmarshalText([]byte(text)); err != nil {
			t.Fatal(err)
		}
		solveTo(t, run, path)
		merged = append(merged, withoutTimes(t, path)...)
	}
	slices.SortFunc(merged, func(a, b line) int { return a.Case - b.Case })
	if diff := cmp.Diff(want, merged); diff != "" {
		t.Errorf("the shards differ from the whole: %.1000s", diff)
	}

	notes := filepath.Join(dir, "notes")
	if err := os.WriteFile(notes, []byte("keep me"), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, change := range map[string]func(r *Run) (path string){
		"other settings": func(r *Run) string { r.Restarts = 1; return whole },
		"another case":   func(r *Run) string { r.Cases[3].Q0[0] = 0; return whole },
		"fewer cases":    func(r *Run) string { r.Cases = r.Cases[:2]; return whole },
		"another shard":  func(r *Run) string { r.Shard = Shard{0, 2}; return whole },
		"other text":     func(*Run) string { return notes },
	} {
		run := newRun()
		path := change(run)
		before := must(os.ReadFile(path))
		if err := run.Open(path, false); !errors.Is(err, ErrOtherPlans) || !slices.Equal(before, must(os.ReadFile(path))) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestReadCases(t *testing.T) {
	p, path := must(Find("go2-hop-full")), filepath.Join(t.TempDir(), "cases.json")
	const one = `{"r1": [0.1, 2e-1], "r2": [0, -1], "note": "x"}`
	for text, says := range map[string]string{
		"[" + one + "]":                      "",
		"\uFEFF [\r\n" + one + "\r\n]\r\n":   "",
		one + "\n":                           "",
		"":                                   "holds no cases",
		"[]":                                 "holds no cases",
		"[" + one:                            "cut off",
		"[" + one + "] x":                    "more text",
		"[" + one + ",\n\n 3]":               "cases.json:3: case 1: want an object",
		"[" + one + ",\n{\"r1\": [1, 2]}]":   `cases.json:2: case 1: go2-hop-full needs the key "r2"`,
		`[{"r1": [1, 2], "r2": [1, null]}]`:  `"r2" must be a list of 2 numbers`,
		`[{"r1": [1, 2, 3], "r2": [1, 2]}]`:  `"r1" must be a list of 2 numbers`,
		`[{"r1": [1, 1e999], "r2": [1, 2]}]`: `"r1" must be a list of 2 numbers`,
		"[" + one + ",\n{\"r1\": [1, NaN], \"r2\"]": "cases.json:2: case 1: invalid character",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		cases, err := p.ReadCases(path)
		if says == "" && !reflect.DeepEqual(cases, []Case{{R1: []float64{0.1, 0.2}, R2: []float64{0, -1}}}) || says != "" && (err == nil || !strings.Contains(err.Error(), says)) {
			t.Errorf("%q gives %v, %v; want %q", text, cases, err, says)
		}
	}
}
