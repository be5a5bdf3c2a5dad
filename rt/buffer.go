package rt

import "sync/atomic"

// Buffer passes the newest value from one writer to one reader. Neither ever waits for the other, and
// a value that the reader was too slow to see is lost. It is a triple buffer; make it with NewBuffer.
type Buffer[T any] struct {
	slots       [3]T
	back, front uint32        // the slots that belong to the writer and to the reader
	middle      atomic.Uint32 // the slot between them, and whether it is unread
}

const unread = 4

// NewBuffer returns a buffer that holds the zero value.
func NewBuffer[T any]() *Buffer[T] {
	b := &Buffer[T]{back: 1}
	b.middle.Store(2)
	return b
}

// Draft returns the value that the writer fills before Publish. It holds some older value.
func (b *Buffer[T]) Draft() *T { return &b.slots[b.back] }

// Publish hands the draft to the reader.
func (b *Buffer[T]) Publish() { b.back = b.middle.Swap(b.back|unread) &^ unread }

// Latest returns the newest published value, which holds still until the next call, and whether
// this call is the first to return it.
func (b *Buffer[T]) Latest() (value *T, fresh bool) {
	if fresh = b.middle.Load()&unread != 0; fresh {
		b.front = b.middle.Swap(b.front) &^ unread
	}
	return &b.slots[b.front], fresh
}
