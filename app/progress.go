package app

import (
	"io"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"mpcnode/internal/node"
	"mpcnode/rt"
)

const (
	progressPeriod = 200 * time.Millisecond
	progressWidth  = 30
	clearLine      = "\x1b[K"
)

// progress shows in a terminal how far a run has come. Unlike a library's bar it makes no garbage, which sim counts.
type progress struct {
	at      atomic.Int64
	quit    *rt.Bell
	drawing sync.WaitGroup
}

func showProgress(w io.Writer, length time.Duration) *progress {
	p := &progress{quit: rt.NewBell()}
	if !isTerminal(w) || length <= 0 {
		return p
	}
	line := make([]byte, 0, 256)
	p.drawing.Go(func() { // a bar that cannot be drawn is no reason to stop
		for !p.quit.Wait(rt.Now() + progressPeriod) {
			_, _ = w.Write(appendProgress(line, min(time.Duration(p.at.Load()), length), length))
		}
		_, _ = io.WriteString(w, clearLine)
	})
	return p
}

// appendProgress leaves the cursor at the line's start, so that a line of the log replaces the bar.
func appendProgress(line []byte, at, length time.Duration) []byte {
	for i := range progressWidth {
		if float64(i)/progressWidth < at.Seconds()/length.Seconds() {
			line = append(line, "█"...)
		} else {
			line = append(line, "░"...)
		}
	}
	line = strconv.AppendFloat(append(line, ' '), at.Seconds(), 'f', 1, 64)
	line = strconv.AppendFloat(append(line, " of "...), length.Seconds(), 'f', 1, 64)
	return append(line, " s"+clearLine+"\r"...)
}

func (p *progress) reach(at time.Duration) { p.at.Store(int64(at)) }
func (p *progress) Tick(t *node.Tick)      { p.reach(t.Time) }
func (*progress) Plan(*node.Plan)          {}
func (*progress) Pace()                    {}

// Close takes the bar away.
func (p *progress) Close() error {
	p.quit.Ring()
	p.drawing.Wait()
	return nil
}
