package arm

import (
	"math"
	"slices"

	"mpcnode/internal/model/anatomy"
	"mpcnode/robots"
)

const (
	// The approach is timed for this share of the acceleration, so that a late start can be made up.
	approachShare = 0.8
	// It ends as an exponential of this rate in 1/s, so that the torque does not jump on arrival.
	arrivalRate = 15
	// A path may add up to this many times the ramp's acceleration.
	sharpestBend = 3
	// A joint that is beyond its range comes back at this speed, in rad/s or m/s, and to at most this depth, in rad or m.
	creepTurning, creepSliding, creepDepth = 0.1, 0.01, 0.005
	// A joint speeds up no harder than would keep it within its limit if the torque were held for this long, in s,
	// as it is when the host stalls.
	longestStall = 0.12
)

// reference is the motion that a plan is drawn to. It leads from the plan's own first state to the target,
// straight in joint space and at a bounded speed, so that the optimum is never far from the warm start
// however far away the goal is. It knows nothing of torques: those are the plan's business.
type reference struct {
	q, v [][]float64 // for each node

	step, rampTime float64   // s
	speeds         []float64 // the full speed of each joint
	lower, upper   []float64 // the ranges, less half the margin
	joints         []robots.Joint
	linkage        anatomy.Linkage
}

func newReference(model *robots.Model, tool robots.Frame, settings Settings, nodes int, step float64) reference {
	n := len(model.Joints)
	r := reference{
		q: table(nodes, n), v: table(nodes, n), step: step, rampTime: settings.RampTime.Seconds(),
		speeds: settings.fullSpeeds(model), lower: make([]float64, n), upper: make([]float64, n),
		joints: model.Joints, linkage: anatomy.NewLinkage(model, tool),
	}
	for j := range model.Joints {
		r.lower[j], r.upper[j] = workingRange(&model.Joints[j], settings.Margin, !slices.Contains(r.linkage.Uncontrolled, j))
	}
	return r
}

// lead fills the nodes after the first, by the plan's own rule of integration. The way and the guard may be nil.
func (r *reference) lead(target [][]float64, w *way, g *guard) {
	via, last := 0, len(r.q)-1
	for k := range last {
		q, v, next := r.q[k], r.v[k], r.v[k+1]
		aim, beyond := target[k], 0.0
		if w != nil {
			for via < w.count && r.passes(q, w.vias[via]) {
				via++
			}
			_, aim = w.leg(via, q, target[k])
			for i := via + 1; i <= w.count; i++ {
				beyond += r.apart(w.leg(i, q, target[k]))
			}
		}
		for j := range q {
			next[j] = aim[j] - q[j]
		}
		rate := r.approach(r.size(next) + beyond)
		if beyond > 0 {
			rate *= 1 + beyond/r.size(next)
		}
		for j := range q {
			next[j] = rate*next[j] + (target[k+1][j]-target[k][j])/r.step
		}
		slow := 1 / max(r.size(next), 1)
		for j := range q {
			next[j] *= slow
		}
		if g != nil {
			g.survey(r, k)
			g.deflected = g.deflect(r, k, next, math.Inf(1))
		}
		for j := range q {
			next[j] -= v[j]
		}
		ease := 1 / max(r.size(next)/(r.ramp(v, next)+r.bend(target, k)), 1)
		for j := range q {
			next[j] = r.keepInside(j, q[j], v[j], v[j]+ease*next[j])
		}
		if g != nil {
			g.deflect(r, k, next, brakingFactor*r.step/r.rampTime)
		}
		r.couple(next, q, aim)
		for j := range q {
			r.q[k+1][j] = q[j] + r.step*next[j]
		}
	}
	if g != nil {
		g.survey(r, last)
	}
}

// ramp returns the change of speed that a step may make from v in some direction, in units of full speed.
func (r *reference) ramp(v, direction []float64) float64 {
	change, size := r.step/r.rampTime, r.size(direction)
	for j, along := range direction {
		if headroom := r.joints[j].Speed - math.Abs(v[j]); along*v[j] > 0 && headroom > 0 {
			change = min(change, headroom*r.step/longestStall*size/math.Abs(along))
		}
	}
	return change
}

// bend returns the change of speed that a path itself asks for at a node, in units of full speed. That is allowed
// on top of the ramp, which is for getting to a target, not for staying on it.
func (r *reference) bend(target [][]float64, k int) float64 {
	return min(r.curvature(target, max(k, 1)), r.sharpest())
}

func (r *reference) sharpest() float64 { return sharpestBend * r.step / r.rampTime }

func (r *reference) curvature(target [][]float64, k int) (size float64) {
	for j, full := range r.speeds {
		size = max(size, math.Abs(target[k+1][j]-2*target[k][j]+target[k-1][j])/(r.step*full))
	}
	return size
}

// size returns the largest entry in units of its joint's full speed.
func (r *reference) size(x []float64) (size float64) {
	for j, full := range r.speeds {
		size = max(size, math.Abs(x[j])/full)
	}
	return size
}

// approach returns the share of a gap to close per second, if it takes this long at full speed.
func (r *reference) approach(gap float64) float64 {
	return min(closingRate(gap, approachShare/r.rampTime, min(arrivalRate, 0.5/r.step)), 1/gap)
}

// closingRate returns the share of a gap to close per second, so as to brake evenly and end at an exponential rate.
func closingRate(gap, braking, rate float64) float64 {
	knee := braking / rate
	return 2 * braking / (math.Sqrt(2*braking*gap+knee*knee) + knee)
}

// keepInside slows a joint from v to what is wanted, or to less if it has to stop before a position limit or is creeping
// back from beyond one.
func (r *reference) keepInside(j int, q, v, wanted float64) float64 {
	change := r.speeds[j] / r.rampTime * r.step
	fastest := func(room float64) float64 { return math.Sqrt(2*change*max(room, 0)/r.step+change*change) - change }
	joint := &r.joints[j]
	up, down := fastest(r.upper[j]-q), fastest(q-r.lower[j])
	lower, upper := joint.Range()
	if q < lower {
		up = min(up, creepSpeed(joint))
	} else if q > upper {
		down = min(down, creepSpeed(joint))
	}
	if wanted > 0 {
		return min(wanted, max(up, v-brakingFactor*change))
	}
	return max(wanted, min(-down, v+brakingFactor*change))
}

func creepSpeed(joint *robots.Joint) float64 {
	if joint.Prismatic {
		return creepSliding
	}
	return creepTurning
}

// stoppingPoint writes where the first node's motion would come to rest, within the limits. A joint that is already in
// the margin stays there, and one that is beyond its range comes just inside it.
func (r *reference) stoppingPoint(dst []float64) {
	time := r.size(r.v[0]) * r.rampTime / approachShare
	for j := range dst {
		q := r.q[0][j]
		lower, upper := r.joints[j].Range()
		inside := clamp(q, lower, upper)
		inside += clamp(inside-q, -creepDepth, creepDepth)
		dst[j] = clamp(q+time/2*r.v[0][j], min(r.lower[j], inside), max(r.upper[j], inside))
	}
	for _, c := range r.linkage.Couplings {
		dst[c.Joint] = r.q[0][c.Joint] + c.Multiplier*(dst[c.Source]-r.q[0][c.Source])
	}
}
