package view

import "iter"

// These sizes keep any report under 20 MB.
const (
	// A series is thinned to its extremes in each step, and the robot's pose to one for each step.
	seriesStep, sceneStep millis = 4, 20
	// The steps double whenever a whole run has more than so many.
	seriesSlots, sceneSlots = 4096, 2048
	usualSeries             = 80

	// This much of the past has the finest steps. It is copied as a close-up soon after an alarm.
	recentSpan, afterAlarm millis = 6000, 1000
	// Of the close-ups, the first and the last few are kept.
	firstCloseUps, lastCloseUps = 3, 2
)

// sample is what stands for a step of time.
type sample[T any] interface {
	*T
	time() millis
	// absorb makes the sample stand for a later one too.
	absorb(later *T)
}

// history keeps samples in bounded memory: the whole run coarsely, and a few spans finely.
type history[T any, P sample[T]] struct {
	whole        []T
	coarse, fine millis // steps
	recent       []T    // a ring
	newest       int    // in recent
	closeUps     [][]T
}

func newHistory[T any, P sample[T]](step millis, slots int) history[T, P] {
	return history[T, P]{whole: make([]T, 0, slots), coarse: step, fine: step, recent: make([]T, 0, recentSpan/step), newest: -1}
}

// add takes a sample that is no earlier than the last.
func (h *history[T, P]) add(x *T) {
	if h.newest >= 0 {
		last := &h.recent[h.newest]
		if P(last).time()/h.fine == P(x).time()/h.fine {
			P(last).absorb(x)
			return
		}
		for len(h.whole) == cap(h.whole) {
			h.coarse *= 2
			h.whole = thin[T, P](h.whole, h.coarse)
		}
		h.whole = join[T, P](h.whole, last, h.coarse)
	}
	h.recent = h.recent[:min(len(h.recent)+1, cap(h.recent))]
	h.newest = (h.newest + 1) % len(h.recent)
	h.recent[h.newest] = *x
}

// join appends a sample, or has the last absorb it if they are of the same step.
func join[T any, P sample[T]](samples []T, x *T, step millis) []T {
	if n := len(samples); n > 0 && P(&samples[n-1]).time()/step == P(x).time()/step {
		P(&samples[n-1]).absorb(x)
		return samples
	}
	return append(samples, *x)
}

// thin leaves one sample for each step, in place.
func thin[T any, P sample[T]](samples []T, step millis) []T {
	kept := samples[:0]
	for i := range samples {
		kept = join[T, P](kept, &samples[i], step)
	}
	return kept
}

// appendRecent appends the recent samples, oldest first.
func (h *history[T, P]) appendRecent(dst []T) []T {
	return append(append(dst, h.recent[h.newest+1:]...), h.recent[:h.newest+1]...)
}

func (h *history[T, P]) keepCloseUp() {
	var room []T
	if len(h.closeUps) == firstCloseUps+lastCloseUps {
		room = h.closeUps[firstCloseUps][:0]
		h.closeUps = append(h.closeUps[:firstCloseUps], h.closeUps[firstCloseUps+1:]...)
	}
	h.closeUps = append(h.closeUps, h.appendRecent(room))
}

// all yields every sample that is kept, in no order, and some more than once.
func (h *history[T, P]) all() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for _, span := range append([][]T{h.whole, h.recent}, h.closeUps...) {
			for i := range span {
				if !yield(&span[i]) {
					return
				}
			}
		}
	}
}

// point is a value at a time.
type point struct {
	at    millis
	value float32
}

// extent is the least and the greatest value of a step, so that no thinning loses a peak.
type extent struct{ low, high point }

func (e *extent) time() millis { return e.low.at }

func (e *extent) absorb(later *extent) {
	if later.low.value < e.low.value {
		e.low = later.low
	}
	if later.high.value >= e.high.value {
		e.high = later.high
	}
}
