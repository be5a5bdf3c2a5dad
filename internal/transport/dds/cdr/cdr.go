// Package cdr serialises DDS messages as plain little-endian CDR (XCDR1), without the encapsulation header.
//
// Each message describes its layout once, in a method that both encodes and decodes. Decoding into a message that
// is used again keeps its slices and its unchanged strings, so a steady stream allocates nothing.
package cdr

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Message is a pointer to a value that DDS can carry.
type Message interface {
	// TypeName is the type's scoped name in IDL. It may be called on a nil pointer.
	TypeName() string
	// Layout passes each field to c, in order.
	Layout(c *Codec)
}

// Codec moves fields to or from their serialised form. The zero Codec is ready, and serves one goroutine.
type Codec struct {
	buf      []byte
	pos      int
	decoding bool
	short    bool // the data ended too soon
	scratch  [8]byte
}

// Encode returns the bytes of m, which are valid until the next call.
func (c *Codec) Encode(m Message) []byte {
	if c.decoding {
		c.buf = nil // it was the caller's
	}
	c.buf, c.pos, c.decoding = c.buf[:0], 0, false
	m.Layout(c)
	return c.buf
}

// Decode fills m from data, which may end in padding. After an error, m is partly filled.
func (c *Codec) Decode(data []byte, m Message) error {
	c.buf, c.pos, c.decoding, c.short = data, 0, true, false
	if m.Layout(c); c.short {
		return fmt.Errorf("%s: the message is cut short at %d bytes", m.TypeName(), len(data))
	}
	return nil
}

// next steps to a multiple of align, and returns the n bytes from there. Beyond the data they are scratch.
func (c *Codec) next(n, align int) []byte {
	start := (c.pos + align - 1) &^ (align - 1)
	if !c.decoding {
		c.buf = slices.Grow(c.buf, start+n-c.pos)[:start+n]
		clear(c.buf[c.pos:])
	} else if c.short = c.short || start+n > len(c.buf); c.short {
		clear(c.scratch[:])
		return c.scratch[:min(n, len(c.scratch))]
	}
	c.pos = start + n
	return c.buf[start:c.pos]
}

// Bytes moves an array of octets.
func (c *Codec) Bytes(v []byte) {
	if b := c.next(len(v), 1); c.decoding {
		copy(v, b)
	} else {
		copy(b, v)
	}
}

// Uint8 moves octet fields.
func (c *Codec) Uint8(fields ...*uint8) {
	for _, v := range fields {
		if b := c.next(1, 1); c.decoding {
			*v = b[0]
		} else {
			b[0] = *v
		}
	}
}

// Bool moves a boolean field.
func (c *Codec) Bool(v *bool) {
	var b uint8
	if *v {
		b = 1
	}
	if c.Uint8(&b); c.decoding {
		*v = b != 0
	}
}

// Int16 moves a field of 16 bits.
func Int16[T int16 | uint16](c *Codec, v *T) {
	if b := c.next(2, 2); c.decoding {
		*v = T(binary.LittleEndian.Uint16(b))
	} else {
		binary.LittleEndian.PutUint16(b, uint16(*v))
	}
}

// Int32 moves a field of 32 bits.
func Int32[T int32 | uint32](c *Codec, v *T) {
	if b := c.next(4, 4); c.decoding {
		*v = T(binary.LittleEndian.Uint32(b))
	} else {
		binary.LittleEndian.PutUint32(b, uint32(*v))
	}
}

// Int64 moves a field of 64 bits.
func Int64[T int64 | uint64](c *Codec, v *T) {
	if b := c.next(8, 8); c.decoding {
		*v = T(binary.LittleEndian.Uint64(b))
	} else {
		binary.LittleEndian.PutUint64(b, uint64(*v))
	}
}

// Float32 moves float fields.
func (c *Codec) Float32(fields ...*float32) {
	for _, v := range fields {
		bits := math.Float32bits(*v)
		if Int32(c, &bits); c.decoding {
			*v = math.Float32frombits(bits)
		}
	}
}

// Float64 moves double fields.
func (c *Codec) Float64(fields ...*float64) {
	for _, v := range fields {
		bits := math.Float64bits(*v)
		if Int64(c, &bits); c.decoding {
			*v = math.Float64frombits(bits)
		}
	}
}

// Float64s moves sequences of doubles.
func (c *Codec) Float64s(fields ...*[]float64) {
	for _, v := range fields {
		for i := range Sequence(c, v, 8) {
			c.Float64(&(*v)[i])
		}
	}
}

// String moves a string field.
func (c *Codec) String(v *string) {
	b := c.next(c.count(len(*v)+1, 1), 1) // it ends in a zero
	if !c.decoding {
		copy(b, *v)
	} else if text := b[:max(len(b)-1, 0)]; *v != string(text) {
		*v = string(text)
	}
}

// Sequence moves the length of a sequence and returns its elements, for the caller to move.
// No serialised element may be smaller than minSize bytes.
func Sequence[T any](c *Codec, v *[]T, minSize int) []T {
	if n := c.count(len(*v), minSize); c.decoding {
		*v = slices.Grow((*v)[:0], n)[:n]
	}
	return *v
}

// count moves a number of elements. One that the remaining data cannot hold ends the decoding.
func (c *Codec) count(n, minSize int) int {
	count := uint32(n)
	Int32(c, &count)
	if c.decoding && int64(count)*int64(minSize) > int64(len(c.buf)-c.pos) {
		c.short = true
		return 0
	}
	return int(count)
}
