package rosgraph

import (
	"math"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/model/anatomy"
	"mpcnode/internal/transport/ros1/msg"
)

const (
	// A publisher's next message is due once this fraction of its last interval has passed.
	dueFraction = 0.9
	// A joint that no message has named this long after the first is reported as missing.
	longestConnecting = time.Second
)

// jointStates makes measurements of the messages on a topic that several publishers may share.
//
// A message with a required joint is the robot's own. If it has only some, the rest are taken from the other such
// messages and extrapolated to its stamp. Any other message, such as a gripper's, only tells where its joints are.
type jointStates struct {
	order    jointOrder
	required estimator.JointSet
	timeout  time.Duration // the age up to which a reading is extrapolated

	readings        []jointReading
	own             estimator.JointSet // the joints that the robot's own messages have named
	withheld        estimator.JointSet // those of the messages that wait for another publisher's
	began, measured time.Duration      // the times of the first message of the robot's, and of the last measurement
}

// jointReading is the last that is known of a joint.
type jointReading struct {
	position, velocity float64
	hasVelocity        bool // or the velocity is a difference of positions
	time, interval     time.Duration
	split              bool // it came with only some of the required joints
}

// requiredJoints returns those without which a robot cannot be controlled.
func requiredJoints(c *config.Config) (required estimator.JointSet) {
	if c.Model.Floating {
		return 1<<len(c.Model.Joints) - 1
	}
	for _, j := range anatomy.NewLinkage(c.Model, c.Tool).Independent {
		required |= 1 << j
	}
	return required
}

func newJointStates(c *config.Config) *jointStates {
	s := &jointStates{order: newJointOrder(c.JointNames()), required: requiredJoints(c), timeout: c.Command.StateTimeout}
	for _, home := range c.Home {
		s.readings = append(s.readings, jointReading{position: home})
	}
	return s
}

// stateKind says what a message has of the robot.
type stateKind int

const (
	foreignState   stateKind = iota // none of its joints
	accessoryState                  // only joints that are not required
	shortState                      // fewer positions than names
	robotState
)

// sort looks at a message, and takes it if it is an accessory's. One of the robot's own must then be given to merge.
func (s *jointStates) sort(state *msg.JointState) stateKind {
	s.order.match(state)
	named := s.order.named()
	if named == 0 {
		return foreignState
	}
	for j, i := range s.order.place {
		if i >= len(state.Position) && s.required.Has(j) {
			return shortState
		}
	}
	if named&s.required != 0 {
		return robotState
	}
	for j, i := range s.order.place {
		if position := entry(state.Position, i); finite(position) {
			s.readings[j] = jointReading{position: position}
		}
	}
	return accessoryState
}

// entry returns a value of a message, or NaN if it has none there.
func entry(values []float64, i int) float64 {
	if i < 0 || i >= len(values) {
		return math.NaN()
	}
	return values[i]
}

// merge takes the message that was just sorted, and the time of its sampling. It reports whether it wrote a measurement.
// There a required joint without a reading is NaN, and any other is Unread at its last position.
func (s *jointStates) merge(state *msg.JointState, sampled time.Duration, m *estimator.Measurement) bool {
	named := s.order.named()
	split := named&s.required != s.required
	if s.own == 0 {
		s.began = sampled
	}
	s.own |= named
	for j, i := range s.order.place {
		if i >= 0 {
			s.readings[j].update(sampled, entry(state.Position, i), entry(state.Velocity, i), split)
		}
	}
	if split && s.withheld&named == 0 && s.awaits(named, sampled) {
		s.withheld |= named
		return false
	}
	s.withheld = 0
	m.Time = sampled
	for j := range s.readings {
		if split && s.current(j, sampled) {
			m.Time = max(m.Time, s.readings[j].time)
		}
	}
	if split && m.Time <= s.measured && m.Time > s.measured-s.timeout {
		return false // another publisher was first with this time
	}
	s.measured = m.Time
	s.write(m, named)
	return true
}

func (r *jointReading) update(at time.Duration, position, velocity float64, split bool) {
	next := jointReading{position: position, velocity: velocity, hasVelocity: finite(velocity), time: at, split: split}
	if r.split {
		next.interval = at - r.time
	}
	if !next.hasVelocity {
		next.velocity = 0
		if slope := (position - r.position) / next.interval.Seconds(); finite(slope) && math.Abs(position-r.position) < math.Pi { // or it has wrapped
			next.velocity = slope
		}
	}
	*r = next
}

// current reports whether a joint has a publisher of its own, whose last reading can stand for one at this time.
func (s *jointStates) current(j int, at time.Duration) bool {
	r := &s.readings[j]
	return r.split && (at-r.time).Abs() <= s.timeout
}

// awaits reports whether another publisher's message for this time is still to come.
func (s *jointStates) awaits(named estimator.JointSet, at time.Duration) bool {
	for j := range s.readings {
		r := &s.readings[j]
		if s.required.Has(j) && !named.Has(j) && s.current(j, at) && r.interval > 0 && float64(at-r.time) >= dueFraction*float64(r.interval) {
			return true
		}
	}
	return false
}

func (s *jointStates) write(m *estimator.Measurement, named estimator.JointSet) {
	m.HasVelocity = true
	m.Unread = 0
	for j := range s.readings {
		r := &s.readings[j]
		m.Position[j] = r.position
		m.Velocity[j] = 0
		switch {
		case named.Has(j) || s.current(j, m.Time):
			m.Position[j] += r.velocity * (m.Time - r.time).Seconds()
			m.Velocity[j] = r.velocity
			if s.required.Has(j) && finite(r.position) && !r.hasVelocity {
				m.HasVelocity = false
			}
		case s.required.Has(j):
			m.Position[j] = math.NaN()
		default:
			m.Unread |= 1 << j
		}
	}
}

// lacking returns a required joint that a measurement has no position for, or nothing. At first a joint may only be
// waiting for its publisher to connect.
func (s *jointStates) lacking(m *estimator.Measurement) string {
	for j, name := range s.order.names {
		if s.required.Has(j) && !finite(m.Position[j]) && (s.own.Has(j) || m.Time-s.began > longestConnecting) {
			return name
		}
	}
	return ""
}
