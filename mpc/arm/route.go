package arm

import (
	"math"
	"math/rand/v2"

	"mpcnode/internal/model/ik"
	"mpcnode/internal/model/keepout"
	"mpcnode/spatial"
)

const (
	mostVias = 3
	// A way is looked at whenever a joint has moved by this much, in rad or m; but a plan must end even if its state is absurd.
	wayStep, mostWaySteps = 0.1, 200
	// A plan may look so many times for a better way, and more once so many plans have found none that is clear.
	looksPerPlan, eagerLooks, patientPlans = 80, 300, 40
	// A via is passed from this far, as a share of the travel at full speed in the ramp time.
	viaReach = 0.4
	// A second spent 1 m inside a margin costs so many seconds. One spent at the margin of an obstacle costs
	// one more, which fades over this distance in m.
	breachCost, wideBerth = 3000, 0.06
	// The guard can make up for a way that is this far inside a margin, in m, or this much too tilted, in rad.
	slightBreach, slightTilt = 0.003, 0.2
	// Obstacles are taken to keep their velocity for this long, in s.
	longestForecast = 1
	// A new way must cost less than this share of the last.
	worthChanging = 0.97
	// A search goes on for so many plans after it has found a way. One that finds none for long goes on in bursts.
	polishingPlans, eagerPlans, burstPeriod = 30, 250, 8
)

// way leads to the target through a few configurations, straight in joint space from each to the next.
type way struct {
	vias  [][]float64
	count int
}

func (w *way) set(to *way) {
	w.count = to.count
	for i, via := range to.vias[:to.count] {
		copy(w.vias[i], via)
	}
}

func (w *way) remove(i int) {
	for w.count--; i < w.count; i++ {
		copy(w.vias[i], w.vias[i+1])
	}
}

// leg returns the ends of the leg that leads to via i, or to the target after the last via.
func (w *way) leg(i int, start, target []float64) (from, to []float64) {
	if from, to = start, target; i > 0 {
		from = w.vias[i-1]
	}
	if i < w.count {
		to = w.vias[i]
	}
	return from, to
}

// route chooses the way round what blocks the straight one, which the guard alone could only stop at. It tries
// random changes to the best way so far, a few in each plan, while the arm is already moving.
type route struct {
	gauge       *keepout.Gauge
	best, trial way
	random      rand.PCG

	blockedPlans, polishing int
	looks                   int     // in this plan
	floor                   float64 // the clearance that can be asked for, given those at the two ends
	q, heading              []float64
}

func newRoute(gauge *keepout.Gauge) route {
	n := len(gauge.Model.Joints)
	return route{
		gauge: gauge, best: way{vias: table(mostVias, n)}, trial: way{vias: table(mostVias, n)},
		random: *rand.NewPCG(1, 2), q: make([]float64, n), heading: make([]float64, n),
	}
}

// update improves the way from the reference's first node to the target.
func (o *route) update(r *reference, target []float64) {
	start := r.q[0]
	for o.best.count > 0 && r.passes(start, o.best.vias[0]) {
		o.best.remove(0)
	}
	if o.best.count == 0 && farthest(start, target) < wayStep {
		o.blockedPlans, o.polishing = 0, 0
		return
	}
	atStart, _ := o.look(start, 0)
	atTarget, _ := o.look(target, r.apart(start, target))
	o.looks, o.floor = 0, min(atStart, atTarget, 0)-slightBreach
	cost, blocked := o.cost(r, &o.best, target, math.Inf(1))
	for i := o.best.count - 1; i >= 0; i-- {
		o.trial.set(&o.best)
		o.trial.remove(i)
		cost, blocked = o.consider(r, target, cost, cost, blocked)
	}
	if blocked {
		o.blockedPlans, o.polishing = o.blockedPlans+1, polishingPlans
	} else {
		o.blockedPlans, o.polishing = 0, max(o.polishing-1, 0)
	}
	if o.polishing == 0 || o.blockedPlans > eagerPlans && o.blockedPlans%burstPeriod != 0 {
		return
	}
	most := o.looks + looksPerPlan
	if o.blockedPlans > patientPlans {
		most = o.looks + eagerLooks
	}
	for ; o.looks < most; o.looks++ {
		if via := o.propose(r, target); o.clear(r, via) {
			cost, blocked = o.consider(r, target, worthChanging*cost, cost, blocked)
		}
	}
}

// consider takes the trial if it costs less than a bound, and returns the cost and the state of the best way.
func (o *route) consider(r *reference, target []float64, bound, cost float64, blocked bool) (float64, bool) {
	if trialCost, trialBlocked := o.cost(r, &o.trial, target, bound); trialCost < bound {
		o.best, o.trial = o.trial, o.best
		return trialCost, trialBlocked
	}
	return cost, blocked
}

// clear reports whether a via is worth a look at its whole way.
func (o *route) clear(r *reference, via []float64) bool {
	least, _ := o.look(via, r.apart(r.q[0], via))
	return least >= o.floor
}

func (o *route) uniform() float64 { return float64(o.random.Uint64()>>11) / (1 << 53) }

// propose makes the trial a new way with one via, or the best with a via moved or added. It returns that via.
func (o *route) propose(r *reference, target []float64) []float64 {
	w, choice, size := &o.trial, o.uniform(), o.uniform()
	w.set(&o.best)
	i := int(o.uniform() * float64(w.count))
	if choice < 0.4 && w.count > 0 {
		size = 0.05 + 0.6*size*size
	} else {
		if size = 0.2 + 2.3*size*size; choice > 0.7 || w.count == mostVias {
			w.count = 0
		}
		i = int(o.uniform() * float64(w.count+1))
		from, to := w.leg(i, r.q[0], target)
		share := o.uniform()
		for j := range o.q {
			o.q[j] = from[j] + share*(to[j]-from[j])
		}
		for later := w.count; later > i; later-- {
			copy(w.vias[later], w.vias[later-1])
		}
		copy(w.vias[i], o.q)
		w.count++
	}
	for _, j := range r.linkage.Independent {
		w.vias[i][j] = clamp(w.vias[i][j]+size*(2*o.uniform()-1), r.lower[j], r.upper[j])
	}
	r.linkage.CoupleLike(w.vias[i], r.q[0])
	return w.vias[i]
}

// cost returns about how many seconds a way takes, plus the price of coming near to things. It gives up at a bound.
func (o *route) cost(r *reference, w *way, target []float64, bound float64) (cost float64, blocked bool) {
	for j, v := range r.v[0] {
		o.heading[j] = v / r.speeds[j]
	}
	var turns [mostVias + 1]float64 // the time lost to each change of direction
	for i := range w.count + 1 {
		from, to := w.leg(i, r.q[0], target)
		time := max(r.apart(from, to), 1e-9)
		for j, old := range o.heading {
			o.heading[j] = (to[j] - from[j]) / (time * r.speeds[j])
			turns[i] = max(turns[i], math.Abs(o.heading[j]-old)*r.rampTime/2)
		}
		cost += time + turns[i]
	}
	ahead, limit := 0.0, toolCruise*o.gauge.ToolSpeed
	var tool spatial.Vec3
	for i := range w.count + 1 {
		from, to := w.leg(i, r.q[0], target)
		steps := min(math.Ceil(farthest(from, to)/wayStep), mostWaySteps)
		dt := r.apart(from, to) / steps
		ahead += turns[i]
		for step := 1.0; step <= steps && cost < bound; step++ {
			for j := range o.q {
				o.q[j] = from[j] + step/steps*(to[j]-from[j])
			}
			ahead += dt
			least, nearness := o.look(o.q, ahead)
			cost, blocked = cost+dt*(nearness+breachCost*max(o.floor-least, 0)), blocked || least < o.floor
			if before := tool; limit != 0 {
				if tool = o.gauge.ToolPose().Position; before != (spatial.Vec3{}) {
					delay := max(tool.Sub(before).Norm()/limit-dt, 0)
					ahead, cost = ahead+delay, cost+delay
				}
			}
		}
	}
	return cost, blocked
}

// look returns the least clearance of a configuration so many seconds ahead, and its nearness to the obstacles.
func (o *route) look(q []float64, ahead float64) (least, nearness float64) {
	g := o.gauge
	g.Place(q, min(ahead, longestForecast))
	o.looks, least = o.looks+1+len(g.Pairs)/32, wideBerth
	for i := range g.Pairs {
		if clearance := g.Clearance(i, wideBerth); clearance < wideBerth {
			if least = min(least, clearance); g.Pairs[i].Other < 0 {
				nearness += 1 - max(clearance, 0)/wideBerth
			}
		}
	}
	if tilt := g.Upright.Tilt; tilt != 0 {
		lean, _, _ := g.Lean()
		least = min(least, ik.Lever*(tilt+slightTilt-lean))
	}
	return least, nearness
}

// apart returns the time between two configurations at full speed.
func (r *reference) apart(from, to []float64) (time float64) {
	for j, full := range r.speeds {
		time = max(time, math.Abs(to[j]-from[j])/full)
	}
	return time
}

// passes reports whether an arm at q is near enough to a via to turn towards the next.
func (r *reference) passes(q, via []float64) bool {
	return r.apart(q, via) < viaReach*r.rampTime && farthest(q, via) < 3*wayStep
}
