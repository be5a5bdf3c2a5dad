// Package logline turns zerolog's JSON into lines for people. Unlike zerolog's own console writer it makes
// no garbage, so logging cannot bring on a collection while a robot is being controlled.
package logline

import (
	"bytes"
	"io"
	"sync"
	"time"
	"unsafe"

	"github.com/rs/zerolog"
)

// Writer is a zerolog.LevelWriter for events whose fields are flat. Any goroutine may use it.
type Writer struct {
	mu      sync.Mutex
	out     io.Writer
	forward func(zerolog.Level, string)
	line    []byte
}

// New returns a writer of lines such as "14:05:09.250 warn  holding cause="stale" t=1.5".
func New(out io.Writer) *Writer {
	// The first time that is formatted reads the zone's file, which is better done now.
	return &Writer{out: out, line: time.Now().AppendFormat(make([]byte, 0, 4096), time.TimeOnly)}
}

// Forward also hands each line, without its time and level, to a function that must not keep it.
func (w *Writer) Forward(to func(level zerolog.Level, text string)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.forward = to
}

func (w *Writer) Write(event []byte) (int, error) { return w.WriteLevel(zerolog.InfoLevel, event) }

// WriteLevel writes one event.
func (w *Writer) WriteLevel(level zerolog.Level, event []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	line := append(time.Now().AppendFormat(w.line[:0], "15:04:05.000 "), level.String()...)
	line = append(line, "      "[min(len(level.String()), 5):]...)
	start := len(line)
	for key, value, rest := nextField(event); key != nil; key, value, rest = nextField(rest) {
		if string(key) == zerolog.MessageFieldName {
			line = appendText(line, value)
		}
	}
	for key, value, rest := nextField(event); key != nil; key, value, rest = nextField(rest) {
		if string(key) != zerolog.MessageFieldName && string(key) != zerolog.LevelFieldName {
			line = append(append(append(append(line, ' '), key...), '='), value...)
		}
	}
	w.line = append(line, '\n')
	if text := line[start:]; w.forward != nil {
		w.forward(level, unsafe.String(unsafe.SliceData(text), len(text)))
	}
	_, err := w.out.Write(w.line)
	return len(event), err
}

// nextField splits off the field that follows an opening brace or a comma. The key is nil if there is none.
func nextField(json []byte) (key, value, rest []byte) {
	if len(json) < 2 || json[1] != '"' {
		return nil, nil, nil
	}
	key, rest, _ = bytes.Cut(json[2:], []byte(`":`))
	quoted := false
	for i := 0; i < len(rest); i++ {
		switch c := rest[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case !quoted && (c == ',' || c == '}'):
			return key, rest[:i], rest[i:]
		}
	}
	return key, rest, nil
}

// appendText appends a JSON string without its quotes. Control characters stay escaped, so that what a peer
// sends cannot forge a line or steer the terminal.
func appendText(line, quoted []byte) []byte {
	for i := 1; i < len(quoted)-1; i++ {
		if quoted[i] == '\\' && (quoted[i+1] == '"' || quoted[i+1] == '\\') {
			i++
		}
		line = append(line, quoted[i])
	}
	return line
}
