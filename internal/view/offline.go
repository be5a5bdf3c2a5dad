package view

import (
	"fmt"
	"math"
	"slices"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/spatial"
	"mpcnode/trajopt"
)

// NewOffline returns the run of a robot that follows an offline plan exactly.
func NewOffline(title string, problem *config.Problem, plan *trajopt.Plan) *Run {
	c := offlineConfig(problem, plan)
	stage := func(r *reading) int { return min(int(r.Time/problem.Step), len(plan.Tau)-1) }
	var charts []*chart
	if c.Model.Floating {
		base := &chart{title: "Base", unit: "m"}
		for i, axis := range []string{"x", "y", "z"} {
			base.frames(axis, colour(i), aState, func(r *reading) float64 { return r.State.Base.Position[i] })
		}
		charts = append(charts, base)
	} else {
		position := armCharts(c)[0]
		position.title = c.Tool.Name
		position.series = slices.DeleteFunc(position.series, func(s *series) bool { return s.wanted })
		charts = append(charts, position)
	}
	if len(plan.Contacts) > 0 {
		forces := &chart{title: "Vertical force", unit: "N"}
		for i, name := range plan.Contacts {
			forces.frames(name, colour(i), aState, func(r *reading) float64 { return plan.Force[stage(r)][3*i+2] })
		}
		charts = append(charts, forces)
	}
	charts = append(charts, slices.DeleteFunc(jointCharts(c), func(c *chart) bool { return c.title == lagTitle })...)

	r := newRun(title, c, charts)
	segments := offlineSegments(c.Model, plan)
	for k := range segments {
		s, at := &segments[k], time.Duration(k)*problem.Step
		state := estimator.State{Position: s.Position, Velocity: s.Velocity}
		state.Base.Position = s.Base
		state.Base.Orientation = s.Attitude
		r.AddFrame(&Frame{
			Time: at, Status: mpc.Status{Mode: mpc.Running, Cause: "as planned"}, State: &state,
			Command: &mpc.Command{Torque: s.Torque},
		})
		r.stager.foresee(r.clock.now, segments[min(k+1, len(segments)-1):]) // for the next frame
	}
	r.Conclude(offlineVerdict(plan))
	return r
}

// offlineConfig has what a page needs of a config. Its tool is the frame of the last term that has one, and its
// feet are the first contacts.
func offlineConfig(problem *config.Problem, plan *trajopt.Plan) *config.Config {
	model := problem.Model
	c := &config.Config{Model: model, Base: origin(0), Tool: origin(len(model.Joints))}
	c.Tool.Name = model.Bodies[c.Tool.Body].Name
	if problem.Base != (spatial.Pose{}) {
		c.Base.Placement = problem.Base
	}
	terms := problem.Terms
	for _, phase := range problem.Phases {
		terms = slices.Concat(terms, phase.Terms, phase.Final)
	}
	for _, term := range terms {
		if frame, found := model.Frame(term.Frame); found {
			c.Tool = frame
		}
	}
	for i := range c.Feet {
		c.Feet[i] = origin(0)
		if len(plan.Contacts) > 0 {
			c.Feet[i], _ = model.Frame(plan.Contacts[min(i, len(plan.Contacts)-1)])
		}
	}
	return c
}

// offlineSegments returns one for each node. The last repeats the inputs of the one before.
func offlineSegments(model *robots.Model, plan *trajopt.Plan) []mpc.Segment {
	segments, joints := make([]mpc.Segment, len(plan.Q)), len(model.Joints)
	for k := range segments {
		s, q, v := &segments[k], plan.Q[k], plan.V[k]
		stage := min(k, len(plan.Tau)-1)
		copy(s.Position[:], q[len(q)-joints:])
		copy(s.Velocity[:], v[len(v)-joints:])
		copy(s.Torque[:], plan.Tau[stage])
		if model.Floating {
			s.Base = spatial.Vec3(q)
			s.Attitude = spatial.Quat(q[3:quadruped.BaseQ])
		}
		for i := range min(len(plan.Contacts), len(s.Forces)) {
			s.Forces[i] = spatial.Vec3(plan.Force[stage][3*i:])
		}
	}
	return segments
}

func offlineVerdict(plan *trajopt.Plan) Verdict {
	v := Verdict{Good: plan.Solved, Summary: fmt.Sprintf("Solved in %d iterations.", plan.Iterations)}
	if !plan.Solved {
		v.Summary = "Not solved, so this is no valid motion: " + plan.Reason
	}
	v.Figures = append(v.Figures, Figure{"objective", fmt.Sprintf("%.4g", plan.Objective)})
	for _, term := range plan.Terms {
		constrains := !math.IsInf(term.Margin, 1)
		if term.Cost != 0 || !constrains {
			v.Figures = append(v.Figures, Figure{term.Name + ", cost", fmt.Sprintf("%.3g", term.Cost)})
		}
		if constrains {
			v.Figures = append(v.Figures, Figure{term.Name + ", margin", fmt.Sprintf("%.3g", term.Margin)})
		}
	}
	return v
}
