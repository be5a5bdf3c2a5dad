package rt

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"
)

func TestBufferNeverTearsOrGoesBack(t *testing.T) {
	const last = 100000
	b := NewBuffer[[32]int]()
	go func() {
		for n := 1; n <= last; n++ {
			for i := range b.Draft() {
				b.Draft()[i] = n
			}
			b.Publish()
		}
	}()
	for seen := 0; seen < last; runtime.Gosched() {
		value, fresh := b.Latest()
		if slices.Min(value[:]) != slices.Max(value[:]) || value[0] < seen || fresh != (value[0] > seen) {
			t.Fatalf("after %d came %v, fresh %v", seen, *value, fresh)
		}
		seen = value[0]
	}
}

func TestQueueKeepsOrderAndCountsDrops(t *testing.T) {
	const count = 20000
	q, refused := NewQueue[int](7), make(chan uint64)
	go func() {
		var full uint64
		for n := range count {
			for ; !q.Push(n); full++ {
				runtime.Gosched()
			}
		}
		refused <- full
	}()
	for want := 0; want < count; runtime.Gosched() {
		if got, ok := q.Pop(); ok {
			if got != want {
				t.Fatalf("got %d, want %d", got, want)
			}
			want++
		}
	}
	if full := <-refused; q.Dropped() != full {
		t.Errorf("Dropped is %d after %d refusals", q.Dropped(), full)
	}
}

func TestHistogramMatchesSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var h Histogram
	all := make([]time.Duration, 1000)
	for i := range all {
		all[i] = time.Duration(random.Int64() >> random.IntN(63))
		h.Add(all[i])
	}
	slices.Sort(all)
	for i, want := range all {
		if got := h.Quantile((float64(i) + 0.5) / 1000); (got - want).Abs() > want/100 {
			t.Fatalf("rank %d: got %v, want %v", i, got, want)
		}
	}
	if h.Max() != all[999] || h.Count() != 1000 {
		t.Errorf("max %v of %d", h.Max(), h.Count())
	}
}

func TestTickerAccountsForEveryPeriod(t *testing.T) {
	const period = time.Millisecond
	ticker, start := NewTicker(period), Now()
	periods := ticker.Wait()
	time.Sleep(5 * period)
	periods += ticker.Wait()
	if elapsed := Now() - start; ticker.Missed < 4 || periods != 2+ticker.Missed || elapsed < time.Duration(periods)*period {
		t.Errorf("%d periods with %d missed in %v", periods, ticker.Missed, elapsed)
	}
}

func TestBellLosesNoRing(t *testing.T) {
	ping, pong := NewBell(), NewBell()
	if deadline := Now() + time.Millisecond; ping.Wait(deadline) || Now() < deadline {
		t.Fatal("a silent bell woke its waiter")
	}
	go func() {
		for range 200 {
			ping.Wait(Now() + time.Minute)
			pong.Ring()
		}
	}()
	for i := range 200 {
		if ping.Ring(); !pong.Wait(Now() + time.Minute) {
			t.Fatalf("ring %d was lost", i)
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	b, q, bell, ticker := NewBuffer[int](), NewQueue[int](1), NewBell(), NewTicker(time.Microsecond)
	if n := testing.AllocsPerRun(50, func() {
		b.Publish()
		b.Latest()
		q.Push(1)
		q.Pop()
		bell.Ring()
		bell.Wait(Now())
		bell.Wait(Now() + time.Microsecond)
		ticker.Wait()
	}); n != 0 {
		t.Errorf("%v allocations, want 0", n)
	}
}
