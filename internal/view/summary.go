package view

import (
	"cmp"
	"fmt"
	"slices"
)

// summary returns the panels without their drawings.
func (r *Run) summary() panels {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	j := &r.journal
	p := panels{From: r.clock.first, To: r.clock.now, Verdict: r.verdict, Events: slices.Clone(j.entries), Omitted: j.omitted}
	slices.SortStableFunc(p.Events, func(a, b entry) int { return cmp.Compare(a.At, b.At) })
	switch {
	case r.verdict.Summary != "":
	case j.alarms > 0:
		p.Verdict.Good, p.Verdict.Summary = false, fmt.Sprintf("At %.2f s, %s.", j.firstAlarm.At.seconds(), j.firstAlarm.Text)
	case len(r.scenes.recent) == 0:
		p.Verdict.Good, p.Verdict.Summary = false, "No state of the robot has arrived."
	default:
		p.Verdict.Good, p.Verdict.Summary = true, "No alarms."
	}
	p.Verdict.Figures = slices.Concat([]Figure{{"time", fmt.Sprintf("%.2f s", (p.To - p.From).seconds())}}, p.Verdict.Figures, r.figures())
	return p
}

func (r *Run) figures() (figures []Figure) {
	torque := r.charts[slices.IndexFunc(r.charts, func(c *chart) bool { return c.title == torqueTitle })]
	if s := slices.MaxFunc(torque.series, func(a, b *series) int { return cmp.Compare(a.peak, b.peak) }); s.peak > 0 {
		figures = append(figures, Figure{"peak torque, " + s.name, fmt.Sprintf("%.0f %s", s.peak, torque.unit)})
	}
	if plans := &r.planTime; plans.Count() > 0 {
		figures = append(figures,
			Figure{"plans, late, failed", fmt.Sprintf("%d, %d, %d", plans.Count(), r.latePlans, r.failedPlans)},
			Figure{"plan time: median, p99", fmt.Sprintf("%.2f, %.2f ms", 1e3*plans.Quantile(0.5).Seconds(), 1e3*plans.Quantile(0.99).Seconds())})
	}
	return append(figures, Figure{"alarms", fmt.Sprint(r.journal.alarms)})
}
