package rosbag

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"mpcnode/internal/transport/ros1/msg"
)

// Limits on what a bag may claim. Sizes are in bytes.
const (
	maxHeader      = 1 << 20
	maxConnection  = 4 << 20  // of its data: definitions come with their comments
	maxMessage     = 32 << 20 // if it is to be read; others are passed over
	maxChunk       = 1 << 30  // it is streamed
	maxDefinitions = 32 << 20 // of all connections
	maxChunks      = 1 << 20  // days of our own recording
)

// FormatError says where and how a bag is damaged.
type FormatError struct {
	Path string
	// Offset is where the record at fault starts in the file; inside a compressed chunk, where that starts.
	// A copy of the file that ends there reads as a bag that was cut off.
	Offset  int64
	Problem string
}

func (e *FormatError) Error() string {
	return fmt.Sprintf("%s is damaged at offset %d: %s", e.Path, e.Offset, e.Problem)
}

// errCut says that the bytes end within a record whose claims are otherwise believable.
var errCut = errors.New("the data ends in the middle of a record")

// records reads a sequence of records: those of the file, or those of a chunk.
type records struct {
	in *bufio.Reader
	// Positions in the sequence. No record may reach past limit; the bytes may end before it.
	position, limit int64

	// The current record.
	start  int64
	header fields
	op     byte
	size   int64 // of its data
}

// next reads a record up to its data. It returns io.EOF if the bytes end before the record.
func (r *records) next() error {
	r.start = r.position
	if _, err := r.in.Peek(1); err != nil {
		return cutShort(err, io.EOF)
	}
	size, err := r.length("header", maxHeader)
	if err != nil {
		return err
	}
	if r.header, err = r.read(r.header, size); err != nil {
		return err
	}
	op, ok := r.header.number("op", 1)
	if !ok {
		return errors.New("there is no record here")
	}
	r.op = byte(op)
	r.size, err = r.length("data", maxChunk)
	return err
}

func (r *records) length(what string, most int64) (int64, error) {
	b, err := r.in.Peek(lengthSize)
	if err != nil {
		return 0, cutShort(err, errCut)
	}
	size := int64(le.Uint32(b))
	_ = r.skip(lengthSize) // they are in the buffer
	if most = max(0, min(most, r.limit-r.position)); size > most {
		return 0, fmt.Errorf("the record claims %d bytes of %s, where %d at most are possible", size, what, most)
	}
	return size, nil
}

// read reads n bytes, into buffer if that has room.
func (r *records) read(buffer []byte, n int64) ([]byte, error) {
	buffer = slices.Grow(buffer[:0], int(n))[:n]
	_, err := io.ReadFull(r.in, buffer)
	r.position += n
	return buffer, cutShort(err, errCut)
}

// data reads the record's data, unless it is larger than most.
func (r *records) data(what string, most int64) ([]byte, error) {
	if r.size > most {
		return nil, fmt.Errorf("the record claims %d bytes, and the limit for a %s is %d", r.size, what, most)
	}
	return r.read(nil, r.size)
}

func (r *records) skip(n int64) error {
	_, err := r.in.Discard(int(n))
	r.position += n
	return cutShort(err, errCut)
}

// number returns a field of the header that holds an unsigned integer of this many bytes.
func (r *records) number(name string, size int) (uint64, error) {
	v, ok := r.header.number(name, size)
	if !ok {
		return 0, fmt.Errorf("the record has no field %q of %d bytes", name, size)
	}
	return v, nil
}

// message returns the connection id and the time of a message record.
func (r *records) message() (id uint32, t msg.Time, err error) {
	conn, err := r.number("conn", 4)
	if err != nil {
		return 0, 0, err
	}
	packed, err := r.number("time", timeSize)
	return uint32(conn), unpackTime(packed), err
}

// cutShort gives the end of the input a meaning: atEOF if it is orderly, and errCut if not.
func cutShort(err, atEOF error) error {
	switch {
	case errors.Is(err, io.EOF):
		return atEOF
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errCut
	}
	return err
}
