package estimator

import "time"

// Enough for the longest time that a measurement may be old, at 1 kHz.
const historyLength = 256

// history holds the latest commands. Each acts until the next.
type history struct {
	commands [historyLength]sentCommand
	count    int
}

type sentCommand struct {
	from             time.Duration
	torque, friction Vector
}

// add notes a command for n joints. It replaces those that would not have acted before it.
func (h *history) add(n int, from time.Duration, torque, friction *Vector) {
	if h.count > 0 && h.commands[(h.count-1)%historyLength].from >= from {
		h.count--
	}
	c := &h.commands[h.count%historyLength]
	c.from = from
	copy(c.torque[:n], torque[:n])
	copy(c.friction[:n], friction[:n])
	h.count++
}

// mean writes the mean torque and friction over a span, and reports whether commands cover all of it.
func (h *history) mean(from, to time.Duration, torque, friction []float64) bool {
	clear(torque)
	clear(friction)
	end := to
	for i := h.count - 1; i >= max(0, h.count-historyLength) && end > from; i-- {
		c := &h.commands[i%historyLength]
		if c.from >= end {
			continue
		}
		start := max(c.from, from)
		share := float64(end-start) / float64(to-from)
		for j := range torque {
			torque[j] += share * c.torque[j]
			friction[j] += share * c.friction[j]
		}
		end = start
	}
	return end == from
}
