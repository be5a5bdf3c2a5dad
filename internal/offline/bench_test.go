package offline

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/internal/testenv"
	"mpcnode/solver"
	"mpcnode/trajopt"
)

const benchSeed = 2026

// BenchmarkConvergence solves 100 drawn cases in each setting.
func BenchmarkConvergence(b *testing.B) {
	measure := func(name string, problem string, hard bool, options trajopt.Options) {
		b.Run(name, func(b *testing.B) {
			var summary Summary
			for b.Loop() {
				run := newRun(b, problem, options)
				run.Cases = draw(problem, 100, benchSeed, hard)
				if err := run.Solve(b.Context(), func(Plan) {}); err != nil {
					b.Fatal(err)
				}
				summary = run.Summary()
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(summary.Solved), "solved")
			b.ReportMetric(*summary.MedianIterations, "median-iterations")
		})
	}
	for _, p := range config.ProblemNames() {
		if p != "ur5-reach" {
			measure(p+"/simple", p, false, trajopt.Options{})
			measure(p+"/hard", p, true, trajopt.Options{})
			continue
		}
		measure(p, p, false, trajopt.Options{})
		measure(p+"/restarts=8", p, false, trajopt.Options{Restarts: 8})
		measure(p+"/paper", p, false, trajopt.Options{Globalization: solver.Paper})
		measure(p+"/paper-ipm", p, false, trajopt.Options{Globalization: solver.Paper, Equalities: solver.InteriorPoint})
	}
}

// BenchmarkIteration gives the median over rounds of the time per iteration, as it is and scaled by the yardstick.
func BenchmarkIteration(b *testing.B) {
	defer func(name string) { _ = linalg.Use(name) }(linalg.Kernels())
	measure := func(name, kernels string, stages, threads, cases int) {
		b.Run(fmt.Sprintf("%s/%s/N=%d/threads=%d", name, kernels, stages, threads), func(b *testing.B) {
			if err := linalg.Use(kernels); err != nil {
				b.Fatal(err)
			}
			problem := must(config.LoadProblem(name))
			var duration time.Duration
			for _, phase := range problem.Phases {
				duration += phase.Duration
			}
			stretch(problem, stages/int(duration/problem.Step))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			run := must(NewRun(problem, trajopt.Options{Threads: threads}))
			defer run.Close()
			runtime.ReadMemStats(&after)
			var raw, scaled []float64
			for b.Loop() {
				run.Cases, run.Done = draw(name, cases, benchSeed, false), nil
				scale := testenv.Scale(func() {
					for i := range run.Cases {
						run.note(must(run.Plan(i)))
					}
				})
				perIteration := *run.Summary().PerIteration
				raw, scaled = append(raw, perIteration), append(scaled, scale*perIteration)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(raw), "ms/iteration")
			b.ReportMetric(median(scaled), "scaled-ms/iteration")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/1e6, "MB")
		})
	}
	for _, kernels := range linalg.Available() {
		measure("ur5-reach", kernels, 50, 1, 20)
		measure("go2-trot-full", kernels, 100, 1, 8)
	}
	measure("go2-trot-full", linalg.Available()[0], 100, 2, 8)
	measure("go2-trot-full", linalg.Available()[0], 1000, 1, 1)
}

// stretch makes a Go2's problem so many times as long, over the same way.
func stretch(problem *config.Problem, times int) {
	slower := strings.NewReplacer("t/", fmt.Sprintf("t/%d/", times), "(t,", fmt.Sprintf("(t/%d,", times))
	for i := range problem.Phases {
		phase := &problem.Phases[i]
		phase.Duration *= time.Duration(times)
		phase.Terms[0].Path = slower.Replace(phase.Terms[0].Path)
	}
}
