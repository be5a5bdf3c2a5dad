package rt

import (
	"math"
	"math/bits"
	"time"
)

// Each doubling of the duration is split into 2^fineBits bins.
const fineBits = 6

// Histogram counts durations in fixed memory, to within 1%. The zero value is empty.
// It belongs to one goroutine.
type Histogram struct {
	bins  [(64 - fineBits) << fineBits]uint64
	count uint64
	max   time.Duration
	sum   float64 // ns
}

// Add counts a duration. A negative one counts as zero.
func (h *Histogram) Add(d time.Duration) {
	d = max(d, 0)
	shift := max(bits.Len64(uint64(d))-fineBits-1, 0)
	h.bins[shift<<fineBits+int(d>>shift)]++
	h.count++
	h.sum += float64(d)
	h.max = max(h.max, d)
}

// Count returns how many durations were added.
func (h *Histogram) Count() uint64 { return h.count }

// Max returns the longest duration, exactly.
func (h *Histogram) Max() time.Duration { return h.max }

// Mean returns the mean duration, which no bin has rounded, or 0 if there are none.
func (h *Histogram) Mean() time.Duration { return time.Duration(h.sum / float64(max(h.count, 1))) }

// Quantile returns the duration that this share (0 to 1) of all do not exceed, or 0 if there are none.
func (h *Histogram) Quantile(share float64) time.Duration {
	rank, seen := max(uint64(math.Ceil(share*float64(h.count))), 1), uint64(0)
	for bin := range h.bins {
		if seen += h.bins[bin]; seen >= rank {
			shift := max(bin>>fineBits-1, 0)
			start := time.Duration(bin-shift<<fineBits) << shift
			return min(start+1<<shift/2, h.max)
		}
	}
	return h.max
}
