package tcpros

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"strings"
	"testing"
	"testing/iotest"
)

const header = "\x19\x00\x00\x00" + "\x08\x00\x00\x00md5sum=*" + "\x09\x00\x00\x00topic=a=b"

func TestHeaderOnTheWire(t *testing.T) {
	want := Header{"md5sum": "*", "topic": "a=b"}
	var wire bytes.Buffer
	if err := want.Write(&wire); err != nil || wire.String() != header {
		t.Fatalf("wrote %q, error %v", &wire, err)
	}
	wire.WriteString("latched")
	if got, err := ReadHeader(&wire); err != nil || !maps.Equal(got, want) || wire.String() != "latched" {
		t.Errorf("read %v and left %q, error %v", got, &wire, err)
	}
}

var badHeaders = map[string]string{
	"":                                    "EOF",
	header[:10]:                           "unexpected EOF",
	"GET / HTTP/1.1\r\n":                  "exceeds the limit",
	"\x02\x00\x00\x00ab":                  "runs past its end",
	"\x05\x00\x00\x00\xff\xff\xff\xff=":   "runs past its end",
	"\x06\x00\x00\x00\x02\x00\x00\x00key": "has no '='",
}

func TestBadHeadersAreNamed(t *testing.T) {
	for wire, want := range badHeaders {
		if _, err := ReadHeader(strings.NewReader(wire)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", wire, err, want)
		}
	}
}

func TestFramesSurviveFragmentation(t *testing.T) {
	bodies := [][]byte{bytes.Repeat([]byte("0123456789"), 2000), {}, []byte("end")}
	var wire, frame []byte
	for _, body := range bodies {
		wire = AppendFrame(wire, body)
	}
	r := iotest.OneByteReader(bytes.NewReader(wire))
	for i, body := range bodies {
		var err error
		if frame, err = ReadFrame(r, frame, 20000); err != nil || !bytes.Equal(frame, body) {
			t.Fatalf("frame %d: %d bytes, want %d; error %v", i, len(frame), len(body), err)
		}
	}
	if _, err := ReadFrame(r, frame, 20000); !errors.Is(err, io.EOF) {
		t.Errorf("at the end: %v", err)
	}
}

func TestClaimedLengthIsNotAllocated(t *testing.T) {
	frame, err := ReadFrame(bytes.NewReader(binary.LittleEndian.AppendUint32(nil, MaxMessage)), nil, MaxMessage)
	if !errors.Is(err, io.ErrUnexpectedEOF) || cap(frame) > 8192 {
		t.Errorf("error %v, with a buffer of %d bytes", err, cap(frame))
	}
}

func FuzzReadHeader(f *testing.F) {
	f.Add([]byte(header))
	for wire := range badHeaders {
		f.Add([]byte(wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		h, err := ReadHeader(bytes.NewReader(wire))
		if err != nil {
			return
		}
		var again bytes.Buffer
		if err := h.Write(&again); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadHeader(&again); err != nil || !maps.Equal(got, h) {
			t.Errorf("%q became %q, error %v", h, got, err)
		}
	})
}

func FuzzReadFrame(f *testing.F) {
	f.Add([]byte(header+header), uint16(25))
	f.Add([]byte(header), uint16(24))
	f.Add(make([]byte, 9), uint16(0))
	f.Fuzz(func(t *testing.T, wire []byte, limit uint16) {
		var frame, again []byte
		for r := bytes.NewReader(wire); ; again = AppendFrame(again, frame) {
			var err error
			if frame, err = ReadFrame(r, frame, int(limit)); err != nil {
				break
			}
			if len(frame) > int(limit) {
				t.Fatalf("a frame of %d bytes passed the limit of %d", len(frame), limit)
			}
		}
		if !bytes.HasPrefix(wire, again) {
			t.Errorf("read %x from %x", again, wire)
		}
	})
}
