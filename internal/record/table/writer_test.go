package table

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	var out strings.Builder
	w := NewWriter(&out)
	w.Text("=1+1", "+1", "-1", "@SUM(A1)", " \t=1", "\r=1", `a,"=1`, "a\n=1", "<script>", "")
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	want := []string{"'=1+1", "'+1", "'-1", "'@SUM(A1)", "' \t=1", "'\r=1", `a,"=1`, "a\n=1", "<script>", ""}
	if got, err := csv.NewReader(strings.NewReader(out.String())).Read(); err != nil || !slices.Equal(got, want) {
		t.Errorf("cells %q, error %v; want %q", got, err, want)
	}
}

func TestWhatIsWrittenReadsBackExactly(t *testing.T) {
	want := []Row{
		{Time: -1500 * time.Millisecond, Position: []float64{1.0 / 3, -math.Pi}},
		{Time: 0, Position: []float64{5e-324, math.Inf(1)}},
		{Time: 1700000000123456789, Position: []float64{0.1, math.Inf(-1)}},
	}
	var out strings.Builder
	w := NewWriter(&out)
	w.Text("time_s", "=1+1", "a, b")
	for _, row := range want {
		w.EndRow()
		w.Seconds(row.Time)
		w.Numbers(row.Position...)
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	got, _, err := read(out.String(), Robot{Joints: []Joint{{Name: "=1+1"}, {Name: "a, b"}}}, Options{})
	if err != nil || !slices.EqualFunc(got, want, func(a, b Row) bool { return a.Time == b.Time && slices.Equal(a.Position, b.Position) }) {
		t.Errorf("rows %v, error %v, from\n%s", got, err, &out)
	}
}

func TestFlushReportsAFailedWrite(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "closed.csv"))
	if err != nil {
		t.Fatal(err)
	}
	file.Close()
	w := NewWriter(file)
	if w.Numbers(1); w.Flush() == nil {
		t.Error("no error")
	}
}
