package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// isBlank reports whether a cell says that there is no value.
func isBlank(cell string) bool {
	switch cell {
	case "", "-", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None":
		return true
	}
	return false
}

var (
	// eitherWay is a number whose mark may be a decimal one or stand between thousands.
	eitherWay = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped   = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(_\d{3})+(\.\d*)?$`)
	groupMark = []string{" ", "_", "\u00A0", "_", "\u202F", "_", "\xA0", "_", "'", "_", "’", "_", "−", "-"}
	// Both write the decimal mark as a point, and any other as _.
	fromPoint = strings.NewReplacer(append(groupMark, ",", "_")...)
	fromComma = strings.NewReplacer(append(groupMark, ".", "_", ",", ".")...)
)

// decimalMark returns the decimal mark that a number proves, or 0.
func decimalMark(cell string) byte {
	at := strings.LastIndexAny(cell, ".,")
	if at < 0 || eitherWay.MatchString(cell) || strings.IndexByte(cell, cell[at]) != at {
		return 0
	}
	if _, ok := notation(cell[at]).number(cell); !ok {
		return 0
	}
	return cell[at]
}

// notation is a file's decimal mark.
type notation byte

// plain rewrites a number as Go reads it. thousands says that one like 1,234 may lack the decimal mark;
// where a number is unlikely to be so large, that is more likely a row of another notation.
func (n notation) plain(cell string, thousands bool) (string, bool) {
	if len(cell) > 0 && (cell[0] == '\'' || cell[0] == '=') { // as a spreadsheet keeps digits as text
		cell = strings.Trim(cell[1:], `"`)
	}
	if n == '.' {
		cell = fromPoint.Replace(cell)
	} else {
		cell = fromComma.Replace(cell)
	}
	if !strings.Contains(cell, "_") {
		return cell, true
	}
	return strings.ReplaceAll(cell, "_", ""), grouped.MatchString(cell) && (thousands || strings.Contains(cell, "."))
}

func (n notation) number(cell string) (float64, bool) {
	if n == '.' || !strings.Contains(cell, ".") {
		if v, err := strconv.ParseFloat(strings.Replace(cell, string(n), ".", 1), 64); err == nil {
			return v, true
		}
	}
	if strings.EqualFold(cell, "-nan") { // as C prints it
		return math.NaN(), true
	}
	cell, ok := n.plain(cell, false)
	v, err := strconv.ParseFloat(cell, 64)
	return v, ok && err == nil
}

// instant is a time in the file's own unit. A float64 alone would round nanoseconds since 1970.
type instant struct {
	whole    int64
	fraction float64
	dated    bool // it was written as a date or a time of day, and is in seconds
}

func (t instant) minus(u instant) float64 {
	return float64(t.whole-u.whole) + (t.fraction - u.fraction)
}

// farthest bounds a time either way, in ns or in a file's unit, so that differences fit an int64.
const farthest = 4.6e18

// in returns the time, given the unit in seconds.
func (t instant) in(unit float64) (time.Duration, bool) {
	ns := math.Round(unit * 1e9)
	return time.Duration(t.whole*int64(ns) + int64(math.Round(t.fraction*ns))), (math.Abs(float64(t.whole))+1)*ns < farthest
}

var dateLayouts = []string{"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006/01/02T15:04:05"}

func (n notation) instant(cell string) (instant, bool) {
	if strings.Contains(cell, ":") {
		if !strings.ContainsAny(cell, "-/") {
			cell = "1970-01-01T" + cell
		}
		for _, layout := range dateLayouts {
			if t, err := time.Parse(layout, strings.Replace(cell, " ", "T", 1)); err == nil {
				return instant{t.Unix(), float64(t.Nanosecond()) / 1e9, true}, true
			}
		}
		return instant{}, false
	}
	cell, ok := n.plain(cell, true)
	v, err := strconv.ParseFloat(cell, 64)
	if !ok || err != nil || !(math.Abs(v) < farthest) {
		return instant{}, false
	}
	digits, decimals, _ := strings.Cut(cell, ".")
	if whole, err := strconv.ParseInt(digits, 10, 64); err == nil && !strings.ContainsAny(decimals, "eE") {
		fraction, _ := strconv.ParseFloat("0."+decimals, 64)
		return instant{whole: whole, fraction: math.Copysign(fraction, v)}, true
	}
	whole, fraction := math.Modf(v)
	return instant{whole: int64(whole), fraction: fraction}, true
}
