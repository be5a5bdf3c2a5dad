package anatomy

import (
	"math"
	"slices"

	"mpcnode/robots"
)

// Linkage sorts an arm's joints by their part in moving a tool.
type Linkage struct {
	// Independent are the joints that a goal decides: those between the tool and the root, from the tool on, with each
	// mimic joint replaced by its source.
	Independent []int
	// Couplings are those of the joints that mimic an independent one.
	Couplings []Coupling
	// Uncontrolled are the rest, such as fingers, a head or a second arm.
	Uncontrolled []int
}

// Coupling ties a mimic joint to its source, both by their index.
type Coupling struct {
	Joint, Source      int
	Multiplier, Offset float64
	continuous         bool // the mimic joint is
}

// NewLinkage returns the linkage that moves a frame.
func NewLinkage(model *robots.Model, tool robots.Frame) (l Linkage) {
	for body := tool.Body; body > 0; body = model.Joints[body-1].Parent {
		j := body - 1
		if source := sourceOf(model, j); source >= 0 {
			j = source
		}
		if !slices.Contains(l.Independent, j) {
			l.Independent = append(l.Independent, j)
		}
	}
	for j := range model.Joints {
		joint, source := &model.Joints[j], sourceOf(model, j)
		if slices.Contains(l.Independent, source) {
			l.Couplings = append(l.Couplings, Coupling{j, source, joint.Mimic.Multiplier, joint.Mimic.Offset, joint.Continuous()})
		} else if !slices.Contains(l.Independent, j) {
			l.Uncontrolled = append(l.Uncontrolled, j)
		}
	}
	return l
}

// sourceOf returns the joint that one mimics, or −1.
func sourceOf(model *robots.Model, j int) int {
	if name := model.Joints[j].Mimic.Source; name != "" {
		return model.JointIndex(name)
	}
	return -1
}

// Position returns where the mimic joint belongs in a configuration.
func (c Coupling) Position(q []float64) float64 { return c.Multiplier*q[c.Source] + c.Offset }

// Couple puts each mimic joint where its source has it.
func (l *Linkage) Couple(q []float64) {
	for _, c := range l.Couplings {
		q[c.Joint] = c.Position(q)
	}
}

// CoupleLike is Couple, except that a continuous mimic joint keeps the whole turns by which it differs from its
// coupling in another configuration, as it does if its driver wraps its angle.
func (l *Linkage) CoupleLike(q, like []float64) {
	for _, c := range l.Couplings {
		turns := 0.0
		if c.continuous {
			turns = WholeTurns(like[c.Joint] - c.Position(like))
		}
		q[c.Joint] = c.Position(q) + turns
	}
}

// Reduce turns a gradient over all joints into one over the independent joints, and clears its other entries.
func (l *Linkage) Reduce(gradient []float64) {
	for _, c := range l.Couplings {
		gradient[c.Source] += c.Multiplier * gradient[c.Joint]
		gradient[c.Joint] = 0
	}
	for _, j := range l.Uncontrolled {
		gradient[j] = 0
	}
}

// Periodic reports whether a whole turn of an independent revolute joint turns all that mimic it by whole turns too.
func (l *Linkage) Periodic(model *robots.Model, j int) bool {
	for _, c := range l.Couplings {
		if c.Source == j && (model.Joints[c.Joint].Prismatic || c.Multiplier != math.Round(c.Multiplier)) {
			return false
		}
	}
	return !model.Joints[j].Prismatic
}

// WholeTurns returns the multiple of 2π that is nearest to an angle.
func WholeTurns(angle float64) float64 { return 2 * math.Pi * math.Round(angle/(2*math.Pi)) }
