package rosbag

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"mpcnode/internal/transport/ros1/msg"
)

// A bag is the magic line and then records. A record is a header and data, each behind its length as a
// uint32. A header is a list of "name=value" fields, each behind its length too, with binary values.
const magic = "#ROSBAG V2.0\n"

// The kinds of record, in the field "op".
const (
	opMessage    = 2 // inside a chunk
	opBagHeader  = 3 // first in the file; says where the index is
	opIndex      = 4 // after a chunk, for each connection in it: its messages' times and offsets
	opChunk      = 5
	opChunkInfo  = 6 // in the index, for each chunk
	opConnection = 7 // in the chunk of its first message, and again in the index
)

// Sizes in bytes.
const (
	lengthSize     = 4
	timeSize       = 8
	indexEntrySize = timeSize + 4
	bagHeaderSize  = 4096 // header and padding together; ROS's tools rewrite it in place
)

var le = binary.LittleEndian

// Topic is a named stream of messages.
type Topic struct {
	Name string
	Type *msg.Type
	// Latched says that a message holds until the next, as a goal does.
	Latched bool
}

// storable returns the nearest time that ROS's tools accept.
func storable(t msg.Time) msg.Time {
	return min(max(t, 1), (math.MaxUint32+1)*msg.Time(time.Second)-1)
}

// packTime returns the seconds and the nanoseconds of a time as one little-endian number.
func packTime(t msg.Time) uint64 {
	return uint64(t)/uint64(time.Second) | uint64(t)%uint64(time.Second)<<32
}

func unpackTime(packed uint64) msg.Time {
	return msg.Time(packed&math.MaxUint32*uint64(time.Second) + packed>>32)
}

// builder appends records to a buffer.
type builder []byte

// begin leaves room for the length of what follows, and returns the mark by which end fills it in.
func (b *builder) begin() (mark int) {
	b.uint32(0)
	return len(*b)
}

func (b *builder) end(mark int) { le.PutUint32((*b)[mark-lengthSize:], uint32(len(*b)-mark)) }

func (b *builder) beginHeader(op byte) (mark int) {
	mark = b.begin()
	b.name("op", 1)
	*b = append(*b, op)
	return mark
}

// beginData ends a record's header and begins its data.
func (b *builder) beginData(header int) (mark int) {
	b.end(header)
	return b.begin()
}

func (b *builder) uint32(v uint32) { *b = le.AppendUint32(*b, v) }
func (b *builder) uint64(v uint64) { *b = le.AppendUint64(*b, v) }

func (b *builder) name(name string, valueSize int) {
	b.uint32(uint32(len(name) + 1 + valueSize))
	*b = append(append(*b, name...), '=')
}

func (b *builder) field32(name string, v uint32) {
	b.name(name, 4)
	b.uint32(v)
}

func (b *builder) field64(name string, v uint64) {
	b.name(name, 8)
	b.uint64(v)
}

func (b *builder) fieldText(name, v string) {
	b.name(name, len(v))
	*b = append(*b, v...)
}

// fields is a record's header, or a connection's data.
type fields []byte

// find returns the value of a field, or nil. It looks no further than a malformed field.
func (f fields) find(name string) []byte {
	for len(f) >= lengthSize && int64(le.Uint32(f)) <= int64(len(f)-lengthSize) {
		end := lengthSize + int(le.Uint32(f))
		if value, ok := bytes.CutPrefix(f[lengthSize:end], []byte(name)); ok && len(value) > 0 && value[0] == '=' {
			return value[1:]
		}
		f = f[end:]
	}
	return nil
}

// number returns a field that holds an unsigned integer of this many bytes.
func (f fields) number(name string, size int) (v uint64, ok bool) {
	var wide [8]byte
	value := f.find(name)
	copy(wide[:], value)
	return le.Uint64(wide[:]), len(value) == size
}
