package estimator

import (
	"math"
	"time"

	"mpcnode/robots"
)

// Settings tune an estimator.
type Settings struct {
	// Smoothing is the time constant with which measurements are blended into the model's prediction.
	Smoothing time.Duration `range:"0,0.05"`
	// Bandwidth, in rad/s, is how fast the disturbance follows a torque that the model does not explain.
	Bandwidth float64 `range:"1,100"`
	// Learn turns on the learning of the Load.
	Learn bool
}

const (
	// A prediction is made in steps no longer than this.
	longestStep = 5 * time.Millisecond
	// The learner takes differences, which over a shorter time would be mostly noise.
	shortestSample = 3500 * time.Microsecond
	// Readings that are closer together than this have come in a burst, and their stamps are not those of their samples.
	shortestPeriod = 900 * time.Microsecond
	// After a longer gap the last state says nothing of the next.
	longestGap = 100 * time.Millisecond
	// A velocity that comes from differences of position is noisy, so it is smoothed this much longer.
	differenceSmoothing = 2 * time.Millisecond
	// The steady part of the disturbance follows it with these time constants, in s, at rest and in motion.
	steadyAtRest, steadyInMotion = 0.1, 3.0
)

// Arm estimates the state of a robot with a fixed base from its joints and the torques that it was sent.
// It never allocates, and belongs to one goroutine.
type Arm struct {
	settings Settings
	joints   int
	learner  *learner
	commands history
	expected history // the same torques, with all that was then expected to oppose them in the place of friction
	pace     pace

	known           bool
	filtered, ahead motion // at the last measurement, and predicted from there
	sampled         motion // the filtered state when the learner was last shown it
	lastPosition    Vector // as measured then
	raw             sample // the last velocity that was measured, or found from two positions

	tracks [MaxJoints]track
	reckoning

	torque, friction, acceleration []float64
}

type motion struct {
	time               time.Duration
	position, velocity Vector
}

type sample struct {
	time     time.Duration
	velocity Vector
}

// NewArm returns an estimator for an arm that carries its payload at the tool frame.
func NewArm(model *robots.Model, tool robots.Frame, settings Settings) *Arm {
	n := len(model.Joints)
	a := &Arm{
		settings: settings, joints: n,
		torque: make([]float64, n), friction: make([]float64, n), acceleration: make([]float64, n),
	}
	a.learner = newLearner(model, tool, settings)
	return a
}

// Reset forgets the state and the commands, but not the load.
func (a *Arm) Reset() {
	a.known, a.pace = false, pace{}
	a.commands.count, a.expected.count = 0, 0
	a.reckon(0)
	a.reckoning = reckoning{}
	a.learner.forgetMotion()
}

// Commanded notes a command that acts from the given time on.
func (a *Arm) Commanded(from time.Duration, command *Command) {
	a.commands.add(a.joints, from, &command.Torque, &command.Friction)
	opposing := command.Friction
	for j := range a.joints {
		opposing[j] += a.learner.outsideTorque(j)
	}
	a.expected.add(a.joints, from, &command.Torque, &opposing)
	copy(a.learner.aim, command.Position[:])
	copy(a.learner.wanted, command.Velocity[:])
}

// Correct takes a finite measurement that is later than the last. Joints that it has not read are predicted.
func (a *Arm) Correct(m *Measurement) {
	gap := m.Time - a.filtered.time
	continuous := a.known && gap <= a.patience()
	switch {
	case !a.known:
		a.begin(m)
		gap = longestGap
	case gap > longestGap:
		a.skipTo(m.Time)
		a.blend(m)
	default:
		a.advance(&a.filtered, m.Time)
		a.blend(m)
	}
	a.ahead = a.filtered
	a.noteMeasurement(m, gap)
	if !continuous {
		a.sampled, a.lastPosition = a.filtered, a.filtered.position
		a.raw = sample{m.Time, a.filtered.velocity}
		a.learner.interrupt()
	} else if m.Time-a.sampled.time >= shortestSample {
		a.learn(m)
	}
}

// begin takes the state from a first measurement. A joint that it has not read stays as it was last predicted.
func (a *Arm) begin(m *Measurement) {
	x := &a.filtered
	*x = a.ahead
	x.time, a.known = m.Time, true
	for j := range a.joints {
		if m.Unread.Has(j) {
			a.doubt(j, m.Time)
		} else if m.HasVelocity {
			x.position[j], x.velocity[j] = m.Position[j], m.Velocity[j]
		} else {
			x.position[j], x.velocity[j] = m.Position[j], 0
		}
		a.tracks[j] = newTrack(&a.learner.model.Joints[j], m.Time, x.position[j], x.velocity[j])
	}
}

// skipTo carries the filtered state over a long gap, by the predictions that were made in it.
func (a *Arm) skipTo(at time.Duration) {
	x := &a.filtered
	*x = a.ahead
	x.time = max(x.time, at-longestGap)
	a.advance(x, at)
	x.time = at
	if a.commands.count == 0 { // something else holds the arm
		x.velocity = Vector{}
	}
}

// blend moves the filtered state, which has been predicted for the time of a measurement, towards that.
func (a *Arm) blend(m *Measurement) {
	x := &a.filtered
	smoothing := a.settings.Smoothing
	if !m.HasVelocity {
		smoothing += differenceSmoothing
	}
	var correction Vector // of the velocities
	var unused JointSet
	for j := range a.joints {
		track := &a.tracks[j]
		since := m.Time - track.time
		if m.Unread.Has(j) || !track.admits(m, j, a.patience()) {
			unused |= 1 << j
			a.doubt(j, m.Time)
			continue
		}
		regained := track.run == 1
		if regained {
			a.doubt(j, m.Time)
		}
		kept := math.Exp(-since.Seconds() / smoothing.Seconds())
		miss := m.Position[j] - x.position[j]
		switch {
		case m.HasVelocity:
			x.position[j] += (1 - kept) * miss
			correction[j] = (1 - kept) * (m.Velocity[j] - x.velocity[j])
		case regained: // where the joint has got to says little of how it moves now
			x.position[j] += miss
		default: // a critically damped α-β filter, whose memory grows again after a gap
			if since >= shortestPeriod {
				kept = min(kept, float64(track.run-2)/float64(track.run+1))
			}
			x.position[j] += (1 - kept*kept) * miss
			correction[j] = (1 - kept) * (1 - kept) * miss / since.Seconds()
		}
	}
	a.keepMomentum(&correction, unused)
	for j := range a.joints {
		x.velocity[j] += correction[j]
	}
}

// learn shows the learner the motion since the last sample. Velocities and accelerations owe nothing
// to the model, or a wrong model would confirm itself.
func (a *Arm) learn(m *Measurement) {
	l, before := a.learner, &a.sampled
	span := m.Time - before.time
	guessed := a.guessedSince(a.raw.time - span)
	raw := a.differentiate(m, span, guessed)
	interval := raw.time - a.raw.time
	if a.commands.mean(a.raw.time, raw.time, a.torque, a.friction) {
		share := float64(a.raw.time+interval/2-before.time) / float64(span)
		for j := range a.joints {
			l.q[j] = before.position[j] + share*(a.filtered.position[j]-before.position[j])
			l.v[j] = (raw.velocity[j] + a.raw.velocity[j]) / 2
			l.a[j] = (raw.velocity[j] - a.raw.velocity[j]) / (interval.Seconds() * a.pace.value())
			if guessed.Has(j) {
				l.v[j], l.a[j] = a.filtered.velocity[j], a.acceleration[j]
			}
		}
		l.observe(interval.Seconds(), raw.velocity[:], a.filtered.velocity[:], a.torque, a.friction, guessed)
		a.followSteady(interval.Seconds(), guessed)
	}
	a.sampled, a.lastPosition, a.raw = a.filtered, m.Position, raw
}

// differentiate returns the velocities as measured, or as the positions have changed over the span of a sample.
// Those of the guessed joints mean nothing.
func (a *Arm) differentiate(m *Measurement, span time.Duration, guessed JointSet) sample {
	raw := sample{m.Time, m.Velocity}
	if !m.HasVelocity {
		raw.time -= span / 2
	}
	a.pace.fade(span.Seconds())
	for j := range a.joints {
		change := m.Position[j] - a.lastPosition[j]
		if !m.HasVelocity {
			raw.velocity[j] = change / span.Seconds()
		} else if !guessed.Has(j) {
			a.pace.observe(change, (a.raw.velocity[j]+raw.velocity[j])/2, span.Seconds())
		}
	}
	return raw
}

// Predict writes the state at a time after the last measurement. Between measurements, times must not go back.
func (a *Arm) Predict(at time.Duration, state *State) {
	a.reckon(a.lost(at))
	a.fadeDisturbance((at - a.predictedFor).Seconds())
	a.predictedFor = at
	a.ahead.time = max(a.ahead.time, at-longestGap)
	a.advance(&a.ahead, at)
	state.Time, state.Position, state.Velocity = at, a.ahead.position, a.ahead.velocity
	state.Load, state.Disturbance = a.learner.load, a.learner.disturbance
}

// advance moves a state on under the commands. Before the first, something else holds the arm, and it coasts.
// Each command is met by the disturbance that it allowed for: a later change would fling a very light link.
func (a *Arm) advance(x *motion, to time.Duration) {
	q, v := x.position[:a.joints], x.velocity[:a.joints]
	for x.time < to {
		next := min(to, x.time+longestStep)
		clear(a.acceleration)
		if a.expected.mean(x.time, next, a.torque, a.friction) {
			for j := range a.torque {
				a.torque[j] -= a.friction[j]
			}
			_ = a.learner.likeliest.SetState(q, v) // the sizes are the model's
			a.learner.likeliest.ForwardDynamics(a.acceleration, a.torque)
		}
		dt := (next - x.time).Seconds()
		for j, acceleration := range a.acceleration {
			q[j] += dt * (v[j] + dt/2*acceleration)
			v[j] += dt * acceleration
		}
		x.time = next
	}
}
