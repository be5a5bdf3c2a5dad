package rt

import (
	"runtime"
	"sync/atomic"
)

// An idle worker polls, since a sleeping one takes longer to wake than most jobs last.
const (
	pollsPerYield = 1 << 12
	pollsToSleep  = 1 << 22 // a few milliseconds
)

// Workers shares a fixed number of items among goroutines, over and over, without allocating.
// The caller is worker 0. It takes any item that is still free, so a worker that is asleep or
// has lost its CPU delays nothing but the item in its hands.
type Workers struct {
	work  func(worker, item int)
	items []item
	wake  []chan struct{}
	// round counts the calls of Each and Pipe, times two, plus one for Pipe.
	round  atomic.Uint64
	closed atomic.Bool
}

// item holds the last rounds in which it was taken and finished, on a cache line of its own.
type item struct {
	taken, finished atomic.Uint64
	_               [48]byte
}

// NewWorkers starts count−1 goroutines, which run until Close.
func NewWorkers(count, items int, work func(worker, item int)) *Workers {
	w := &Workers{work: work, items: make([]item, items), wake: make([]chan struct{}, count-1)}
	for i := range w.wake {
		w.wake[i] = make(chan struct{}, 1)
		go w.serve(i + 1)
	}
	return w
}

// Close ends the goroutines. The caller then does all the work itself.
func (w *Workers) Close() {
	w.closed.Store(true)
	w.begin(0)
}

// Each does the work for every item. A worker tends to get the same items each time, and so finds them in its cache.
func (w *Workers) Each() {
	if len(w.wake) == 0 {
		for i := range w.items {
			w.work(0, i)
		}
		return
	}
	round := w.begin(0)
	w.help(0, round)
	for i := range w.items {
		w.await(i, round)
	}
}

// Pipe does the work for every item, last first. In that order, and meanwhile, it passes each finished
// item to a function that runs on the caller's goroutine.
func (w *Workers) Pipe(then func(item int)) {
	round := w.begin(1)
	for i := len(w.items) - 1; i >= 0; i-- {
		for ahead := i; ahead >= 0 && w.items[i].finished.Load() != round; ahead-- {
			w.try(0, ahead, round)
		}
		w.await(i, round)
		then(i)
	}
}

func (w *Workers) begin(piped uint64) (round uint64) {
	round = w.round.Load()&^1 + 2 + piped
	w.round.Store(round)
	for _, wake := range w.wake {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
	return round
}

func (w *Workers) serve(worker int) {
	var served uint64
	for idle := 1; !w.closed.Load(); idle++ {
		switch round := w.round.Load(); {
		case round != served:
			w.help(worker, round)
			served, idle = round, 0
		case idle > pollsToSleep:
			<-w.wake[worker-1]
		case idle%pollsPerYield == 0:
			runtime.Gosched()
		}
	}
}

func (w *Workers) help(worker int, round uint64) {
	n := len(w.items)
	for i := range n {
		if round&1 == 1 {
			w.try(worker, n-1-i, round)
		} else {
			w.try(worker, (i+worker*n/(len(w.wake)+1))%n, round)
		}
	}
}

// try does an item unless it is taken. A worker that is late for a round finds all its items taken.
func (w *Workers) try(worker, i int, round uint64) {
	it := &w.items[i]
	if last := it.taken.Load(); last < round && it.taken.CompareAndSwap(last, round) {
		w.work(worker, i)
		it.finished.Store(round)
	}
}

func (w *Workers) await(i int, round uint64) {
	for polls := 1; w.items[i].finished.Load() != round; polls++ {
		if polls%pollsPerYield == 0 {
			runtime.Gosched()
		}
	}
}
