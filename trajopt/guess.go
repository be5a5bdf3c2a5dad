package trajopt

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"mpcnode/internal/model/ik"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const gravity = 9.81 // m/s²

// guess writes the starting trajectory of an attempt, counted from 0. It reports false if it has no further one
// worth trying.
func (p *Planner) guess(attempt int) bool {
	if attempt == 1 && !p.model.Floating {
		p.findEnds()
	}
	if attempt > len(p.ends) && !p.model.Floating {
		return false // and the solver keeps the last attempt
	}
	p.rest()
	switch {
	case attempt == 0:
	case p.model.Floating:
		p.lead(attempt)
	default:
		p.moveTo(p.ends[attempt-1])
	}
	return true
}

// rest writes a trajectory that stays at the start, with no torque.
func (p *Planner) rest() {
	for k := range len(p.phaseOf) + 1 {
		x, u := p.solver.State(k), p.solver.Input(k)
		clear(x[copy(x, p.start):])
		clear(u)
		for _, c := range p.contacts {
			if input := c.Input(k, u); input != nil {
				share := gravity * p.model.Mass() / float64(len(p.source.Phases[p.phaseOf[k]].Contacts))
				input[2] = cmp.Or(p.source.GuessForce, share) / p.forceUnit()
			}
		}
	}
}

// lead moves a floating base part of the way to the targets that it has in the plane, and further with each attempt.
// Without any, it shakes the joints.
func (p *Planner) lead(attempt int) {
	fraction := 1 - 1/float64(attempt+1)
	led := false
	for _, t := range p.terms {
		for k := max(t.first, 1); t.spec.Type == "base_position" && k <= t.last; k++ {
			for axis, target := range t.Nodes[k].Target[:2] {
				if t.Nodes[k].Weight[axis] != 0 && target != p.start[axis] {
					p.solver.State(k)[axis] = p.start[axis] + fraction*(target-p.start[axis])
					led = true
				}
			}
		}
	}
	if led {
		return
	}
	const shake = 0.2 // rad
	random := rand.New(rand.NewPCG(uint64(attempt), 0))
	first := p.model.NQ() - len(p.model.Joints)
	for j, joint := range p.model.Joints {
		position := min(max(p.start[first+j]+shake*random.NormFloat64(), joint.Lower), joint.Upper)
		for k := range p.phaseOf {
			p.solver.State(k + 1)[first+j] = position
		}
	}
}

// moveTo writes a smooth move of a robot with a fixed base. The speed rises for the first fifth of the time, and
// then holds.
func (p *Planner) moveTo(end []float64) {
	joints, step := len(end), p.source.Step.Seconds()
	a := make([]float64, joints)
	for k := range p.phaseOf {
		x, next := p.solver.State(k), p.solver.State(k+1)
		elapsed := float64(k+1) / float64(len(p.phaseOf))
		for j := range end {
			next[j] = p.start[j] + (end[j]-p.start[j])*(elapsed-0.1+2.5*math.Pow(max(0, 0.2-elapsed), 2))/0.9
			next[joints+j] = (next[j] - x[j]) / step
			a[j] = (next[joints+j] - x[joints+j]) / step
		}
		_ = p.data.SetState(x[:joints], x[joints:]) // both have the model's sizes
		p.data.InverseDynamics(p.solver.Input(k), a)
	}
}

// findEnds lists configurations to move to. For a final pose they are its distinct inverse-kinematics solutions, by the
// time that their slowest joint needs. Otherwise they are random.
func (p *Planner) findEnds() {
	const starts, steps = 300, 60
	random := rand.New(rand.NewPCG(0, 0))
	duration := func(a, b []float64) (longest float64) {
		for j, joint := range p.model.Joints {
			longest = max(longest, math.Abs(a[j]-b[j])/min(joint.Speed, 100))
		}
		return longest
	}
	frame, goal, posed := p.finalPose()
	p.ends = nil
	if !posed {
		for range min(starts, p.options.Restarts) {
			p.ends = append(p.ends, p.randomConfiguration(random))
		}
		return
	}
	inverse := ik.New(p.model, frame, 0)
	for range starts {
		q := p.randomConfiguration(random)
		reached := inverse.Refine(q, goal, steps).Reached()
		if reached && !slices.ContainsFunc(p.ends, func(end []float64) bool { return duration(end, q) < 0.01 }) {
			p.ends = append(p.ends, q)
		}
	}
	slices.SortStableFunc(p.ends, func(a, b []float64) int { return cmp.Compare(duration(a, p.start), duration(b, p.start)) })
}

func (p *Planner) randomConfiguration(random *rand.Rand) (q []float64) {
	for j, joint := range p.model.Joints {
		lower, upper := joint.Lower, joint.Upper
		if math.IsInf(upper-lower, 0) {
			lower, upper = max(lower, p.start[j]-math.Pi), min(upper, p.start[j]+math.Pi)
		}
		q = append(q, lower+(upper-lower)*random.Float64())
	}
	return q
}

// finalPose returns the pose in the world at which equalities hold a frame at the last node, if there is one.
func (p *Planner) finalPose() (frame robots.Frame, goal spatial.Pose, found bool) {
	last := len(p.phaseOf)
	holds := func(t *term, kind string) bool {
		return t.spec.Type == kind && t.spec.Equal && len(t.spec.Weight) == 0 && t.last == last && !slices.Contains(t.Nodes[last].Weight, 0)
	}
	for _, position := range p.terms {
		for _, orientation := range p.terms {
			if !holds(&position, "frame_position") || !holds(&orientation, "frame_orientation") || position.spec.Frame != orientation.spec.Frame {
				continue
			}
			frame, _ = p.model.Frame(position.spec.Frame)
			goal = spatial.Pose{Rotation: spatial.Quat(orientation.Nodes[last].Target).Matrix(), Position: spatial.Vec3(position.Nodes[last].Target)}
			if p.source.Base != (spatial.Pose{}) {
				goal = p.source.Base.Mul(goal)
			}
			return frame, goal, frame.Body != 0
		}
	}
	return frame, goal, false
}
