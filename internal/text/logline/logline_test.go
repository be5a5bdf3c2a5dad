package logline

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"
)

func TestAnEventBecomesOneLine(t *testing.T) {
	var out strings.Builder
	var forwarded string
	w := New(&out)
	w.Forward(func(_ zerolog.Level, text string) { forwarded = strings.Clone(text) })
	log := zerolog.New(w)
	log.Warn().Str("frame", `a,"b"}`).Float64("t", 1.5).Msg("no \"map\"\nhere\x1b")
	const want = `no "map"\nhere\u001b frame="a,\"b\"}" t=1.5`
	if got := out.String()[len("14:05:09.250 "):]; got != "warn  "+want+"\n" || forwarded != want {
		t.Errorf("wrote %q and forwarded %q", got, forwarded)
	}
}

func TestWritingDoesNotAllocate(t *testing.T) {
	w, event := New(io.Discard), []byte(`{"level":"info","t":1,"message":"running"}`+"\n")
	if n := testing.AllocsPerRun(100, func() { _, _ = w.Write(event) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestASpoolNeverWaitsAndSaysWhatItLost(t *testing.T) {
	reader, writer := io.Pipe()
	spool, line := NewSpool(writer), []byte(strings.Repeat("x", 1023)+"\n")
	for range 3 * spoolSize / len(line) {
		_, _ = spool.Write(line)
	}
	go func() {
		spool.Close(time.Minute)
		writer.Close()
	}()
	if text, _ := io.ReadAll(reader); len(text) < spoolSize || !strings.Contains(string(text), "x\n") || !strings.Contains(string(text), "lines are lost") {
		t.Errorf("%d bytes, which end in %q", len(text), text[max(0, len(text)-80):])
	}
}
