package view

import (
	"fmt"
	"math"
	"slices"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/quadruped"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// chart is a plot of series that share a unit.
type chart struct {
	title, unit string
	scale       scale
	limits      []float64 // drawn as lines
	series      []*series
}

type scale int

const (
	linear scale = iota
	logarithmic
	lanes // a row for each colour, with a bar where the value is 1
)

// series is one line of a chart. It is read from frames or from plans.
type series struct {
	name, colour string
	wanted       bool // what was asked for, drawn faintly behind what came of it
	needs        need
	ofFrame      func(*reading) float64
	ofPlan       func(*Plan) float64

	history[extent, *extent]
	latest extent
	peak   float64 // the greatest size of a value
}

// need says what a frame or a plan must have to give a value.
type need int

const (
	nothing need = iota
	aState
	aCommand
	aGoal
	aPolicy
)

// reading is a frame, and what is worked out from it once for all series.
type reading struct {
	*Frame
	interval time.Duration // since the last frame
	tool     spatial.Pose
}

func (r *reading) has(n need) bool {
	return n == nothing || r.State != nil && (n != aCommand || r.Command != nil) && (n != aGoal || r.Goal != nil)
}

// absurd is beyond any value that is worth drawing, and within a float32.
const absurd = 1e30

// add takes a value, unless it is no number.
func (s *series) add(at millis, value float64) {
	if math.Abs(value) < absurd {
		p := point{max(at, s.latest.low.at), float32(value)}
		s.latest, s.peak = extent{p, p}, max(s.peak, math.Abs(value))
		s.history.add(&s.latest)
	}
}

func (c *chart) frames(name, colour string, n need, of func(*reading) float64) *series {
	s := &series{name: name, colour: colour, needs: n, ofFrame: of}
	c.series = append(c.series, s)
	return s
}

func (c *chart) plans(name, colour string, n need, of func(*Plan) float64) *series {
	s := &series{name: name, colour: colour, needs: n, ofPlan: of}
	c.series = append(c.series, s)
	return s
}

// The hues of the feet, which their legs' joints share, and of all else.
var (
	hues      = [...]int{205, 32, 145, 330, 265, 55, 175, 5}
	footNames = [...]string{"FL", "FR", "RL", "RR"}
)

func colour(i int) string { return shade(i, 1+i/len(hues)) }

func shade(hue, n int) string {
	return fmt.Sprintf("hsl(%d 80%% %d%%)", hues[hue%len(hues)], 44+n%3*18)
}

const torqueTitle, lagTitle = "Torque", "Joint tracking error"

func newCharts(c *config.Config) []*chart {
	task, joints := armCharts(c), jointCharts(c)
	if c.Model.Floating {
		task = leggedCharts()
	}
	// What tells most comes first: two charts of the task, and the torques.
	return slices.Concat(task[:2], joints[:1], task[2:], plannerCharts(c), joints[1:])
}

func armCharts(c *config.Config) []*chart {
	position := &chart{title: "Tool in " + c.Base.Name, unit: "m"}
	toBase := c.Base.Placement.Inverse()
	for i, axis := range []string{"x", "y", "z"} {
		position.frames(axis, colour(i), aState, func(r *reading) float64 { return toBase.Apply(r.tool.Position)[i] })
		position.frames("goal", colour(i), aGoal, func(r *reading) float64 { return toBase.Apply(r.Goal.Position)[i] }).wanted = true
	}
	miss := &chart{title: "Tool from goal", unit: "mm, mrad", scale: logarithmic}
	miss.frames("distance", colour(0), aGoal, func(r *reading) float64 { return 1e3 * r.tool.Position.Sub(r.Goal.Position).Norm() })
	miss.frames("angle", colour(1), aGoal, func(r *reading) float64 {
		return 1e3 * r.tool.Rotation.T().Mul(r.Goal.Rotation).Quat().Log().Norm()
	})
	return []*chart{position, miss}
}

func leggedCharts() []*chart {
	velocity := &chart{title: "Velocity", unit: "m/s, rad/s"}
	for i, name := range []string{"forward", "left", "turn"} {
		velocity.frames(name, colour(i), aState, func(r *reading) float64 {
			b := &r.State.Base
			v := quadruped.Turned(b.Velocity, -quadruped.Heading(b.Orientation))
			return [...]float64{v[0], v[1], b.Orientation.Matrix()[2].Dot(b.Spin)}[i]
		})
		velocity.frames("asked", colour(i), aState, func(r *reading) float64 {
			t := r.Steering.Twist
			return [...]float64{t.Forward, t.Left, t.Turn}[i]
		}).wanted = true
	}
	posture := &chart{title: "Trunk", unit: "m, rad"}
	posture.frames("height", colour(0), aState, func(r *reading) float64 {
		b := &r.State.Base
		return b.Position[2] - b.Ground.Under(b.Position)[2]
	})
	side := 1.0 // to which it has rolled, so that a robot on its back does not flicker between ±π
	posture.frames("roll", colour(1), aState, func(r *reading) float64 {
		up := r.State.Base.Orientation.Matrix()[2]
		if up[2] > -uprightCosine {
			side = math.Copysign(1, up[1])
		}
		return side * math.Atan2(math.Abs(up[1]), up[2])
	})
	posture.frames("pitch", colour(2), aState, func(r *reading) float64 {
		up := r.State.Base.Orientation.Matrix()[2]
		return math.Atan2(-up[0], math.Hypot(up[1], up[2]))
	})
	gait := &chart{title: "Gait", unit: "pale: planned stance; solid: contact", scale: lanes}
	forces := &chart{title: "Planned vertical force", unit: "N"}
	for i, name := range footNames {
		gait.frames(name, colour(i), aState, func(r *reading) float64 { return truth(r.State.Base.Touching[i]) })
		gait.plans("planned", colour(i), aPolicy, func(p *Plan) float64 { return truth(p.ahead()[0].Forces[i] != spatial.Vec3{}) }).wanted = true
		forces.plans(name, colour(i), aPolicy, func(p *Plan) float64 { return p.ahead()[0].Forces[i][2] })
	}
	return []*chart{velocity, gait, forces, posture}
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func jointCharts(c *config.Config) []*chart {
	joints := c.Model.Joints
	torque, perEffort := limited(torqueTitle, "N·m", joints, func(j *robots.Joint) float64 { return j.Effort })
	speed, perSpeed := limited("Joint speed", "rad/s", joints, func(j *robots.Joint) float64 { return j.Speed })
	lag, position := &chart{title: lagTitle, unit: "mrad"}, &chart{title: "Joint position", unit: "rad"}
	for j, joint := range joints {
		tint := colour(j)
		if c.Model.Floating {
			tint = shade(legOf(c, j+1), j)
		}
		torque.frames(joint.Name, tint, aCommand, func(r *reading) float64 { return perEffort[j] * r.Command.Torque[j] })
		lag.frames(joint.Name, tint, aCommand, func(r *reading) float64 { return 1e3 * (r.Command.Position[j] - r.State.Position[j]) })
		speed.frames(joint.Name, tint, aState, func(r *reading) float64 { return perSpeed[j] * r.State.Velocity[j] })
		position.frames(joint.Name, tint, aState, func(r *reading) float64 { return r.State.Position[j] })
	}
	return []*chart{torque, lag, speed, position}
}

// legOf returns the foot that a body carries, or a number past the feet.
func legOf(c *config.Config, body int) int {
	for i, foot := range c.Feet {
		for b := foot.Body; b != 0; b = c.Model.Joints[b-1].Parent {
			if b == body {
				return i
			}
		}
	}
	return len(c.Feet)
}

// limited returns a chart in per cent of the joints' limits, and each joint's factor. If one has no limit,
// the chart is in the plain unit.
func limited(title, unit string, joints []robots.Joint, limit func(*robots.Joint) float64) (*chart, []float64) {
	factors := make([]float64, len(joints))
	for j := range joints {
		if factors[j] = 100 / limit(&joints[j]); !(factors[j] > 0 && factors[j] < absurd) {
			return &chart{title: title, unit: unit}, slices.Repeat([]float64{1}, len(joints))
		}
	}
	return &chart{title: title, unit: "% of limit", limits: []float64{-100, 100}}, factors
}

func plannerCharts(c *config.Config) []*chart {
	residuals := &chart{title: "Solver residuals", unit: "before a plan's last step", scale: logarithmic}
	for i, name := range []string{"violation", "stationarity", "complementarity"} {
		residuals.plans(name, colour(i), aPolicy, func(p *Plan) float64 {
			if p.Policy.Iterations == 0 {
				return math.NaN()
			}
			r := p.Policy.Residuals
			return [...]float64{r.Violation, r.Stationarity, r.Complementarity}[i]
		})
	}
	timing := &chart{title: "Timing", unit: "ms, against the plan period", limits: []float64{1e3 * c.Planner.Period.Seconds()}}
	timing.plans("plan", colour(0), nothing, func(p *Plan) float64 { return 1e3 * p.Took.Seconds() })
	timing.frames("between ticks", colour(1), nothing, func(r *reading) float64 {
		if r.interval <= 0 {
			return math.NaN()
		}
		return 1e3 * r.interval.Seconds()
	})
	iterations := &chart{title: "Iterations", unit: "for each plan"}
	iterations.plans("Newton steps", colour(0), aPolicy, func(p *Plan) float64 { return float64(p.Policy.Iterations) })
	return []*chart{residuals, timing, iterations}
}
