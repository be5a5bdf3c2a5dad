package scenario

import (
	"fmt"
	"time"

	"mpcnode/config"
	"mpcnode/mpc"
)

// A halt is taken as the cause of what goes wrong up to this long after it, or later in the same step.
const aftermath = 2 * time.Second

// finding is something that went wrong. Its parts are kept apart, since joining them would allocate.
type finding struct {
	at    time.Duration
	step  int    // from 1, if it was found at the end of a step
	joint string // the subject of what, if there is one
	what  string
	// A figure that was too large has a unit. The unit "%" is for a fraction, whose tolerance is not shown.
	value, tolerance float64
	unit             string
}

// exceeding returns the finding that a figure is over its tolerance or is not a number, and otherwise none.
func exceeding(what string, value, tolerance float64, unit string) finding {
	if value <= tolerance {
		return finding{}
	}
	return finding{what: what, value: value, tolerance: tolerance, unit: unit}
}

func (f *finding) found() bool { return f.what != "" }

func (f *finding) describe(steps []config.Step) string {
	when := fmt.Sprintf("at %.2f s", f.at.Seconds())
	if f.step > 0 {
		when = fmt.Sprintf("step %d (%s), ending %s", f.step, steps[f.step-1].Do, when)
	}
	text := when + ": " + f.what
	if f.joint != "" {
		text = when + ": " + f.joint + " " + f.what
	}
	switch f.unit {
	case "":
		return text
	case "%":
		return fmt.Sprintf("%s by %.1f%%", text, 100*f.value)
	}
	return fmt.Sprintf("%s (%.3g %s, against %g)", text, f.value, f.unit, f.tolerance)
}

// halt is a time in which the controller did not follow its plans. One that closely follows another is part of it.
type halt struct {
	status      mpc.Status // at its beginning
	from, until time.Duration
}

func (h *halt) found() bool { return h.status.Cause != "" }

func (h *halt) describe() string {
	if h.status.Mode == mpc.Starting {
		return fmt.Sprintf("at %.2f s: the controller had not begun to run", h.from.Seconds())
	}
	return fmt.Sprintf("at %.2f s: the controller entered %s (%s)", h.from.Seconds(), h.status.Mode, h.status.Cause)
}

// verdict keeps what went wrong first, and what led to it. Only its descriptions allocate.
type verdict struct {
	first, fall finding
	cause       halt // of first

	stepStart        time.Duration
	earliest, latest halt
	halted           bool // at the last tick
	halts            int
	haltedFor        time.Duration
}

// fail notes a finding, unless it is none or another came before it.
func (v *verdict) fail(now time.Duration, f finding) {
	if v.first.found() || !f.found() {
		return
	}
	v.first = f
	v.first.at = now
	if v.latest.until >= min(v.stepStart, now-aftermath) {
		v.cause = v.latest
	}
}

// fell notes a fall, which is reported even if it was not the first thing to go wrong.
func (v *verdict) fell(now time.Duration, what string) {
	if !v.fall.found() {
		v.fall = finding{at: now, what: what}
		v.fail(now, v.fall)
	}
}

// noteMode takes the controller's status from one tick until the next, and whether that is a halt.
func (v *verdict) noteMode(from, until time.Duration, status mpc.Status, halted bool) {
	began := halted && !v.halted
	v.halted = halted
	if !halted {
		return
	}
	if began {
		v.halts++
		if !v.latest.found() || from-v.latest.until > aftermath {
			v.latest = halt{status: status, from: from}
		}
		if v.halts == 1 {
			v.earliest = v.latest
		}
	}
	v.latest.until = until
	v.haltedFor += until - from
}

// failure names the first cause and then its outcome, but nothing of a tumble between or after them.
func (v *verdict) failure(steps []config.Step) string {
	if !v.first.found() {
		return ""
	}
	outcome := v.first
	if v.fall.found() {
		outcome = v.fall
	}
	switch {
	case v.cause.found():
		return v.cause.describe() + "; then " + outcome.describe(steps)
	case outcome.what != v.first.what:
		return v.first.describe(steps) + "; then " + outcome.describe(steps)
	}
	return outcome.describe(steps)
}
