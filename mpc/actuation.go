package mpc

import (
	"math"

	"mpcnode/estimator"
	"mpcnode/internal/model/anatomy"
	"mpcnode/robots"
)

const (
	// A light joint has another driver if it leaves its place by this much, in rad or in m, or if this fraction of its
	// effort limit does not bring it back.
	displacedAngle, displacedLength, resistedEffort = 0.02, 0.002, 0.1
	// One that a trajectory names may lag so many times further, and need this fraction to follow.
	trackingSlack, trackingEffort = 5, 0.25
)

// actuation knows which of an arm's joints are not driven by the commands: those that the robot does not report along
// with the arm, and fingers that something else moves. The estimator and the plans keep every joint, so an undriven one
// is shown to them as following its command exactly, or its source if it is a mimic joint.
type actuation struct {
	joints  []robots.Joint
	linkage anatomy.Linkage
	// Light joints are uncontrolled ones that can go limp without harm. The others are held for as long as control lasts.
	light    estimator.JointSet
	released []string // by joint, the warning for one that is found to have another driver

	undriven estimator.JointSet
	reported estimator.Vector // the last position that is known of each uncontrolled joint, or else its home
	places   estimator.Vector // where the light joints are held
}

// UseTool tells the Commander of an arm which joints it can do without: those that do not move the tool, and mimic
// joints. One that a driver marks as Unread at the start gets no torque; its entry is the last position that is known
// of it, or NaN. Home is where it is assumed to be until there is one. UseTool comes before the first tick.
func (c *Commander) UseTool(model *robots.Model, tool robots.Frame, home []float64) {
	a := &c.actuation
	a.joints = model.Joints
	a.linkage = anatomy.NewLinkage(model, tool)
	a.released = make([]string, len(model.Joints))
	copy(a.reported[:], home)
	for _, j := range anatomy.LightJoints(model, tool, home) {
		a.light |= 1 << j
		a.released[j] = model.Joints[j].Name + " is moved by something else, and gets no more torque"
	}
}

// judge screens a measurement, and fills in the undriven joints. A fault in the reading of a light joint is no fault of
// the arm, so those bypass the screen too.
func (c *Commander) judge(m *estimator.Measurement) verdict {
	a := &c.actuation
	a.note(m)
	if !c.engaged {
		a.undriven = a.absent(m)
	}
	c.screen.bypassed = a.undriven | a.light
	given := *m
	for j := range a.joints {
		if c.screen.bypassed.Has(j) {
			m.Unread &^= 1 << j
			m.Velocity[j] = 0
		}
	}
	v := c.screen.judge(m, c.period, c.stateTimeout())
	for _, j := range a.linkage.Uncontrolled {
		if a.undriven.Has(j) || a.light.Has(j) && !c.takeLight(j, &given, m, v.cause == "") {
			c.imitate(j, m)
		}
	}
	a.deriveMimics(m)
	return v
}

// note keeps the positions of the uncontrolled joints.
func (a *actuation) note(m *estimator.Measurement) {
	for _, j := range a.linkage.Uncontrolled {
		if math.Abs(m.Position[j]) < absurd {
			a.reported[j] = m.Position[j]
		}
	}
}

// absent returns the joints that a start on this measurement would leave undriven. A bad reading of any but a light
// joint is a fault instead, since its limb would fall.
func (a *actuation) absent(m *estimator.Measurement) (absent estimator.JointSet) {
	for _, j := range a.linkage.Uncontrolled {
		beyond := math.Abs(a.reported[j] - a.assumed(j))
		if m.Unread.Has(j) || a.light.Has(j) && (!isRead(m, j) || beyond > a.displacement(j)) {
			absent |= 1 << j
		}
	}
	for _, coupling := range a.linkage.Couplings {
		if m.Unread.Has(coupling.Joint) {
			absent |= 1 << coupling.Joint
		}
	}
	return absent
}

func isRead(m *estimator.Measurement, j int) bool {
	return !m.Unread.Has(j) && math.Abs(m.Position[j]) < absurd && (!m.HasVelocity || math.Abs(m.Velocity[j]) < absurd)
}

// assumed returns an uncontrolled joint's position as the model can have it. Grippers report in many units.
func (a *actuation) assumed(j int) float64 {
	return min(max(a.reported[j], a.joints[j].Lower), a.joints[j].Upper)
}

func (a *actuation) displacement(j int) float64 {
	if a.joints[j].Prismatic {
		return displacedLength
	}
	return displacedAngle
}

// takeLight passes on the reading of a light joint, and reports whether it did. A joint that has not obeyed is given up,
// unless the rest of the measurement is in doubt too.
func (c *Commander) takeLight(j int, given, m *estimator.Measurement, sound bool) bool {
	a := &c.actuation
	position := given.Position[j]
	if !c.engaged {
		a.places[j] = position
	} else if a.joints[j].Continuous() {
		position += anatomy.WholeTurns(a.places[j] - position)
	}
	if c.engaged && !(isRead(given, j) && c.obeys(j, position)) {
		if sound {
			a.undriven |= 1 << j
			c.warn(a.released[j])
		}
		return false
	}
	m.Position[j] = position
	if m.HasVelocity {
		m.Velocity[j] = given.Velocity[j]
	}
	return true
}

// obeys reports whether a light joint is where the commands have it, with little effort.
func (c *Commander) obeys(j int, position float64) bool {
	a := &c.actuation
	distance, effort := a.displacement(j), resistedEffort
	if t := c.snapshot.Goal.Trajectory; t != nil && t.Names(j) {
		a.places[j] = c.gate.last.Position[j]
		distance *= trackingSlack
		effort = trackingEffort
	}
	return math.Abs(position-a.places[j]) <= distance && math.Abs(c.snapshot.State.Disturbance[j]) <= effort*a.joints[j].Effort
}

// imitate gives an uncontrolled joint the reading of one that follows its command.
func (c *Commander) imitate(j int, m *estimator.Measurement) {
	position, velocity := c.actuation.assumed(j), 0.0
	if c.engaged {
		velocity = c.gate.last.Velocity[j]
		since := min(m.Time-c.gate.sentAt-c.delay, longestPeriod)
		position = c.gate.last.Position[j] + velocity*max(since, -longestPeriod).Seconds()
	}
	m.Position[j] = position
	if m.HasVelocity {
		m.Velocity[j] = velocity
	}
}

// deriveMimics gives each undriven mimic joint the reading that follows from its source's.
func (a *actuation) deriveMimics(m *estimator.Measurement) {
	for _, coupling := range a.linkage.Couplings {
		if !a.undriven.Has(coupling.Joint) {
			continue
		}
		m.Position[coupling.Joint] = coupling.Position(m.Position[:])
		m.Velocity[coupling.Joint] = coupling.Multiplier * m.Velocity[coupling.Source]
		if m.Unread.Has(coupling.Source) {
			m.Unread |= 1 << coupling.Joint
		}
	}
}

// describe tells a snapshot of the uncontrolled joints that are undriven.
func (a *actuation) describe(s *Snapshot) {
	s.Undriven = 0
	for _, j := range a.linkage.Uncontrolled {
		s.Undriven |= a.undriven & (1 << j)
		s.Reported[j] = a.assumed(j)
	}
}

// withhold takes the undriven joints out of a command. A source bears the torque of the mimic joints that it moves.
func (a *actuation) withhold(command *Command, speed *estimator.Vector) {
	for _, j := range a.linkage.Uncontrolled {
		if a.undriven.Has(j) {
			command.Position[j] = a.assumed(j)
			command.Velocity[j] = 0
			command.Torque[j] = 0
			command.Friction[j] = 0
		}
	}
	for _, coupling := range a.linkage.Couplings {
		if a.undriven.Has(coupling.Joint) {
			coupling.Transfer(command.Torque[:])
			coupling.Transfer(command.Friction[:])
		}
	}
	for _, coupling := range a.linkage.Couplings {
		source := coupling.Source
		command.Torque[source] = a.joints[source].Saturate(command.Torque[source], speed[source])
	}
}
