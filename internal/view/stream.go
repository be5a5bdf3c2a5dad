package view

import (
	"bytes"
	"encoding/json"
	"net/http"
	"time"
)

const (
	// The live page gets the robot's pose this often, and its panels with every so many poses.
	shotPeriod, shotsPerPanels = 40 * time.Millisecond, 12
	// Its plots are thinned to this step.
	liveStep millis = 24
)

// broadcast makes the events of one page, and keeps its buffers from one to the next.
type broadcast struct {
	run     *Run
	camera  stager
	extents []extent
	lines   []line
	html    bytes.Buffer
	out     bytes.Buffer
}

// stream sends server-sent events until the page or the run ends.
func (s *Server) stream(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	b, control, ticker := broadcast{run: s.run, camera: newStager(s.run.config)}, http.NewResponseController(w), time.NewTicker(shotPeriod)
	defer ticker.Stop()
	for n, last := 0, false; !last; n++ {
		select {
		case <-r.Context().Done():
			return
		case <-s.closing:
			last = true
		case <-ticker.C:
		}
		if (last || n%shotsPerPanels == 0) && b.addPanels(last) != nil || b.addShot() != nil || control.SetWriteDeadline(time.Now().Add(patience)) != nil {
			return
		}
		if _, err := b.out.WriteTo(w); err != nil || control.Flush() != nil {
			return
		}
	}
}

func (b *broadcast) addShot() error {
	b.run.mutex.Lock()
	scene, placed := b.run.stager.scene, len(b.run.scenes.recent) > 0
	b.run.mutex.Unlock()
	if !placed {
		return nil
	}
	b.out.WriteString("event: shot\ndata: ")
	defer b.out.WriteByte('\n')
	return json.NewEncoder(&b.out).Encode(b.camera.shoot(&scene))
}

func (b *broadcast) addPanels(last bool) error {
	p := b.run.summary()
	p.From, p.Ended = max(p.To, p.From+recentSpan)-recentSpan, last
	p.To = p.From + recentSpan
	for _, c := range b.run.charts {
		for i, s := range c.series {
			if i == len(b.lines) {
				b.lines = append(b.lines, line{step: liveStep})
			}
			b.lines[i].points = b.appendRecent(b.lines[i].points[:0], s, p.From)
		}
		p.Drawings = append(p.Drawings, c.draw(b.lines[:len(c.series)]))
	}
	b.html.Reset()
	if err := templates().ExecuteTemplate(&b.html, "panels", p); err != nil {
		return err
	}
	b.out.WriteString("event: panels\n")
	// A line break in a name must not start a field of the stream.
	for text := range bytes.FieldsFuncSeq(b.html.Bytes(), func(r rune) bool { return r == '\n' || r == '\r' }) {
		b.out.WriteString("data: ")
		b.out.Write(text)
		b.out.WriteByte('\n')
	}
	return b.out.WriteByte('\n')
}

func (b *broadcast) appendRecent(points []point, s *series, from millis) []point {
	b.run.mutex.Lock()
	b.extents = s.appendRecent(b.extents[:0])
	b.run.mutex.Unlock()
	for _, e := range thin(b.extents, liveStep) {
		first, second := e.low, e.high
		if second.at < first.at {
			first, second = second, first
		}
		if second.at >= from {
			points = append(points, first, second)
		}
	}
	return points
}
