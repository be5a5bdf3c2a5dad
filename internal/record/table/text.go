package table

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"mpcnode/internal/text/textfile"
)

const (
	longestRow   = 256 << 10 // bytes; also how far into the file the header may be
	headerWithin = 200       // lines
)

// text reads a file from its start, as UTF-8 or as the 8-bit text that it is, with LF line endings.
type text struct {
	in      io.Reader
	afterCR bool
	row     int // bytes since the last row ended, give or take a buffer
}

func newText(file io.ReaderAt) *text {
	var start [3]byte
	n, _ := file.ReadAt(start[:], 0) // an error will come again
	var in io.Reader = io.NewSectionReader(file, 0, 1<<62)
	utf16 := func(order unicode.Endianness) io.Reader {
		return transform.NewReader(in, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
	}
	switch {
	case string(start[:]) == "\uFEFF":
		in = io.NewSectionReader(file, int64(len(start)), 1<<62)
	case n >= 2 && (start[1] == 0 || string(start[:2]) == "\xFF\xFE"):
		in = utf16(unicode.LittleEndian)
	case n >= 2 && (start[0] == 0 || string(start[:2]) == "\xFE\xFF"):
		in = utf16(unicode.BigEndian)
	}
	return &text{in: bufio.NewReaderSize(in, 64<<10)}
}

var errLongRow = fmt.Errorf("the row is longer than %d KiB; is a quotation mark not closed?", longestRow>>10)

func (t *text) Read(p []byte) (int, error) {
	if t.row > longestRow {
		return 0, errLongRow
	}
	n, err := t.in.Read(p)
	t.row += n
	if !t.afterCR && bytes.IndexByte(p[:n], '\r') < 0 {
		return n, err
	}
	out := p[:0]
	for _, b := range p[:n] {
		if b == '\r' {
			out = append(out, '\n')
		} else if b != '\n' || !t.afterCR {
			out = append(out, b)
		}
		t.afterCR = b == '\r'
	}
	return len(out), err
}

func newCSV(in io.Reader, separator rune) *csv.Reader {
	r := csv.NewReader(in)
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.ReuseRecord = separator, -1, true, true
	r.TrimLeadingSpace = separator != '\t' // with tabs, that would swallow empty cells
	return r
}

// header is the row that names the columns.
type header struct {
	names     []string
	line      int // from 1
	separator rune
}

// findHeader returns the line near the start, and the separator, that make the most known columns.
func findHeader(file io.ReaderAt, known func(name string) bool) (header, error) {
	start, err := io.ReadAll(io.LimitReader(newText(file), longestRow))
	if err != nil {
		return header{}, err
	}
	lines := bytes.SplitN(start, []byte("\n"), headerWithin+1)
	switch {
	case len(bytes.TrimSpace(start)) == 0:
		return header{}, errors.New("the file is empty")
	case bytes.HasPrefix(start, []byte("PK\x03\x04")), bytes.HasPrefix(start, []byte("\xD0\xCF\x11\xE0")):
		return header{}, errors.New("this is a spreadsheet or an archive; save the table as CSV")
	case bytes.IndexByte(lines[0], 0) >= 0:
		return header{}, errors.New("this is not text in UTF-8, UTF-16 or Windows-1252")
	}
	var best header
	most := 0
	for _, separator := range ",;\t| " {
		if separator == ' ' && most > 1 {
			break // the spaces are within names
		}
		for i, line := range lines[:min(len(lines), headerWithin)] {
			names, count := split(line, separator), 0
			for _, name := range names {
				if known(name) {
					count++
				}
			}
			if count > most && len(names) > 1 {
				best, most = header{names, i + 1, separator}, count
			}
		}
	}
	if most == 0 {
		return best, fmt.Errorf("no row names the time or a joint, and the file starts with %.60q; add a header, or name its columns with --column", lines[0])
	}
	return best, nil
}

func split(line []byte, separator rune) []string {
	decoded, err := textfile.Decode(line)
	if err != nil {
		return nil
	}
	names, _ := newCSV(bytes.NewReader(bytes.TrimPrefix(decoded, []byte("# "))), separator).Read() // none if it is blank
	return trim(names)
}

// trim takes the spaces off each cell, and the empty cells off the end.
func trim(cells []string) []string {
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// rows streams the rows after the header.
type rows struct {
	text   *text
	csv    *csv.Reader
	header *header

	line  int // of the last row
	width int // its cells, with the empty ones at its end
}

func newRows(file io.ReaderAt, h *header) *rows {
	t := newText(file)
	in := bufio.NewReader(t)
	for line := 0; line < h.line; {
		if _, err := in.ReadSlice('\n'); !errors.Is(err, bufio.ErrBufferFull) {
			line++
		}
	}
	return &rows{text: t, csv: newCSV(in, h.separator), header: h, line: h.line}
}

// next returns the next row that is not blank, or io.EOF. The next call reuses the slice.
func (r *rows) next() ([]string, error) {
	for {
		r.text.row = 0
		cells, err := r.csv.Read()
		if errors.Is(err, io.EOF) {
			return nil, io.EOF
		} else if err != nil {
			return nil, fmt.Errorf("after line %d: %w", r.line, err)
		}
		line, _ := r.csv.FieldPos(0)
		r.line, r.width = r.header.line+line, len(cells)
		// A note may have a line break, but a quotation mark that is not closed would swallow rows.
		for _, cell := range cells {
			if _, rest, broken := strings.Cut(cell, "\n"); broken && strings.Count(rest, string(r.header.separator)) >= len(r.header.names)-1 {
				return nil, fmt.Errorf("line %d: a quotation mark is not closed", r.line)
			}
		}
		if cells = trim(cells); len(cells) > 0 {
			return cells, nil
		}
	}
}
