package scenario

import (
	"math"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/keepout"
	"mpcnode/internal/scenario/scenery"
	"mpcnode/sim"
)

// Constraints are the extremes, by the true state, of what the task bounds. Those that it does not bound are nil.
type Constraints struct {
	// The clearances are between surfaces, so they include the margin.
	Clearance     *float64 `json:"least_clearance_m,omitempty"`
	SelfClearance *float64 `json:"least_self_clearance_m,omitempty"`
	ToolSpeed     *float64 `json:"largest_tool_speed,omitempty"`
	ToolTilt      *float64 `json:"largest_tilt_rad,omitempty"`
}

// bound watches a quantity that must not exceed a limit. A run may start beyond it, but must then come back.
type bound struct {
	what             string
	limit, tolerance float64
	worst, first     float64
	seen, kept       bool // there has been a value, and one within the limit
	broken           bool
}

func (b *bound) add(value float64) {
	if !b.seen {
		b.seen, b.worst, b.first = true, value, value
	}
	allowed := b.limit
	if b.kept = b.kept || value <= b.limit; !b.kept {
		allowed = b.first
	}
	b.worst, b.broken = max(b.worst, value), b.broken || !(value <= allowed+b.tolerance)
}

func (b *bound) result(sign float64) *float64 {
	if !b.seen || math.IsInf(b.worst, 0) {
		return nil
	}
	return new(sign * b.worst)
}

// constraintMonitor judges an arm by its task's constraints.
type constraintMonitor struct {
	scenery *scenery.Scenery
	gauge   *keepout.Gauge
	// The clearances are negated.
	clearance, selfClearance, toolSpeed, tilt bound
}

// newConstraintMonitor returns nil if there are no constraints.
func newConstraintMonitor(c *config.Config) (*constraintMonitor, error) {
	task, tolerance := &c.Task, &c.Scenario.Tolerance
	if task.Empty() {
		return nil, nil
	}
	space, err := keepout.New(c.Model, c.Base.Placement, c.Tool, task.Constraints)
	if err != nil {
		return nil, err
	}
	return &constraintMonitor{
		scenery: scenery.New(c), gauge: space.NewGauge(),
		clearance:     bound{what: "the arm was inside the margin of an obstacle", limit: -task.Margin, tolerance: tolerance.Clearance},
		selfClearance: bound{what: "the arm was inside its own margin", limit: -task.SelfMargin, tolerance: tolerance.Clearance},
		toolSpeed:     bound{what: "the tool was too fast", limit: task.ToolSpeed, tolerance: tolerance.Limits * task.ToolSpeed},
		tilt:          bound{what: "the tool was tilted too far", limit: task.Upright.Tilt, tolerance: tolerance.Limits * task.Upright.Tilt},
	}, nil
}

func (r *constraintMonitor) observe(now time.Duration, simulator *sim.Simulator) {
	g := r.gauge
	for i := range g.Motions {
		g.Motions[i].Pose, _ = r.scenery.At(i, now)
		g.Motions[i].Known = true
	}
	q, _ := simulator.State()
	g.Place(q, 0)
	outer, own := math.Inf(1), math.Inf(1)
	for i := range g.Pairs {
		if g.Pairs[i].Other < 0 {
			outer = min(outer, g.Clearance(i, outer))
		} else {
			own = min(own, g.Clearance(i, own))
		}
	}
	r.clearance.add(-outer - g.Margin)
	r.selfClearance.add(-own - g.SelfMargin)
	if g.ToolSpeed != 0 {
		velocity, _ := simulator.Velocity(g.Tool)
		r.toolSpeed.add(velocity.Norm())
	}
	if g.Upright.Tilt != 0 {
		r.tilt.add(math.Acos(min(simulator.Pose(g.Tool).Rotation.Apply(g.Upright.Axis)[2], 1)))
	}
}

// fault returns what has been broken so far. One that was broken at the start must be kept by the end of a whole step.
func (r *constraintMonitor) fault(whole bool) string {
	for _, b := range [...]*bound{&r.clearance, &r.selfClearance, &r.toolSpeed, &r.tilt} {
		if b.broken || whole && b.seen && !b.kept {
			return b.what
		}
	}
	return ""
}

func (r *constraintMonitor) report() Constraints {
	return Constraints{r.clearance.result(-1), r.selfClearance.result(-1), r.toolSpeed.result(1), r.tilt.result(1)}
}
