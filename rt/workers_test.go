package rt

import (
	"slices"
	"testing"
)

func TestWorkersDoEachItemOnceARound(t *testing.T) {
	for _, count := range []int{1, 2, 5} {
		done := make([]int, 7) // not atomic, so that the race detector checks the hand-over
		w := NewWorkers(count, len(done), func(worker, item int) {
			if worker < count {
				done[item]++
			}
		})
		for round := 1; round <= 600; round++ {
			if round == 500 {
				w.Close()
			}
			if round%3 != 0 {
				w.Each()
			} else {
				next := len(done) - 1
				w.Pipe(func(item int) {
					if item != next || done[item] != round {
						t.Fatalf("%d workers, round %d: got item %d, done %d times; want item %d", count, round, item, done[item], next)
					}
					next--
				})
			}
			if slices.Min(done) != round || slices.Max(done) != round {
				t.Fatalf("%d workers, round %d: %v", count, round, done)
			}
		}
	}
}
