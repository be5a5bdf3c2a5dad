package rosbag

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"mpcnode/internal/transport/ros1/msg"
)

// Sizes in bytes.
const (
	chunkSize    = 768 << 10 // a chunk is written once it has this much, as in ROS
	chunkRoom    = 4 << 20   // for a chunk, its last message and its index records
	emptyMessage = 46        // the record of a message without data
	infoBlock    = 2 << 20   // holds the chunk infos of 10,000 chunks or so
)

// storage is the file of a Writer.
type storage interface {
	io.WriterAt
	io.Closer
	Truncate(size int64) error
	Sync() error
}

// Writer writes an uncompressed bag. It serves one goroutine, and makes no garbage: once it has seen
// its topics, it allocates only a block for the index every 10,000 chunks.
//
// The file always ends with a whole chunk. If the program dies, [Open] reads all that was flushed, and
// ROS's tools do after `rosbag reindex`. If a write fails, nothing is lost, and it can be tried again.
type Writer struct {
	path string
	file storage
	size int64 // of the file, up to the end of the last chunk

	ids    map[Topic]uint32
	topics []writtenTopic // by connection id

	// The chunk in the making.
	chunk   builder
	data    int // the mark of its data
	entries []indexEntry

	info   builder   // scratch
	infos  []builder // the chunk info records, in blocks that never move
	chunks uint32

	echo    Hearer
	echoing bool
}

type writtenTopic struct {
	Topic
	inFile, inChunk bool // where its connection record is
}

type indexEntry struct {
	time       msg.Time
	id, offset uint32
}

// Create makes a new bag. If the path is taken, it fails with an error that is [fs.ErrExist].
func Create(path string) (*Writer, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s: %w; choose another name, or remove it first", path, fs.ErrExist)
	} else if err != nil {
		return nil, err
	}
	w, err := newWriter(path, file)
	if err != nil {
		file.Close()
		os.Remove(path)
	}
	return w, err
}

func newWriter(path string, file storage) (*Writer, error) {
	w := &Writer{
		path:    path,
		file:    file,
		ids:     map[Topic]uint32{},
		chunk:   make(builder, 0, chunkRoom),
		entries: make([]indexEntry, 0, chunkSize/emptyMessage+1),
		info:    make(builder, 0, 4096),
		infos:   []builder{make(builder, 0, infoBlock)},
	}
	w.beginChunk()
	if err := w.extend(bagHeader(0, 0, 0)); err != nil {
		return nil, err
	}
	return w, nil
}

// Write adds a message that was received at time t. After an error, it has not been added.
func (w *Writer) Write(topic Topic, t msg.Time, m msg.Message) error {
	if m.Type().MD5 != topic.Type.MD5 {
		return fmt.Errorf("%s: topic %s carries %s, not %s", w.path, topic.Name, topic.Type.Name, m.Type().Name)
	}
	data, err := w.beginMessage(w.connect(topic), t)
	if err == nil {
		w.chunk = msg.Append(w.chunk, m)
		w.chunk.end(data)
	}
	return err
}

// WriteBytes is like Write, for a message that is already serialised.
func (w *Writer) WriteBytes(topic Topic, t msg.Time, message []byte) error {
	data, err := w.beginMessage(w.connect(topic), t)
	if err == nil {
		w.chunk = append(w.chunk, message...)
		w.chunk.end(data)
	}
	if err == nil && w.echo != nil {
		w.echoing = true
		w.echo(topic, t, message)
		w.echoing = false
	}
	return err
}

// Echo shows each message of WriteBytes to a function, which may Write more on these topics. Those
// go into the same chunk, so they cannot fail for the disk, and reach the file together with their cause.
func (w *Writer) Echo(hear Hearer, topics ...Topic) {
	w.echo = hear
	for _, topic := range topics {
		w.connect(topic)
	}
}

// connect returns the id of a topic. The file learns of it only with its first message.
func (w *Writer) connect(topic Topic) uint32 {
	id, ok := w.ids[topic]
	if !ok {
		id = uint32(len(w.topics))
		w.ids[topic] = id
		w.topics = append(w.topics, writtenTopic{Topic: topic})
	}
	return id
}

func (w *Writer) beginMessage(id uint32, t msg.Time) (data int, err error) {
	if len(w.chunk) >= chunkSize && !w.echoing {
		if err := w.Flush(); err != nil {
			return 0, err
		}
	}
	if topic := &w.topics[id]; !topic.inFile && !topic.inChunk {
		w.chunk.connection(id, topic.Topic)
		topic.inChunk = true
	}
	t = storable(t)
	w.entries = append(w.entries, indexEntry{t, id, uint32(len(w.chunk) - w.data)})
	header := w.chunk.beginHeader(opMessage)
	w.chunk.field32("conn", id)
	w.chunk.field64("time", packTime(t))
	return w.chunk.beginData(header), nil
}

func (b *builder) connection(id uint32, topic Topic) {
	header := b.beginHeader(opConnection)
	b.field32("conn", id)
	b.fieldText("topic", topic.Name)
	data := b.beginData(header)
	b.fieldText("topic", topic.Name)
	b.fieldText("type", topic.Type.Name)
	b.fieldText("md5sum", topic.Type.MD5)
	b.fieldText("message_definition", topic.Type.Definition)
	if topic.Latched {
		b.fieldText("latching", "1")
	}
	b.end(data)
}

// beginChunk starts an empty chunk.
func (w *Writer) beginChunk() {
	w.chunk, w.entries = w.chunk[:0], w.entries[:0]
	header := w.chunk.beginHeader(opChunk)
	w.chunk.fieldText("compression", "none")
	w.chunk.field32("size", 0) // last, so that Flush finds it just before the data's length
	w.data = w.chunk.beginData(header)
	for i := range w.topics {
		w.topics[i].inChunk = false
	}
}

// discard gives up the messages that were not flushed, and shows each to lost.
func (w *Writer) discard(lost func(topic Topic, t msg.Time, data []byte)) {
	for _, entry := range w.entries {
		data := w.chunk[w.data+int(entry.offset)+emptyMessage-lengthSize:]
		lost(w.topics[entry.id].Topic, entry.time, data[lengthSize:][:le.Uint32(data)])
	}
	w.beginChunk()
}

// Flush hands the messages so far to the system, where they outlive the program, but not a power cut.
func (w *Writer) Flush() error {
	if len(w.entries) == 0 {
		return nil
	}
	end := len(w.chunk)
	w.chunk.end(w.data)
	le.PutUint32(w.chunk[w.data-2*lengthSize:], uint32(end-w.data))
	w.indexChunk()
	if err := w.extend(w.chunk); err != nil {
		w.chunk = w.chunk[:end]
		return err
	}
	if last := w.infos[len(w.infos)-1]; len(last)+len(w.info) > cap(last) {
		w.infos = append(w.infos, make(builder, 0, infoBlock))
	}
	last := &w.infos[len(w.infos)-1]
	*last = append(*last, w.info...)
	w.chunks++
	for i := range w.topics {
		w.topics[i].inFile = w.topics[i].inFile || w.topics[i].inChunk
	}
	w.beginChunk()
	return nil
}

// indexChunk appends the index records to the chunk, and leaves its chunk info in w.info.
func (w *Writer) indexChunk() {
	slices.SortFunc(w.entries, func(a, b indexEntry) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(a.time, b.time), cmp.Compare(a.offset, b.offset))
	})
	start, end, connections := w.entries[0].time, w.entries[0].time, uint32(0)
	for run := range w.byConnection {
		start, end = min(start, run[0].time), max(end, run[len(run)-1].time)
		connections++
		header := w.chunk.beginHeader(opIndex)
		w.chunk.field32("ver", 1)
		w.chunk.field32("conn", run[0].id)
		w.chunk.field32("count", uint32(len(run)))
		data := w.chunk.beginData(header)
		for _, entry := range run {
			w.chunk.uint64(packTime(entry.time))
			w.chunk.uint32(entry.offset)
		}
		w.chunk.end(data)
	}

	w.info = w.info[:0]
	header := w.info.beginHeader(opChunkInfo)
	w.info.field32("ver", 1)
	w.info.field64("chunk_pos", uint64(w.size))
	w.info.field64("start_time", packTime(start))
	w.info.field64("end_time", packTime(end))
	w.info.field32("count", connections)
	data := w.info.beginData(header)
	for run := range w.byConnection {
		w.info.uint32(run[0].id)
		w.info.uint32(uint32(len(run)))
	}
	w.info.end(data)
}

// byConnection yields the sorted entries of each connection in the chunk.
func (w *Writer) byConnection(yield func([]indexEntry) bool) {
	for start, end := 0, 0; start < len(w.entries); start = end {
		for end < len(w.entries) && w.entries[end].id == w.entries[start].id {
			end++
		}
		if !yield(w.entries[start:end]) {
			return
		}
	}
}

// Close flushes, writes the index and waits for the disk. Even after an error, [Open] reads what was flushed.
func (w *Writer) Close() error {
	err := w.Flush()
	if indexErr := w.writeIndex(); indexErr != nil {
		err = fmt.Errorf("%w; the bag has no index, so ROS's tools will ask for `rosbag reindex`", indexErr)
	}
	return cmp.Or(err, w.explain(w.file.Sync()), w.explain(w.file.Close()))
}

func (w *Writer) writeIndex() error {
	var index builder
	position, connections := w.size, uint32(0)
	for id, topic := range w.topics {
		if topic.inFile {
			index.connection(uint32(id), topic.Topic)
			connections++
		}
	}
	if err := w.extend(append(index, slices.Concat(w.infos...)...)); err != nil {
		return err
	}
	_, err := w.file.WriteAt(bagHeader(position, connections, w.chunks), 0)
	return w.explain(err)
}

func bagHeader(indexPosition int64, connections, chunks uint32) []byte {
	b := builder(magic)
	header := b.beginHeader(opBagHeader)
	b.field64("index_pos", uint64(indexPosition))
	b.field32("conn_count", connections)
	b.field32("chunk_count", chunks)
	padding := bytes.Repeat([]byte{' '}, bagHeaderSize-(len(b)-header))
	data := b.beginData(header)
	b = append(b, padding...)
	b.end(data)
	return b
}

// extend appends all of the records to the file, or none.
func (w *Writer) extend(records []byte) error {
	if _, err := w.file.WriteAt(records, w.size); err != nil {
		_ = w.file.Truncate(w.size) // if this fails too, the bag reads as cut off
		return w.explain(err)
	}
	w.size += int64(len(records))
	return nil
}

func (w *Writer) explain(err error) error {
	if err == nil {
		return nil
	}
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	cause := "cannot write"
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		cause = "the disk is full"
	}
	return fmt.Errorf("%s: %s after %.1f MB (%w)", w.path, cause, float64(w.size)/1e6, err)
}
