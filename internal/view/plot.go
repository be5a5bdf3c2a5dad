package view

import (
	"bytes"
	"html/template"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	// The paper of a plot, in pixels. It is wider than any page, which crops it. page.css has the same figures.
	paperWidth, paperHeight, gutter = 3000, 104, 52
	// Traces lie over the paper on a grid of milliseconds by so many levels, so that the page can zoom in time.
	levels = 10000
	// A logarithmic plot spans at most this ratio.
	widestRatio = 1e10
	// A trace is broken where it has no point for this long, besides what thinning explains.
	silence millis = 150
)

var ink, gridInk, limitInk = color.Gray{150}, color.RGBA{42, 48, 60, 255}, color.RGBA{240, 90, 90, 255}

// drawing is a chart as the page has it.
type drawing struct {
	Title, Unit string
	Paper       template.HTML
	Top, Height float64 // of the traces on the paper
	Low, High   float64 // the values at their bottom and top
	Log, Lanes  bool
	Traces      []trace
}

// trace is a series as the page has it.
type trace struct {
	Name, Colour, Path string
	Wanted             bool
}

// Label is the name without the ending that most joints share.
func (t trace) Label() string { return strings.TrimSuffix(t.Name, "_joint") }

// line is the points of a series in order, with the longest step to which they were thinned.
type line struct {
	points []point
	step   millis
}

// draw plots a chart, given a line for each of its series.
func (c *chart) draw(lines []line) drawing {
	p := c.axes(lines)
	canvas := vgsvg.New(paperWidth, paperHeight)
	area := draw.Crop(draw.New(canvas), 0, 0, 5, -5)
	area.Min.X += gutter - p.DataCanvas(area).Min.X // all plots start at the same place
	p.Draw(area)
	var svg bytes.Buffer
	_, _ = canvas.WriteTo(&svg) // a Buffer takes all
	inner := p.DataCanvas(area)

	d := drawing{
		Title: c.title, Unit: c.unit, Log: c.scale == logarithmic, Lanes: c.scale == lanes, Low: p.Y.Min, High: p.Y.Max,
		Paper: template.HTML(svg.Bytes()[bytes.Index(svg.Bytes(), []byte("<svg")):]), // it holds none of the user's text
		Top:   float64(paperHeight - inner.Max.Y), Height: float64(inner.Size().Y),
	}
	level := func(value float64) int { return int(math.Round(levels * (1 - p.Y.Norm(max(value, p.Y.Min))))) }
	var path []byte
	for i, s := range c.series {
		if d.Lanes {
			path = lines[i].appendBars(path[:0], level(-float64(i/2)))
		} else {
			path = lines[i].appendCurve(path[:0], level)
		}
		d.Traces = append(d.Traces, trace{Name: s.name, Colour: s.colour, Path: string(path), Wanted: s.wanted})
	}
	return d
}

// axes returns a plot of the chart's scale, grid and limits.
func (c *chart) axes(lines []line) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.HideX()
	p.X.Min, p.X.Max, p.X.Padding, p.Y.Padding = 0, 1, 0, 0
	p.Y.Width, p.Y.Tick.Width, p.Y.Tick.Length = 0, 0, 0
	p.Y.Tick.Label.Color, p.Y.Tick.Label.Font.Variant, p.Y.Tick.Label.Font.Size = ink, "Sans", 10
	p.Y.Min, p.Y.Max = c.span(lines)
	switch c.scale {
	case linear:
		p.Y.Tick.Marker = plot.TickerFunc(roundTicks)
	case logarithmic:
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
	case lanes:
		var ticks plot.ConstantTicks
		for i := 0; i < len(c.series); i += 2 {
			ticks = append(ticks, plot.Tick{Value: -float64(i / 2), Label: c.series[i].name + " "})
		}
		p.Y.Tick.Marker = ticks
	}
	p.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: gridInk, Width: 1}})
	for _, limit := range c.limits {
		p.Add(&plotter.Function{
			F: func(float64) float64 { return limit }, Samples: 2,
			LineStyle: draw.LineStyle{Color: limitInk, Width: 1, Dashes: []vg.Length{4, 4}},
		})
	}
	return p
}

// span returns a range that holds the values and the limits.
func (c *chart) span(lines []line) (low, high float64) {
	if c.scale == lanes {
		return 0.5 - float64(len(c.series)/2), 0.5
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, l := range lines {
		for _, p := range l.points {
			if value := float64(p.value); value > 0 || c.scale == linear {
				low, high = min(low, value), max(high, value)
			}
		}
	}
	if c.scale == logarithmic {
		if low > high {
			return 0.1, 1
		}
		high = math.Pow(10, math.Floor(math.Log10(high))+1)
		return math.Pow(10, math.Floor(math.Log10(max(low, high/widestRatio)))), high
	}
	low, high = min(low, 0), max(high, 1e-3)
	for _, limit := range c.limits {
		low, high = min(low, limit), max(high, limit)
	}
	margin := 0.04 * (high - low)
	return low - margin, high + margin
}

// roundTicks marks a few multiples of 1, 2 or 5. Unlike the library's own search, it makes next to no garbage.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	least := (high - low) / 5
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range [...]float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	for n := int(math.Ceil(low / step)); float64(n)*step <= high; n++ {
		ticks = append(ticks, tick(float64(n)*step))
	}
	return ticks
}

func decadeTicks(low, high float64) (ticks []plot.Tick) {
	first, last := int(math.Round(math.Log10(low))), int(math.Round(math.Log10(high)))
	for n := last; n >= first; n -= 1 + (last-first)/5 {
		ticks = append(ticks, tick(min(max(math.Pow10(n), low), high)))
	}
	return ticks
}

func tick(value float64) plot.Tick {
	return plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 5, 64) + " "}
}

func (l *line) brokenBefore(i int) bool {
	return i == 0 || l.points[i].at-l.points[i-1].at > silence+2*l.step
}

// appendCurve writes the line as an SVG path, in whole numbers and relative steps. The library's paths have five
// digits, which take thrice the room and cannot place a millisecond in an hour.
func (l *line) appendCurve(path []byte, level func(float64) int) []byte {
	var x, y int
	for i, p := range l.points {
		toX, toY := int(p.at), level(float64(p.value))
		if l.brokenBefore(i) {
			path = append(appendNumbers(append(path, 'M'), toX, toY), "l0 0"...)
		} else {
			path = appendNumbers(path, toX-x, toY-y)
		}
		x, y = toX, toY
	}
	return path
}

// appendBars writes a stroke for each stretch in which the line is not zero.
func (l *line) appendBars(path []byte, y int) []byte {
	for i := 0; i < len(l.points); i++ {
		if l.points[i].value == 0 {
			continue
		}
		start := l.points[i].at
		for i+1 < len(l.points) && l.points[i].value != 0 && !l.brokenBefore(i+1) {
			i++
		}
		path = appendNumbers(append(appendNumbers(append(path, 'M'), int(start), y), 'h'), int(l.points[i].at-start))
	}
	return path
}

func appendNumbers(path []byte, numbers ...int) []byte {
	for _, n := range numbers {
		if n >= 0 && path[len(path)-1] <= '9' { // no space is needed after a letter or before a sign
			path = append(path, ' ')
		}
		path = strconv.AppendInt(path, int64(n), 10)
	}
	return path
}
