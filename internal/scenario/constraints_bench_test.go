package scenario

import (
	"testing"

	"mpcnode/config"
)

// BenchmarkObstacle runs ur5-reach and ur5-obstacle in turn, so that a machine whose speed drifts slows both alike.
func BenchmarkObstacle(b *testing.B) {
	var median, slow [2]float64
	for b.Loop() {
		for i, name := range []string{"ur5-reach", "ur5-obstacle"} {
			c, err := config.Load(name)
			if err != nil {
				b.Fatal(err)
			}
			r, err := Run(b.Context(), c, Options{})
			if err != nil || !r.Success {
				b.Fatal(name, err, r)
			}
			median[i], slow[i] = median[i]+r.PlanMedian, slow[i]+r.PlanP99
		}
	}
	b.ReportMetric(median[1]/float64(b.N), "median-ms")
	b.ReportMetric(median[1]/median[0], "median-ratio")
	b.ReportMetric(slow[1]/slow[0], "p99-ratio")
}
