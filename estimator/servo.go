package estimator

import "time"

// Servo estimates the state of a robot that takes joint velocities and follows them with a loop of its own.
// Its torques are not ours, so nothing is learnt: the state is the last measurement, moved on as commanded.
// It never allocates, and belongs to one goroutine.
type Servo struct {
	joints   int
	commands history // with velocities in the place of torques
	known    bool
	measured motion
	unread   JointSet // by that measurement

	mean, unused Vector
}

// NewServo returns an estimator for a robot with so many joints.
func NewServo(joints int) *Servo { return &Servo{joints: joints} }

// Reset forgets the state and the commands.
func (s *Servo) Reset() { s.known, s.commands.count = false, 0 }

// Commanded notes a command that acts from the given time on.
func (s *Servo) Commanded(from time.Duration, command *Command) {
	s.commands.add(s.joints, from, &command.Velocity, &command.Friction)
}

// Correct takes a finite measurement that is later than the last. Joints that it has not read move as commanded.
func (s *Servo) Correct(m *Measurement) {
	x, span := &s.measured, m.Time-s.measured.time
	recent := s.known && span <= longestGap
	if !s.known || !s.commanded(max(x.time, m.Time-longestGap), m.Time) {
		s.mean = Vector{}
	}
	for j := range s.joints {
		position := m.Position[j]
		switch {
		case m.Unread.Has(j):
			position = x.position[j] + min(span, longestGap).Seconds()*s.mean[j]
			x.velocity[j] = s.mean[j]
		case m.HasVelocity:
			x.velocity[j] = m.Velocity[j]
		case recent && !s.unread.Has(j):
			x.velocity[j] = (position - x.position[j]) / span.Seconds()
		default: // there is no reading to take a difference from
			x.velocity[j] = s.mean[j]
		}
		x.position[j] = position
	}
	s.known, s.unread, x.time = true, m.Unread, m.Time
}

// Predict writes the state at a time after the last measurement.
func (s *Servo) Predict(at time.Duration, state *State) {
	x := &s.measured
	state.Time, state.Position, state.Velocity = at, x.position, x.velocity
	if !s.commanded(x.time, at) { // something else moves the robot, and it coasts
		s.mean = x.velocity
	}
	for j := range s.joints {
		state.Position[j] += min(at-x.time, longestGap).Seconds() * s.mean[j]
	}
	// The robot may follow at a share of what it is told, so only the change is taken from the commands.
	if s.commanded(x.time-1, x.time) {
		then := s.mean
		s.commanded(at-1, at)
		for j := range s.joints {
			state.Velocity[j] += s.mean[j] - then[j]
		}
	}
}

// commanded leaves the mean velocity over a span in s.mean, and reports whether commands cover all of it.
func (s *Servo) commanded(from, to time.Duration) bool {
	return s.commands.mean(from, to, s.mean[:s.joints], s.unused[:s.joints])
}
