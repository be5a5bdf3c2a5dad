package rosbag

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/pierrec/lz4/v4"

	"mpcnode/internal/transport/ros1/msg"
)

type compression uint8

const (
	compressionNone compression = iota
	compressionBZ2
	compressionLZ4
)

var compressions = map[string]compression{"none": compressionNone, "bz2": compressionBZ2, "lz4": compressionLZ4}

// chunk is what is known of a chunk without reading it. It is small, as a long bag has many.
type chunk struct {
	offset      int64 // of its record in the file
	first, last msg.Time
	topics      uint64 // for each connection in it, the bit of its id
	headerSize  uint32 // from offset to its data
	stored      uint32 // bytes of data in the file
	size        uint32 // bytes of data once unpacked; maxChunk if it was never finished
	messages    uint32
	compression compression
	cut         bool // the file ends within it
}

// bit returns the bit of a connection in chunk.topics, which it shares with others in a large bag.
func bit(id uint32) uint64 { return 1 << (id % 64) }

func (c *chunk) data() int64 { return c.offset + int64(c.headerSize) }

// chunkReader streams the records of one chunk after another.
type chunkReader struct {
	records
	bag    *Bag
	chunk  *chunk
	packed *bufio.Reader
	lz4    *lz4.Reader
}

func newChunkReader(b *Bag) *chunkReader {
	const bufferSize = 32 << 10
	return &chunkReader{
		records: records{in: bufio.NewReaderSize(nil, bufferSize)},
		bag:     b,
		packed:  bufio.NewReaderSize(nil, bufferSize),
		lz4:     lz4.NewReader(nil),
	}
}

func (r *chunkReader) open(c *chunk) {
	r.chunk, r.position, r.limit = c, 0, int64(c.size)
	stored := io.NewSectionReader(r.bag.file, c.data(), int64(c.stored))
	r.packed.Reset(stored)
	switch c.compression {
	case compressionNone:
		r.in.Reset(stored)
	case compressionBZ2:
		r.in.Reset(wholeBlocks{bzip2.NewReader(r.packed)})
	case compressionLZ4:
		r.lz4.Reset(r.packed)
		r.in.Reset(r.lz4)
	}
}

// wholeBlocks drops what a bzip2 reader returns together with an error: the garbage of a block that was cut.
type wholeBlocks struct{ io.Reader }

func (r wholeBlocks) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	return n, err
}

// next reads a message or a connection up to its data. It returns io.EOF after the last.
func (r *chunkReader) next() error {
	switch err := r.records.next(); {
	case errors.Is(err, io.EOF) && !r.chunk.cut && r.position != r.limit:
		return fmt.Errorf("the chunk holds %d bytes, and claims %d", r.position, r.limit)
	case err == nil && r.op != opMessage && r.op != opConnection:
		return fmt.Errorf("a record of kind %d does not belong in a chunk", r.op)
	default:
		return err
	}
}

// finish is given the error that ended the chunk, and returns nil if that was its proper end.
func (r *chunkReader) finish(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, errCut) && r.chunk.cut {
		return nil
	}
	if r.chunk.compression != compressionNone {
		err = fmt.Errorf("at byte %d of this compressed chunk: %w", r.start, err)
	}
	return r.bag.damage(r.offset(), err)
}

// offset returns where the current record is in the file, as a [FormatError] gives it.
func (r *chunkReader) offset() int64 {
	if r.chunk.compression != compressionNone {
		return r.chunk.offset
	}
	return r.chunk.data() + r.start
}
