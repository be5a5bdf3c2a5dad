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

// Transfer moves the mimic joint's entry of a generalised force, or of a gradient, to its source, by virtual work.
func (c Coupling) Transfer(force []float64) {
	force[c.Source] += c.Multiplier * force[c.Joint]
	force[c.Joint] = 0
}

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
		c.Transfer(gradient)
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

// LightJoints returns the uncontrolled joints that can go limp without harm. Such a joint carries little of the robot's
// mass, and is either a finger on the tool's body or hardly loaded by gravity. Home is within the limits.
func LightJoints(model *robots.Model, tool robots.Frame, home []float64) (light []int) {
	const massFraction, effortFraction = 0.1, 0.05
	uncontrolled := NewLinkage(model, tool).Uncontrolled
	if len(uncontrolled) == 0 {
		return nil
	}
	carried := make([]float64, len(model.Bodies))
	for j, joint := range slices.Backward(model.Joints) {
		carried[j+1] += model.Bodies[j+1].Inertia.Mass
		carried[joint.Parent] += carried[j+1]
	}
	onTool := make([]bool, len(model.Bodies))
	for j, joint := range model.Joints {
		onTool[j+1] = joint.Parent == tool.Body || onTool[joint.Parent]
	}
	burdens := Burdens(model, home)
	for _, j := range uncontrolled {
		if carried[j+1] <= massFraction*carried[0] && (onTool[j+1] || burdens[j] <= effortFraction*model.Joints[j].Effort) {
			light = append(light, j)
		}
	}
	return light
}
