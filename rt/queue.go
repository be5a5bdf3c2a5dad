package rt

import "sync/atomic"

// Queue passes values in order from one writer to one reader. Neither ever waits for the other.
type Queue[T any] struct {
	slots                   []T
	pushed, popped, dropped atomic.Uint64
}

// NewQueue returns a queue with room for size values.
func NewQueue[T any](size int) *Queue[T] { return &Queue[T]{slots: make([]T, size)} }

// Push adds a value, or counts it as dropped and returns false if the queue is full.
func (q *Queue[T]) Push(value T) bool {
	n, size := q.pushed.Load(), uint64(len(q.slots))
	if n-q.popped.Load() == size {
		q.dropped.Add(1)
		return false
	}
	q.slots[n%size] = value
	q.pushed.Store(n + 1)
	return true
}

// Pop removes the oldest value, if there is one.
func (q *Queue[T]) Pop() (value T, ok bool) {
	n := q.popped.Load()
	if n == q.pushed.Load() {
		return value, false
	}
	value = q.slots[n%uint64(len(q.slots))]
	q.popped.Store(n + 1)
	return value, true
}

// Dropped returns how many values found the queue full.
func (q *Queue[T]) Dropped() uint64 { return q.dropped.Load() }
