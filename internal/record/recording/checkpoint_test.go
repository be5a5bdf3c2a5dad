package recording

import (
	"slices"
	"testing"
	"time"

	"mpcnode/config"
	"mpcnode/internal/node"
	"mpcnode/internal/record/checkpoint"
	"mpcnode/internal/scenario"
	"mpcnode/mpc"
)

// bystander is a checkpointer that never saves.
type bystander struct{ checkpointer }

func (b *bystander) Tick(t *node.Tick) { *b.images.carrier = *t.Policy }
func (*bystander) Plan(*node.Plan)     {}
func (*bystander) Planned(*node.Plan)  {}
func (*bystander) Pace()               {}

// BenchmarkCheckpoint is what one costs each thread, after 2 s of motion and with none of the state in a cache.
func BenchmarkCheckpoint(b *testing.B) {
	for _, name := range []string{"ur5-circle", "go2-trot"} {
		c, err := config.Load(name)
		must(b, err)
		var w bystander
		_, err = scenario.Run(b.Context(), c, scenario.Options{Duration: 2 * time.Second, Observers: []node.Observer{&w}})
		must(b, err)
		room, other, policy := touched(8<<20), make([]byte, 64<<20), new(mpc.Policy)
		for part, image := range map[string]*checkpoint.Image{"commander": w.images.commander, "policy": w.images.policy, "planner": w.images.planner} {
			b.Run(name+"/"+part, func(b *testing.B) {
				var times []time.Duration
				for b.Loop() {
					b.StopTimer()
					for i := 0; i < len(other); i += 64 {
						other[i]++
					}
					b.StartTimer()
					start := time.Now()
					if part == "policy" {
						*policy = *w.images.carrier
					}
					room = image.Save(room)
					times = append(times, time.Since(start))
				}
				slices.Sort(times)
				b.ReportMetric(float64(times[len(times)/2].Microseconds()), "median-µs")
				b.ReportMetric(float64(len(room)), "bytes")
				b.ReportMetric(float64(image.Size()), "bytes-of-state")
			})
		}
	}
}
