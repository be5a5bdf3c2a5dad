package offline

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"mpcnode/config"
	"mpcnode/internal/testenv"
	"mpcnode/solver"
	"mpcnode/spatial"
	"mpcnode/trajopt"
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

// newRun returns that of a built-in problem.
func newRun(t testing.TB, name string, options trajopt.Options) *Run {
	run := must(NewRun(must(config.LoadProblem(name)), options))
	t.Cleanup(run.Close)
	return run
}

// draw returns cases from the paper's distribution. Only the Go2 has a hard one.
func draw(problem string, count int, seed uint64, hard bool) (cases []trajopt.Case) {
	random := rand.New(rand.NewPCG(seed, 0))
	uniform := func(n int, most float64) (values []float64) {
		for range n {
			values = append(values, -most+2*most*random.Float64())
		}
		return values
	}
	for range count {
		switch {
		case problem == "ur5-reach":
			turn := spatial.Quat{random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Unit()
			position := append(uniform(2, 0.6), 0.6*random.Float64())
			cases = append(cases, trajopt.Case{"position": position, "quaternion_xyzw": turn[:], "q0": uniform(6, 1)})
		case hard:
			cases = append(cases, trajopt.Case{"r1": uniform(2, 1), "r2": uniform(2, 1)})
		default:
			r2 := uniform(2, 0.5)
			cases = append(cases, trajopt.Case{"r1": {r2[0] / 2, r2[1] / 2}, "r2": r2})
		}
	}
	return cases
}

// The checker has dynamics and a statement of the problems of its own, and knows the objectives that Hippo reached.
func TestPlansPassTheIndependentChecker(t *testing.T) {
	python, checker := testenv.Python(t, "numpy", "python3-numpy"), testenv.Shared(t, "tools/check_plans.py")
	for i, name := range []string{"ur5-reach", "go2-trot-full", "go2-trot-reduced", "go2-hop-full", "go2-hop-reduced"} {
		t.Run(name, func(t *testing.T) {
			options, shard, file, unreachable := trajopt.Options{}, Shard{i, 50}, []string{"go2_simple", "go2_hard"}[i%2], 0
			if name == "ur5-reach" {
				options, shard, file, unreachable = trajopt.Options{Restarts: 8}, Shard{0, 6}, "ur5_reach", 1 // case 84
			}
			run := newRun(t, name, options)
			run.Shard = shard
			cases, plans := testenv.Shared(t, "cases/"+file+".json"), filepath.Join(t.TempDir(), "plans.jsonl")
			if err := run.ReadCases(cases); err != nil {
				t.Fatal(err)
			}
			solveTo(t, run, plans)
			out, err := exec.Command(python, "-B", checker, name, cases, plans).CombinedOutput()
			var verdict struct {
				Plans, Verified int
				Ratio           float64 `json:"objective_ratio_median"`
			}
			if err != nil || json.Unmarshal(out, &verdict) != nil {
				t.Fatalf("%v: %s", err, out)
			}
			if verdict.Verified != verdict.Plans-unreachable || verdict.Ratio > 1.01 {
				t.Errorf("%s", out)
			}
		})
	}
}

func TestPlansDependOnNothingButTheCase(t *testing.T) {
	for _, name := range []string{"ur5-reach", "go2-trot-full"} {
		var want trajopt.Trajectory
		for _, threads := range []int{1, 2, 4} {
			run := newRun(t, name, trajopt.Options{Threads: threads})
			run.Cases = draw(name, 3, 4, false)
			if threads > 1 {
				must(run.Plan(threads / 2))
			}
			got := must(run.Plan(0)).Trajectory
			if threads == 1 {
				want = got
			} else if !reflect.DeepEqual(got, want) {
				t.Errorf("%s: %d threads, after another case, give another plan", name, threads)
			}
		}
	}
}

func TestEveryMethodSolvesTheEasyGo2Case(t *testing.T) {
	var objectives []float64
	for _, options := range []trajopt.Options{{}, {Equalities: solver.InteriorPoint}, {Globalization: solver.Paper}} {
		run := newRun(t, "go2-trot-reduced", options)
		run.Cases = []trajopt.Case{{"r1": {0.1, 0}, "r2": {0.2, 0}}}
		plan := must(run.Plan(0))
		if objectives = append(objectives, plan.Objective); !plan.Solved {
			t.Errorf("%+v: %s", options, plan.Reason)
		}
	}
	if slices.Max(objectives) > 1.01*slices.Min(objectives) {
		t.Errorf("objectives %v", objectives)
	}
}

func TestFailuresSayWhy(t *testing.T) {
	for status, position := range map[string][]float64{"infeasible": {3, 0, 0}, "numerical": {1e308, 1e308, 0}} {
		run, path := newRun(t, "ur5-reach", trajopt.Options{Restarts: 2}), filepath.Join(t.TempDir(), "plans")
		run.Cases = []trajopt.Case{{"position": position, "quaternion_xyzw": {0, 0, 0, 1}, "q0": make([]float64, 6)}}
		solveTo(t, run, path)
		plan := withoutTimes(t, path)[0]
		if plan.Solved || plan.Status != status || !strings.Contains(plan.Reason, "stage") || !strings.Contains(plan.Reason, `"position"`) {
			t.Errorf("want %s, got %q", status, plan.Reason)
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
	dir := t.TempDir()
	newRun := func() *Run {
		run := newRun(t, "ur5-reach", trajopt.Options{})
		run.Cases = draw("ur5-reach", 5, 1, false)
		return run
	}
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
		"other settings": func(r *Run) string { r.options.Restarts = 1; return whole },
		"another case":   func(r *Run) string { r.Cases[3]["q0"][0] = 0; return whole },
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
	run, path := newRun(t, "go2-hop-full", trajopt.Options{}), filepath.Join(t.TempDir(), "cases.json")
	const one = `{"r1": [0.1, 2e-1], "r2": [0, -1], "note": "x", "r3": [1, 2]}`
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
		`[{"r1": [1, 2], "r2": [1, null]}]`:  `"r2" must be a list of numbers`,
		`[{"r1": [1, 2, 3], "r2": [1, 2]}]`:  `"r1" must be a list of 2 numbers`,
		`[{"r1": [1, 1e999], "r2": [1, 2]}]`: `"r1" must be a list of numbers`,
		"[" + one + ",\n{\"r1\": [1, NaN], \"r2\"]": "cases.json:2: case 1: invalid character",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		err := run.ReadCases(path)
		cases := run.Cases
		if says == "" && !reflect.DeepEqual(cases, []trajopt.Case{{"r1": {0.1, 0.2}, "r2": {0, -1}}}) || says != "" && (err == nil || !strings.Contains(err.Error(), says)) {
			t.Errorf("%q gives %v, %v; want %q", text, cases, err, says)
		}
	}
}

func TestACaseMayHaveNotesButNoSlips(t *testing.T) {
	run, path := newRun(t, "../../examples/problems/go2-jump.yaml", trajopt.Options{}), filepath.Join(t.TempDir(), "cases.json")
	for text, says := range map[string]string{
		`{} {"there": [0.3, 0], "id": 7, "note": "short", "effort": [0,0,0,0,0,0,0,0,0,0,0,0]}`: "",
		`{"goal": [0.3, 0]}`: `cases.json:1: case 0: a case cannot give "goal"`,
		`{"beely": 0.1}`:     `did you mean "belly"?`,
		`{"there": [1]}`:     `"there": want a list of 3 numbers, or of 2 for the selected rows, found 1`,
		`{"q0": [1]}`:        `"q0" must be a list of 19 numbers, or of 12 for the joints alone`,
		`[null]`:             "want an object",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := run.ReadCases(path); (err == nil) != (says == "") || err != nil && !strings.Contains(err.Error(), says) {
			t.Errorf("%s gives %v, want %q", text, err, says)
		}
	}
}
