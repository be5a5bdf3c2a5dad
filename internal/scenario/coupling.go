package scenario

import (
	"math"

	"mpcnode/robots"
)

// A shorter range, in rad or m, counts as this long.
const shortestRange = 0.01

// coupling follows a mimic joint. The simulator gives it a drive of its own, so only the controller keeps it in step.
type coupling struct {
	joint, source int
	initial       float64 // its error at the start, which is not the controller's doing
}

type couplings struct {
	joints []robots.Joint
	list   []coupling
	// drift is the most that an error has grown, as a fraction of its joint's range.
	drift gauge
}

func newCouplings(model *robots.Model) couplings {
	c := couplings{joints: model.Joints}
	for j, joint := range model.Joints {
		if source := model.JointIndex(joint.Mimic.Source); source >= 0 {
			c.list = append(c.list, coupling{joint: j, source: source})
		}
	}
	return c
}

// observe takes the joints' true positions, and returns what is wrong with them.
func (c *couplings) observe(q []float64, tolerance float64) (wrong finding) {
	starting := !c.drift.measured
	for i := range c.list {
		pair := &c.list[i]
		joint := &c.joints[pair.joint]
		miss := q[pair.joint] - joint.Mimic.Position(q[pair.source])
		if joint.Continuous() {
			miss = math.Remainder(miss, 2*math.Pi)
		}
		fraction := math.Abs(miss) / min(max(joint.Upper-joint.Lower, shortestRange), 2*math.Pi)
		if starting {
			pair.initial = fraction
		}
		c.drift.add(fraction - pair.initial)
		if fraction-pair.initial > tolerance {
			wrong = finding{joint: joint.Name, what: "has left its coupling to the joint that it mimics"}
		}
	}
	return wrong
}
