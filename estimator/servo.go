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

// Correct takes a finite measurement that is later than the last.
func (s *Servo) Correct(m *Measurement) {
	x, span := &s.measured, m.Time-s.measured.time
	for j := range s.joints {
		switch {
		case m.HasVelocity:
			x.velocity[j] = m.Velocity[j]
		case s.known && span <= longestGap:
			x.velocity[j] = (m.Position[j] - x.position[j]) / span.Seconds()
		default:
			x.velocity[j] = 0
		}
	}
	s.known, x.time, x.position = true, m.Time, m.Position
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
