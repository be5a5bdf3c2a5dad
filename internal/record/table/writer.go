package table

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Writer writes CSV cell by cell, in UTF-8 with commas and decimal points. An error waits for Flush.
type Writer struct {
	out   *bufio.Writer
	row   []byte
	cells int // of the row
}

// NewWriter returns a writer with a buffer, which must be flushed.
func NewWriter(out io.Writer) *Writer { return &Writer{out: bufio.NewWriter(out)} }

func (w *Writer) separate() {
	if w.cells++; w.cells > 1 {
		w.row = append(w.row, ',')
	}
}

// Text writes cells of text; an empty one stands for no value. Text that a spreadsheet would take for a
// formula, such as =1+1, gets an apostrophe in front. [Open] still matches such a name to its joint.
func (w *Writer) Text(cells ...string) {
	for _, text := range cells {
		w.separate()
		visible := strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
		if strings.IndexAny(visible, "=+-@＝＋－＠") == 0 {
			text = "'" + text
		}
		if strings.ContainsAny(text, "\",;\t\r\n ") { // any of which a spreadsheet may split at
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		w.row = append(w.row, text...)
	}
}

// Numbers writes cells with the fewest digits that read back as the same values.
func (w *Writer) Numbers(values ...float64) {
	for _, v := range values {
		if w.separate(); math.IsInf(v, 1) {
			w.row = append(w.row, "Inf"...) // with its plus sign, it would be a formula
		} else {
			w.row = strconv.AppendFloat(w.row, v, 'g', -1, 64)
		}
	}
}

// Seconds writes a time in seconds, exact to the nanosecond.
func (w *Writer) Seconds(t time.Duration) {
	if w.separate(); t < 0 {
		w.row = append(w.row, '-')
	}
	w.row = fmt.Appendf(w.row, "%d.%09d", t.Abs()/time.Second, t.Abs()%time.Second)
	w.row = bytes.TrimSuffix(bytes.TrimRight(w.row, "0"), []byte("."))
}

// EndRow ends a row.
func (w *Writer) EndRow() {
	w.row = append(w.row, '\n')
	_, _ = w.out.Write(w.row) // the buffer keeps the error
	w.row, w.cells = w.row[:0], 0
}

// Flush ends a row that has been begun, empties the buffer, and returns the first error of any write.
func (w *Writer) Flush() error {
	if w.cells > 0 {
		w.EndRow()
	}
	return w.out.Flush()
}
