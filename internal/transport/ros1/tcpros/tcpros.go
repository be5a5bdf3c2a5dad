// Package tcpros reads and writes the framing of ROS 1's TCP transport: connection headers and
// messages, each behind its length as a little-endian uint32.
package tcpros

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// Limits on what a peer may send, in bytes.
const (
	MaxHeader  = 256 << 10 // message definitions come with their comments
	MaxMessage = 16 << 20
)

// PrefixSize is the size of a frame's length.
const PrefixSize = 4

// ReadFrame reads one frame of at most limit bytes, into buf if that has room. The buffer grows with
// the bytes that arrive, not with the length that the peer claims.
func ReadFrame(r io.Reader, buf []byte, limit int) ([]byte, error) {
	buf = slices.Grow(buf[:0], PrefixSize)
	if _, err := io.ReadFull(r, buf[:PrefixSize]); err != nil {
		return buf, err
	}
	claimed := binary.LittleEndian.Uint32(buf[:PrefixSize])
	if int64(claimed) > int64(limit) {
		return buf, fmt.Errorf("a frame of %d bytes exceeds the limit of %d", claimed, limit)
	}
	for size := int(claimed); len(buf) < size; {
		buf = slices.Grow(buf, min(size-len(buf), max(len(buf), 4096)))
		n, err := io.ReadFull(r, buf[len(buf):min(size, cap(buf))])
		buf = buf[:len(buf)+n]
		if errors.Is(err, io.EOF) {
			return buf, io.ErrUnexpectedEOF
		} else if err != nil {
			return buf, err
		}
	}
	return buf, nil
}

// AppendFrame appends body behind its length.
func AppendFrame(dst, body []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(dst, uint32(len(body))), body...)
}

// Header holds the fields that open a connection.
type Header map[string]string

// ReadHeader reads a header, and nothing beyond it.
func ReadHeader(r io.Reader) (Header, error) {
	data, err := ReadFrame(r, nil, MaxHeader)
	if err != nil {
		return nil, fmt.Errorf("connection header: %w", err)
	}
	h := Header{}
	for len(data) > 0 {
		if len(data) < PrefixSize || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-PrefixSize) {
			return nil, errors.New("connection header: a field runs past its end")
		}
		end := PrefixSize + int(binary.LittleEndian.Uint32(data))
		key, value, ok := strings.Cut(string(data[PrefixSize:end]), "=")
		if !ok {
			return nil, fmt.Errorf("connection header: the field %.40q has no '='", key)
		}
		h[key], data = value, data[end:]
	}
	return h, nil
}

// Write sends the header in one piece.
func (h Header) Write(w io.Writer) error {
	var fields []byte
	for _, key := range slices.Sorted(maps.Keys(h)) {
		fields = AppendFrame(fields, []byte(key+"="+h[key]))
	}
	_, err := w.Write(AppendFrame(nil, fields))
	return err
}

// Accepts reports whether the header's md5sum is the given one, or the wildcard.
func (h Header) Accepts(md5 string) bool { return h["md5sum"] == md5 || h["md5sum"] == "*" }

// Flag reports whether a field such as "persistent" is set.
func (h Header) Flag(key string) bool { return h[key] == "1" || strings.EqualFold(h[key], "true") }
