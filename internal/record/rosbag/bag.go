package rosbag

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"mpcnode/internal/transport/ros1/msg"
)

// ErrNotBag is in the error of [Open] for a file that does not start as a bag does.
var ErrNotBag = errors.New("not a ROS bag")

// Bag is a bag that is open for reading. Several Readers may use it at once.
type Bag struct {
	// Connections are those that have messages, by topic. A topic has one for each of its publishers.
	Connections []*Connection
	// Start and End are the earliest and the latest time of any message.
	Start, End msg.Time
	Messages   int64
	// Unfinished says that the recorder never closed the bag, or that the file was cut short.
	// What it holds can be read all the same, up to the last whole message.
	Unfinished bool

	path        string
	file        io.ReaderAt
	close       func() error
	connections map[uint32]*Connection // by id
	chunks      []chunk                // those with messages, in the file's order
}

// Connection is the stream from one publisher. Its Topic can be given to a [Writer].
type Connection struct {
	Topic
	Publisher string // the node's name, if the bag has it
	Messages  int64

	id      uint32
	stamped bool // its messages start with a std_msgs/Header
}

// Open opens a bag and checks its structure, which takes a small part of the time to read it.
func Open(path string) (*Bag, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: %w: it is not a regular file", path, ErrNotBag)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	b, err := newBag(path, file, info.Size())
	if err != nil {
		file.Close()
		return nil, err
	}
	b.close = file.Close
	return b, nil
}

func newBag(path string, file io.ReaderAt, size int64) (*Bag, error) {
	start := make([]byte, len(magic))
	n, err := file.ReadAt(start, 0)
	switch line := string(start[:n]); {
	case line == magic:
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case n == 0:
		return nil, fmt.Errorf("%s: %w: the file is empty", path, ErrNotBag)
	case strings.HasPrefix(line, "#ROS"):
		return nil, fmt.Errorf("%s starts with %q at offset 0, and only %q is supported; `rosbag fix` converts older bags", path, line, magic)
	case strings.HasPrefix(line, "\x89MCAP"), strings.HasPrefix(line, "SQLite format"):
		return nil, fmt.Errorf("%s looks like a ROS 2 recording; convert it to a ROS 1 bag first", path)
	default:
		return nil, fmt.Errorf("%s: %w: it has %q at offset 0, not %q", path, ErrNotBag, line, magic)
	}
	b := &Bag{path: path, file: file, connections: map[uint32]*Connection{}}
	if err := newSurvey(b, size).run(); err != nil {
		return nil, err
	}
	return b, nil
}

// Close closes the file.
func (b *Bag) Close() error { return b.close() }

// damage turns a complaint into a FormatError. Errors of the system, and those that have a place, pass.
func (b *Bag) damage(offset int64, err error) error {
	var system *fs.PathError
	var placed *FormatError
	if errors.As(err, &system) || errors.As(err, &placed) {
		return err
	}
	return &FormatError{b.path, offset, err.Error()}
}

// startsWithHeader reports whether the first field of a definition is a std_msgs/Header.
func startsWithHeader(definition string) bool {
	for line := range strings.Lines(definition) {
		line, _, _ = strings.Cut(line, "#")
		if words := strings.Fields(line); len(words) > 0 && !strings.Contains(line, "=") {
			return words[0] == "Header" || words[0] == "std_msgs/Header"
		} else if strings.HasPrefix(line, "=") {
			break // the definitions of other types follow
		}
	}
	return false
}
