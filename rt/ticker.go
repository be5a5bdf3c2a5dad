package rt

import "time"

// Ticker wakes a loop at whole multiples of its period, so that lateness does not add up.
type Ticker struct {
	// Lateness is how long after its deadline each Wait returned.
	Lateness Histogram
	// Missed counts the ticks that were skipped because the next was already due.
	Missed int

	period, deadline time.Duration
}

// NewTicker returns a ticker whose first tick is one period after the first call of Wait.
func NewTicker(period time.Duration) *Ticker { return &Ticker{period: period} }

// Wait sleeps until the next tick and returns how many periods have passed since the last: 1, unless
// ticks were missed.
func (t *Ticker) Wait() int {
	if t.deadline == 0 {
		t.deadline = Now()
	}
	t.deadline += t.period
	SleepUntil(t.deadline)
	late := Now() - t.deadline
	t.Lateness.Add(late)
	missed := late / t.period
	t.deadline += missed * t.period
	t.Missed += int(missed)
	return 1 + int(missed)
}
