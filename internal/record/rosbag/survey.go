package rosbag

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"mpcnode/internal/transport/ros1/msg"
)

// survey walks the records of a file to learn its chunks and connections. It makes no use of the index
// at the end, so a bag without one is no special case. It takes a chunk's contents from the index records
// after it, and reads the chunk itself only where those are missing or name a new connection.
type survey struct {
	records
	bag      *Bag
	fileSize int64
	contents *chunkReader

	// What the bag header claims.
	indexAt    int64
	chunkInfos uint64 // counts down as they are found

	chunk       *chunk // the last one, until its index records have ended
	counts      map[uint32]int64
	scratch     []byte
	definitions int64 // bytes of all connections
}

func newSurvey(b *Bag, size int64) *survey {
	return &survey{
		records:  records{in: bufio.NewReader(nil), limit: math.MaxInt64},
		bag:      b,
		fileSize: size,
		contents: newChunkReader(b),
		counts:   map[uint32]int64{},
	}
}

func (s *survey) run() error {
	b := s.bag
	s.seek(int64(len(magic)))
	if err := s.bagHeader(); errors.Is(err, errEncrypted) {
		return fmt.Errorf("%s: %w", b.path, err)
	} else if err != nil {
		return b.damage(s.start, cutShort(err, errCut))
	}
	var err error
	for err == nil {
		err = s.record()
	}
	if !errors.Is(err, io.EOF) && !errors.Is(err, errCut) && !s.onlyZerosFollow() {
		return b.damage(s.start, err)
	}
	b.Unfinished = !errors.Is(err, io.EOF) || s.indexAt == 0 || s.indexAt > s.fileSize || s.chunkInfos > 0
	if err := s.endChunk(false); err != nil {
		return err
	}
	for _, c := range b.connections {
		if c.Messages > 0 {
			b.Connections = append(b.Connections, c)
		}
	}
	slices.SortFunc(b.Connections, func(a, b *Connection) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.id, b.id))
	})
	return nil
}

func (s *survey) seek(position int64) {
	s.position = position
	s.in.Reset(io.NewSectionReader(s.bag.file, position, max(0, s.fileSize-position)))
}

var errEncrypted = errors.New("the bag is encrypted; `rosbag decrypt` makes a copy that is not")

func (s *survey) bagHeader() error {
	if err := s.next(); err != nil {
		return err
	}
	indexAt, ok := s.header.number("index_pos", 8)
	if s.op != opBagHeader || !ok {
		return errors.New("the first record is not a bag header")
	}
	if encryptor := s.header.find("encryptor"); len(encryptor) > 0 && !bytes.HasSuffix(encryptor, []byte("NoEncryptor")) {
		return errEncrypted
	}
	s.indexAt = int64(min(indexAt, math.MaxInt64))
	s.chunkInfos, _ = s.header.number("chunk_count", 4)
	_, err := s.data("bag header", maxHeader)
	return err
}

// record takes in the next record of the file.
func (s *survey) record() error {
	if s.limit = math.MaxInt64; s.position < s.indexAt {
		s.limit = s.indexAt
	}
	if err := s.next(); err != nil {
		return err
	}
	if s.op == opIndex {
		return s.index()
	}
	if err := s.endChunk(true); err != nil {
		return err
	}
	switch s.op {
	case opChunk:
		return s.beginChunk()
	case opConnection:
		return s.connection(&s.records)
	case opChunkInfo:
		if _, err := s.count(8); err != nil {
			return err
		}
		s.chunkInfos -= min(1, s.chunkInfos)
		return s.skip(s.size)
	}
	return fmt.Errorf("a record of kind %d does not belong here", s.op)
}

// count returns the number of entries in the record's data, once that agrees with its size.
func (s *survey) count(entrySize int64) (int64, error) {
	count, err := s.number("count", 4)
	if err == nil && int64(count)*entrySize != s.size {
		err = fmt.Errorf("the record claims %d bytes for %d entries of %d bytes", s.size, count, entrySize)
	}
	return int64(count), err
}

// onlyZerosFollow reports whether an unclosed bag has nothing else from the current record on, as after a power cut.
func (s *survey) onlyZerosFollow() bool {
	if s.indexAt != 0 {
		return false
	}
	for s.seek(s.start); ; {
		if b, err := s.in.ReadByte(); err != nil || b != 0 {
			return errors.Is(err, io.EOF)
		}
	}
}

func (s *survey) beginChunk() error {
	size, err := s.number("size", 4)
	if err != nil {
		return err
	}
	name := s.header.find("compression")
	method, known := compressions[string(name)]
	stored, left := s.size, s.fileSize-s.position
	switch {
	case !known:
		return fmt.Errorf("the chunk has the compression %.20q, not none, bz2 or lz4", name)
	case size > maxChunk:
		return fmt.Errorf("the chunk claims %d bytes, and the limit is %d", size, maxChunk)
	case method == compressionNone && stored != int64(size), stored > int64(size+size/8+4096):
		return fmt.Errorf("the chunk claims %d bytes in the file for %d bytes of records", stored, size)
	case len(s.bag.chunks) == maxChunks:
		return fmt.Errorf("the bag has more than %d chunks", maxChunks)
	}
	s.chunk = &chunk{offset: s.start, headerSize: uint32(s.position - s.start), size: uint32(size), compression: method, cut: stored > left}
	if stored == 0 && s.indexAt == 0 { // ROS's recorder fills in the sizes when the chunk is complete
		s.chunk.size, s.chunk.cut, stored = maxChunk, true, min(left, maxChunk)
	}
	s.chunk.stored = uint32(min(stored, left))
	s.seek(s.position + int64(s.chunk.stored))
	if s.chunk.cut {
		return errCut
	}
	return nil
}

func (s *survey) index() error {
	if s.chunk == nil {
		return errors.New("the index record follows no chunk")
	}
	id, err := s.number("conn", 4)
	if err != nil {
		return err
	}
	count, err := s.count(indexEntrySize)
	if err != nil {
		return err
	}
	if count+int64(s.chunk.messages) > int64(s.chunk.size)/emptyMessage {
		return fmt.Errorf("the index record claims %d messages, too many for a chunk of %d bytes", count, s.chunk.size)
	}
	for range count {
		if s.scratch, err = s.read(s.scratch, indexEntrySize); err != nil {
			return err
		}
		if err := s.tally(uint32(id), unpackTime(le.Uint64(s.scratch))); err != nil {
			return err
		}
	}
	return nil
}

// tally counts a message of the current chunk.
func (s *survey) tally(id uint32, t msg.Time) error {
	c := s.chunk
	if c.messages == 0 {
		c.first, c.last = t, t
	}
	c.first, c.last = min(c.first, t), max(c.last, t)
	c.topics |= bit(id)
	c.messages++
	if s.counts[id]++; len(s.counts) > maxDefinitions/connectionCost {
		return errors.New("the chunk has too many connections")
	}
	return nil
}

// endChunk adds the current chunk to the bag. indexed says that its index records are all there.
func (s *survey) endChunk(indexed bool) error {
	b, c := s.bag, s.chunk
	if c == nil {
		return nil
	}
	for id := range s.counts {
		indexed = indexed && b.connections[id] != nil
	}
	if !indexed || c.messages == 0 {
		if err := s.scanChunk(); err != nil {
			return err
		}
	}
	if c.messages > 0 {
		if b.Messages == 0 {
			b.Start, b.End = c.first, c.last
		}
		b.Start, b.End, b.Messages = min(b.Start, c.first), max(b.End, c.last), b.Messages+int64(c.messages)
		b.chunks = append(b.chunks, *c)
	}
	for id, count := range s.counts {
		b.connections[id].Messages += count
	}
	s.chunk = nil
	clear(s.counts)
	return nil
}

// scanChunk learns the current chunk's contents by reading it.
func (s *survey) scanChunk() error {
	s.chunk.messages, s.chunk.topics = 0, 0
	clear(s.counts)
	r := s.contents
	r.open(s.chunk)
	for {
		err := r.next()
		if err == nil && r.op == opConnection {
			err = s.connection(&r.records)
		} else if err == nil {
			err = s.message(&r.records)
		}
		if err != nil {
			return r.finish(err)
		}
	}
}

func (s *survey) message(r *records) error {
	id, t, err := r.message()
	if err != nil {
		return err
	}
	if s.bag.connections[id] == nil {
		return errUnknownConnection(id)
	}
	if err := r.skip(r.size); err != nil {
		return err
	}
	return s.tally(id, t)
}

func errUnknownConnection(id uint32) error {
	return fmt.Errorf("the message is of connection %d, which has not been declared", id)
}

// connectionCost is about the memory that a connection takes beyond its record, in bytes.
const connectionCost = 512

func (s *survey) connection(r *records) error {
	id, err := r.number("conn", 4)
	if err != nil {
		return err
	}
	data, err := r.data("connection", maxConnection)
	if err != nil || s.bag.connections[uint32(id)] != nil {
		return err
	}
	if s.definitions += int64(len(r.header)+len(data)) + connectionCost; s.definitions > maxDefinitions {
		return fmt.Errorf("the bag's connections take more than %d bytes", maxDefinitions)
	}
	text := func(name string) string { return string(fields(data).find(name)) }
	kind := &msg.Type{Name: text("type"), MD5: text("md5sum"), Definition: text("message_definition")}
	topic := Topic{Name: string(r.header.find("topic")), Type: kind, Latched: text("latching") == "1"}
	if topic.Name == "" || kind.Name == "" || kind.MD5 == "" {
		return errors.New("the connection lacks its topic, type or md5sum")
	}
	s.bag.connections[uint32(id)] = &Connection{Topic: topic, Publisher: text("callerid"), id: uint32(id), stamped: startsWithHeader(kind.Definition)}
	return nil
}
