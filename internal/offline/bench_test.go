package offline

import (
	"fmt"
	"runtime"
	"testing"

	"mpcnode/internal/linalg"
	"mpcnode/internal/testenv"
	"mpcnode/solver"
)

const benchSeed = 2026

// BenchmarkConvergence solves 100 drawn cases in each setting.
func BenchmarkConvergence(b *testing.B) {
	measure := func(name string, p Problem, hard bool, settings Settings) {
		b.Run(name, func(b *testing.B) {
			var summary Summary
			for b.Loop() {
				run := Run{Problem: p, Cases: p.Draw(100, benchSeed, hard), Settings: settings}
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
	for _, p := range Problems() {
		if p.floating {
			measure(p.Name+"/simple", p, false, Settings{})
			measure(p.Name+"/hard", p, true, Settings{})
			continue
		}
		measure(p.Name, p, false, Settings{})
		measure(p.Name+"/restarts=8", p, false, Settings{Restarts: 8})
		measure(p.Name+"/paper", p, false, Settings{Globalization: solver.Paper})
		measure(p.Name+"/paper-ipm", p, false, Settings{Globalization: solver.Paper, Equalities: solver.InteriorPoint})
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
			p := must(Find(name))
			p.Stages = stages
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			planner := must(NewPlanner(p, Settings{Threads: threads}))
			defer planner.Close()
			runtime.ReadMemStats(&after)
			var raw, scaled []float64
			for b.Loop() {
				run := Run{Cases: p.Draw(cases, benchSeed, false)}
				scale := testenv.Scale(func() {
					for i := range run.Cases {
						run.Done = append(run.Done, planner.Solve(&run.Cases[i]))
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
