package arm

import (
	"math"

	"mpcnode/internal/model/keepout"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/spatial"
)

const (
	// The reference keeps this far from a margin, in m, and from the largest tilt, in rad. It adds what so much error
	// in the joints, in rad or m, would take at full speed, and a tracked obstacle's travel in so many seconds.
	standOff, tiltStandOff = 0.002, 0.004
	jointError, trackerLag = 0.01, 0.02
	// Plans keep half of that. They may always come this much nearer than the reference, so that they are feasible.
	leeway, tiltLeeway = 0.0005, 0.001
	// The reference and the plans use these shares of the limit on the tool's speed.
	toolCruise, toolBound = 0.93, 0.97
	// Joints lag at first and then catch up, so the tool nears its cruise at this exponential rate, per ramp time.
	toolApproach = 2

	// A margin is approached with this share of the acceleration in hand, and left at this share of full speed.
	cautionShare, retreatShare = 0.5, 0.2
	// An obstacle that comes at a part which can hardly move is awaited as if that could do this, in m/s².
	leastEvasion = 2
	// Less and less is asked of a part that is slower than this, in m/s, with the joints at full speed.
	feebleSpeed = 0.3
	// So many rules are kept for a node, and a pair that is this far beyond what the speeds can reach, in m, has none.
	mostRules, nearSight = 48, 0.05
)

// guard bends the reference so that it keeps the constraints, with a little to spare, and gives each node of the
// problem its own. The optimum is then as near to the reference as it is without them, and one iteration finds it.
type guard struct {
	gauge *keepout.Gauge
	rows  *inequalities

	rules     rules
	deflected bool // at the last node

	// The worst of the reference so far, which plans cannot be asked to better.
	least           []float64 // clearance, by pair
	lean, toolSpeed float64

	before    []float64 // clearance at the last node, by pair
	nearest   []nearPair
	toolSlope [3][]float64
	slope     []float64
}

type nearPair struct {
	pair             int
	clearance, spare float64
}

func newGuard(gauge *keepout.Gauge, rows *inequalities) guard {
	n := len(gauge.Model.Joints)
	return guard{
		gauge: gauge, rows: rows, rules: newRules(mostRules, n), least: make([]float64, len(gauge.Pairs)),
		before:  make([]float64, len(gauge.Pairs)),
		nearest: make([]nearPair, len(rows.contacts)), toolSlope: [3][]float64(table(3, n)), slope: make([]float64, n),
	}
}

// survey looks at node k of the reference. It sets the node's constraints, and the rules for the next velocity.
func (g *guard) survey(r *reference, k int) {
	if k == 0 {
		g.lean, g.toolSpeed = 0, 0
		for i := range g.least {
			g.least[i], g.before[i] = math.Inf(1), math.Inf(1)
		}
	}
	g.gauge.Place(r.q[k], (float64(k)+0.5)*r.step)
	g.rules.count = 0
	node, pace := &g.rows.nodes[k], min(r.size(r.v[k]), 1)
	if g.gauge.Upright.Tilt != 0 {
		node.tilt = g.surveyLean(r, pace)
	}
	if limit := g.gauge.ToolSpeed; limit != 0 {
		for axis, slope := range g.toolSlope {
			g.gauge.ToolSlope(slope, spatial.Identity()[axis])
		}
		if speed := g.speedOfTool(r.v[k]); k == 0 || g.toolSpeed > toolBound*limit || speed > toolBound*limit {
			g.toolSpeed = speed
		}
		node.topSpeed = max(toolBound*limit, 1.01*g.toolSpeed)
	}
	if len(g.nearest) > 0 {
		g.surveyPairs(r, pace)
	}
	for i := range node.gaps {
		gap, near := &node.gaps[i], &g.nearest[i]
		gap.pair = near.pair
		if near.pair < 0 {
			continue
		}
		gap.least = min(near.spare/2, g.least[near.pair]-leeway)
		if pair := &g.gauge.Pairs[near.pair]; pair.Other < 0 {
			gap.obstacle = *g.gauge.Placed(pair.Obstacle)
		}
	}
}

// surveyPairs finds the nearest pairs. They are in order, so that each row of a node changes smoothly from plan
// to plan even when it passes to another pair, and keeps a multiplier that suits it.
func (g *guard) surveyPairs(r *reference, pace float64) {
	for i := range g.nearest {
		g.nearest[i] = nearPair{pair: -1, clearance: farthestGap}
	}
	fastest := 0.0
	for _, motion := range g.gauge.Motions {
		fastest = max(fastest, motion.Velocity.Norm())
	}
	// What is out of sight is farther than the way in which a part could stop.
	sight := nearSight + (pace*pace*g.gauge.Length*linalg.MaxAbs(r.speeds)+fastest)*r.rampTime/cautionShare
	farthest := max(sight, farthestGap)
	// A pair that is closing more slowly than it might needs its rule only so many steps before they would meet.
	steps := (r.rampTime/cautionShare + 1.0/arrivalRate) / r.step
	for i := range g.gauge.Pairs {
		last := len(g.nearest) - 1
		clearance := g.gauge.Clearance(i, farthest)
		closed := g.before[i] - clearance
		if g.before[i] = clearance; clearance >= farthest {
			continue
		}
		g.least[i] = min(g.least[i], clearance)
		spare := standOff
		if clearance < min(sight, 2*nearSight+max(closed, 0)*steps) {
			spare = g.keepApart(r, i, clearance, pace)
		}
		if clearance < g.nearest[last].clearance {
			for ; last > 0 && clearance < g.nearest[last-1].clearance; last-- {
				g.nearest[last] = g.nearest[last-1]
			}
			g.nearest[last] = nearPair{i, clearance, spare}
		}
	}
}

// keepApart adds the rule of a pair, and returns how far from its margin the reference keeps.
func (g *guard) keepApart(r *reference, i int, clearance, pace float64) (spare float64) {
	closing := g.gauge.Slope(g.slope, i)
	spare = standOff + jointError*pace*math.Sqrt(linalg.Dot(g.slope, g.slope))
	if pair := &g.gauge.Pairs[i]; pair.Other < 0 {
		spare += trackerLag * g.gauge.Motions[pair.Obstacle].Velocity.Norm()
	}
	g.brakeFor(r, clearance-spare, closing)
	return spare
}

// surveyLean adds the rules of an upright tool, and returns the tilt that a plan may have. The cone may be narrower
// than a step's turn, so all four of its sides are watched.
func (g *guard) surveyLean(r *reference, pace float64) float64 {
	tilt := g.gauge.Upright.Tilt
	lean, further, sideways := g.gauge.Lean()
	spare := tiltStandOff + min(jointError*2*pace, tilt/2)
	across := max(math.Sqrt(max(tilt*tilt-lean*lean, 0))-spare, tiltStandOff)
	for side, room := range [...]float64{tilt - spare - lean, tilt - spare + lean, across, across} {
		g.gauge.TurnSlope(g.slope, [...]spatial.Vec3{further, sideways}[side/2].Scale(float64(side%2*2-1)))
		g.brakeFor(r, room, 0)
	}
	g.lean = max(g.lean, lean)
	return min(max(tilt-spare/2, g.lean+tiltLeeway), math.Pi)
}

// brakeFor adds the rule that a distance, which has the guard's slope and which something else is closing at
// some speed, shrinks no faster than the arm could stop it. The rule holds for the whole step, so that the
// reference cannot pass through a thin obstacle between two nodes.
func (g *guard) brakeFor(r *reference, distance, closing float64) {
	r.linkage.Reduce(g.slope)
	full := 0.0 // how fast it can change
	for j, speed := range r.speeds {
		g.slope[j] *= speed
		full += g.slope[j] * g.slope[j]
	}
	if full = math.Sqrt(full); full < 1e-9 {
		return
	}
	rate, braking := min(arrivalRate, 0.5/r.step), cautionShare*full/r.rampTime
	if closing > 0 {
		braking = max(braking, leastEvasion)
	}
	allowed := max(rate*distance, -retreatShare*full)
	if distance > 0 {
		allowed = distance * closingRate(distance, braking, rate)
	}
	g.rules.add(g.slope, full, min(closing-allowed, full*min(full/feebleSpeed, 1)))
}

func (g *guard) speedOfTool(v []float64) float64 {
	return spatial.Vec3{linalg.Dot(g.toolSlope[0], v), linalg.Dot(g.toolSlope[1], v), linalg.Dot(g.toolSlope[2], v)}.Norm()
}

// deflect changes the velocity that is wanted after node k as little as the rules allow. For their sake a joint's
// speed may differ from the node's by so much of its full speed. The tool's speed limit has the last word.
func (g *guard) deflect(r *reference, k int, wanted []float64, change float64) (deflected bool) {
	q, v, s := r.q[k], r.v[k], &g.rules
	top := toolCruise * g.gauge.ToolSpeed
	g.slowTool(r, v, wanted, change, top-max(top-g.speedOfTool(v), 0)*math.Exp(-toolApproach*r.step/r.rampTime))
	for j, full := range r.speeds {
		low := r.keepInside(j, q[j], v[j], max(-full, v[j]-change*full))
		high := r.keepInside(j, q[j], v[j], min(full, v[j]+change*full))
		s.point[j], s.low[j], s.high[j] = wanted[j]/full, min(low, wanted[j])/full, max(high, wanted[j])/full
	}
	if !s.project() {
		return false
	}
	for j, full := range r.speeds {
		wanted[j] = s.point[j] * full
	}
	g.slowTool(r, v, wanted, change, top)
	return true
}

func (g *guard) slowTool(r *reference, v, wanted []float64, change, top float64) {
	if top == 0 {
		return
	}
	share := min(max(top/g.speedOfTool(wanted), (r.size(v)-change)/r.size(wanted)), 1)
	if share < 1 {
		for j := range wanted {
			wanted[j] *= share
		}
	}
}
