package view

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"sync"
)

// Signature is how every report begins.
const Signature = "<!doctype html>\n<html lang=\"en\" data-mpcnode=\"report\">"

var (
	//go:embed page/page.html
	pageHTML string
	//go:embed page/page.css
	pageCSS string
	//go:embed page/stage.js
	stageJS string
	//go:embed page/page.js
	pageJS string
	//go:embed page/live.js
	liveJS string

	templates = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageHTML)) })
)

// page is what page.html shows.
type page struct {
	panels
	Title        string
	Live, Legged bool
	Gaits        []string
	Policy       string // which lets the page run its own script and no other, and load nothing
	Style        template.CSS
	Script       template.JS
	Data         struct {
		Solids []solid `json:"solids"`
		Reach  float64 `json:"reach"`
		Hues   []int   `json:"hues"`
		Shots  []shot  `json:"shots"`
	}
}

// panels are the parts of a page that change during a run.
type panels struct {
	From, To millis
	Verdict  Verdict
	Ended    bool
	Events   []entry
	Omitted  int
	Drawings []drawing
}

func (r *Run) newPage(live bool) *page {
	script := stageJS + pageJS
	if live {
		script += liveJS
	}
	sum := sha256.Sum256([]byte(script))
	p := &page{
		Title: r.title, Live: live, Legged: r.config.Model.Floating, Style: template.CSS(pageCSS), Script: template.JS(script),
		Policy: "default-src 'none'; connect-src 'self'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'",
	}
	p.Data.Solids, p.Data.Reach, p.Data.Hues, p.Data.Shots = append(solids(r.config), obstacleSolids(r.config)...), reach(r.config), hues[:], []shot{}
	return p
}

// WriteReport writes the run so far as one HTML file that needs nothing else.
func (r *Run) WriteReport(w io.Writer) error {
	p := r.newPage(false)
	p.panels = r.summary()
	p.Ended = true
	for _, c := range r.charts {
		lines := make([]line, len(c.series))
		for i, s := range c.series {
			lines[i] = r.wholeLine(s)
		}
		p.Drawings = append(p.Drawings, c.draw(lines))
	}
	camera := newStager(r.config)
	for _, s := range r.wholeScenes() {
		p.Data.Shots = append(p.Data.Shots, camera.shoot(s))
	}
	out := bufio.NewWriter(w)
	return cmp.Or(templates().Execute(out, p), out.Flush())
}

func (r *Run) wholeLine(s *series) line {
	r.mutex.Lock()
	l := line{step: s.coarse}
	for e := range s.all() {
		l.points = append(l.points, e.low, e.high)
	}
	r.mutex.Unlock()
	slices.SortFunc(l.points, func(a, b point) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.value, b.value)) })
	l.points = slices.Compact(l.points)
	return l
}

func (r *Run) wholeScenes() (scenes []*scene) {
	r.mutex.Lock()
	for s := range r.scenes.all() {
		scenes = append(scenes, new(*s))
	}
	r.mutex.Unlock()
	slices.SortFunc(scenes, func(a, b *scene) int { return cmp.Compare(a.at, b.at) })
	return slices.CompactFunc(scenes, func(a, b *scene) bool { return a.at == b.at })
}
