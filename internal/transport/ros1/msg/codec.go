package msg

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Encode writes m to the start of buf and returns its size in bytes. If that is more than len(buf),
// the contents of buf are of no use. It never allocates, and only reads m.
func Encode(buf []byte, m Message) int { return m.Layout(Codec{buf: buf}).pos }

// Append appends m to dst. It allocates only if dst has no room.
func Append(dst []byte, m Message) []byte {
	n := len(dst)
	size := Encode(dst[n:cap(dst)], m)
	if size > cap(dst)-n {
		dst = slices.Grow(dst, size)
		Encode(dst[n:n+size], m)
	}
	return dst[:n+size]
}

// Decode fills m from data, which must hold exactly one message. After an error, m is partly filled.
// Lengths are checked against the data before anything is allocated for them.
func Decode(data []byte, m Message) error { return Decoder{}.Decode(data, m) }

// Bounds on what a [Decoder] remembers.
const (
	maxKnownStrings = 1024
	maxKnownLength  = 128 // bytes
)

// Decoder remembers the short strings that it has seen. One node may send several sets of joints or
// frames in turn on one topic; with [Decode], each change would allocate. It serves one goroutine.
type Decoder struct{ known map[string]string }

// NewDecoder returns a decoder for one stream of messages.
func NewDecoder() Decoder { return Decoder{map[string]string{}} }

func (d Decoder) text(b []byte) string {
	if d.known == nil || len(b) > maxKnownLength {
		return string(b)
	}
	s, ok := d.known[string(b)]
	if !ok {
		if len(d.known) == maxKnownStrings {
			clear(d.known)
		}
		s = string(b)
		d.known[s] = s
	}
	return s
}

// Decode is like the function [Decode].
func (d Decoder) Decode(data []byte, m Message) error {
	switch c := m.Layout(Codec{buf: data, decoding: true, decoder: d}); {
	case c.pos > len(data):
		return fmt.Errorf("%s: the message is cut short at %d bytes", m.Type().Name, len(data))
	case c.pos < len(data):
		return fmt.Errorf("%s: the message ends after %d of its %d bytes", m.Type().Name, c.pos, len(data))
	}
	return nil
}

// Codec moves fields to or from their serialised form; each method works in both directions.
// [Message.Layout] takes and returns it by value, which keeps it off the heap.
type Codec struct {
	buf      []byte
	pos      int // keeps counting past the end of buf
	decoding bool
	decoder  Decoder
}

// next steps over n bytes and returns them, if they are all there.
func (c *Codec) next(n int) ([]byte, bool) {
	c.pos += n
	if c.pos > len(c.buf) {
		return nil, false
	}
	return c.buf[c.pos-n : c.pos], true
}

// Uint8 moves a uint8 or byte field.
func (c *Codec) Uint8(v *uint8) {
	if b, ok := c.next(1); ok && c.decoding {
		*v = b[0]
	} else if ok {
		b[0] = *v
	}
}

// Bool moves a bool field.
func (c *Codec) Bool(v *bool) {
	var b uint8
	if *v {
		b = 1
	}
	if c.Uint8(&b); c.decoding {
		*v = b != 0
	}
}

// Uint32 moves a uint32 field.
func (c *Codec) Uint32(v *uint32) {
	if b, ok := c.next(4); ok && c.decoding {
		*v = binary.LittleEndian.Uint32(b)
	} else if ok {
		binary.LittleEndian.PutUint32(b, *v)
	}
}

// Float64 moves float64 fields.
func (c *Codec) Float64(fields ...*float64) {
	for _, v := range fields {
		if b, ok := c.next(8); ok && c.decoding {
			*v = math.Float64frombits(binary.LittleEndian.Uint64(b))
		} else if ok {
			binary.LittleEndian.PutUint64(b, math.Float64bits(*v))
		}
	}
}

// Float64Array moves a float64[N] field.
func (c *Codec) Float64Array(v []float64) {
	for i := range v {
		c.Float64(&v[i])
	}
}

// Float64s moves float64[] fields.
func (c *Codec) Float64s(fields ...*[]float64) {
	for _, v := range fields {
		c.Float64Array(Slice(c, v, 8))
	}
}

// String moves string fields. Decoding allocates only for a string that differs from the one there.
func (c *Codec) String(fields ...*string) {
	for _, v := range fields {
		b, _ := c.next(c.count(len(*v), 1))
		if !c.decoding {
			copy(b, *v)
		} else if *v != string(b) {
			*v = c.decoder.text(b)
		}
	}
}

// Strings moves a string[] field.
func (c *Codec) Strings(v *[]string) {
	for i := range Slice(c, v, 4) {
		c.String(&(*v)[i])
	}
}

// Bytes moves a uint8[] field, or a string that changes too often to be a Go string.
func (c *Codec) Bytes(v *[]byte) {
	b, _ := c.next(len(Slice(c, v, 1)))
	if c.decoding {
		copy(*v, b)
	} else {
		copy(b, *v)
	}
}

// Slice moves the length of a variable array and returns its elements, for the caller to move.
// No serialised element may be smaller than minSize bytes.
func Slice[T any](c *Codec, v *[]T, minSize int) []T {
	if n := c.count(len(*v), minSize); c.decoding {
		all := (*v)[:cap(*v)] // elements beyond the length still hold storage worth keeping
		*v = slices.Grow(all, max(0, n-len(all)))[:n]
	}
	return *v
}

// count moves a number of elements. One that the remaining data cannot hold ends the decoding.
func (c *Codec) count(n, minSize int) int {
	count := uint32(n)
	c.Uint32(&count)
	if c.decoding && int64(count)*int64(minSize) > int64(len(c.buf)-c.pos) {
		c.pos = len(c.buf) + 1
		return 0
	}
	return int(count)
}
