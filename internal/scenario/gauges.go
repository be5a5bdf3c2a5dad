package scenario

import "math"

// gauge keeps the largest of some measurements, and knows whether there were any.
type gauge struct {
	worst    float64
	measured bool
}

func (g *gauge) add(x float64) { g.worst, g.measured = max(g.worst, x), true }

// rms gathers a root mean square.
type rms struct{ squares, count float64 }

func (r *rms) add(x float64)  { r.squares, r.count = r.squares+x*x, r.count+1 }
func (r *rms) value() float64 { return math.Sqrt(r.squares / max(r.count, 1)) }

// mean gathers a mean.
type mean struct{ sum, count float64 }

func (m *mean) add(x float64)  { m.sum, m.count = m.sum+x, m.count+1 }
func (m *mean) value() float64 { return m.sum / max(m.count, 1) }
