package node

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestEachPeriodHasOnePlanWhichComesWhenItWasAnnounced(t *testing.T) {
	const ms, span = time.Millisecond, 4 * time.Second
	for _, period := range []time.Duration{4 * ms, 5 * ms, 7 * ms, 10 * ms} {
		for _, interval := range []time.Duration{ms, 2 * ms, 8 * ms} {
			for _, jitter := range []time.Duration{1, interval / 10} {
				c, random := Cadence{Period: period}, rand.New(rand.NewPCG(1, 2))
				var plans, foreseen int
				var expected time.Duration
				for tick := time.Second; tick < time.Second+span; tick += interval {
					now := tick + time.Duration(random.Int64N(int64(jitter))) - jitter/2
					if c.Tick(now) {
						plans++
						if (now - expected).Abs() <= 2*jitter {
							foreseen++
						}
					} else if c.Lead() > 0 {
						expected = now + c.Lead()
					}
				}
				if want := int(span / max(period, interval)); plans < want || plans > want+2 {
					t.Errorf("every %v on ticks of %v ± %v: %d plans, want %d", period, interval, jitter/2, plans, want)
				}
				if period >= 2*interval && foreseen < plans*9/10 {
					t.Errorf("every %v on ticks of %v ± %v: only %d of %d plans came when announced", period, interval, jitter/2, foreseen, plans)
				}
			}
		}
	}
}
