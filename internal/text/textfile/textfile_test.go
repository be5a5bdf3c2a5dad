package textfile

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

func wide(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestDecode(t *testing.T) {
	const want = "a: é\nb: €\n"
	for name, data := range map[string]string{
		"UTF-8":              want,
		"UTF-8 with mark":    "\uFEFF" + want,
		"CRLF":               "a: é\r\nb: €\r\n",
		"CR":                 "a: é\rb: €\r",
		"Windows-1252":       "a: \xe9\r\nb: \x80\r\n",
		"UTF-16LE with mark": wide(binary.LittleEndian, "\uFEFFa: é\r\nb: €\r\n"),
		"UTF-16BE with mark": wide(binary.BigEndian, "\uFEFF"+want),
		"UTF-16LE":           wide(binary.LittleEndian, want),
		"UTF-16BE":           wide(binary.BigEndian, want),
	} {
		if got, err := Decode([]byte(data)); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeRefusesWhatIsNotText(t *testing.T) {
	for data, want := range map[string]string{
		"\x7fELF\x02\x01\x00\x00":       "binary data",
		"\xff\xfe\x00\x00a\x00\x00\x00": "unknown encoding",
		"\xff\xfea\x00b":                "middle of a character",
		"\uFEFFcaf\xe9":                 "not valid UTF-8",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", data, err, want)
		}
	}
}

func TestReadKeepsToItsLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.txt")
	if err := os.WriteFile(path, []byte("abc\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, 5); err != nil || string(got) != "abc\n" {
		t.Errorf("at the limit: got %q, %v", got, err)
	}
	if _, err := Read(path, 4); err == nil || err.Error() != path+": the file is larger than the limit of 4 bytes" {
		t.Errorf("over the limit: got %v", err)
	}
}
