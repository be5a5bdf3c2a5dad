package estimator

import (
	"math"
	"time"

	"mpcnode/internal/linalg"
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
	// After a longer gap the last state says nothing of the next.
	longestGap = 100 * time.Millisecond
	// A velocity that comes from differences of position is noisy, so it is smoothed this much longer.
	differenceSmoothing = 2 * time.Millisecond
	// The steady part of the disturbance follows it with these time constants, in s, at rest and in motion.
	steadyAtRest, steadyInMotion = 0.1, 3.0
	// After so long without a measurement, the rest of the disturbance fades with a time constant in s.
	blindTime, blindFading = 20 * time.Millisecond, 0.005
)

// Arm estimates the state of a robot with a fixed base from its joints and the torques that it was sent.
// It never allocates, and belongs to one goroutine.
type Arm struct {
	settings Settings
	joints   int
	loaded   *robots.Data // the dynamics with the load as learnt so far
	learner  *learner
	commands history
	pace     pace

	known           bool
	filtered, ahead motion // at the last measurement, and predicted from there
	sampled         motion // the filtered state when the learner was last shown it
	lastPosition    Vector // as measured then
	raw             sample // the last velocity that was measured, or found from two positions

	steady    Vector        // the part of the disturbance that does not come from motion
	predicted bool          // since the last measurement,
	blindFrom time.Duration // and first for this time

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
		settings: settings, joints: n, loaded: robots.NewData(model),
		torque: make([]float64, n), friction: make([]float64, n), acceleration: make([]float64, n),
	}
	a.learner = newLearner(model, tool, a.loaded, settings)
	return a
}

// Reset forgets the state and the commands, but not the load.
func (a *Arm) Reset() {
	a.known, a.commands.count, a.pace, a.steady = false, 0, pace{}, Vector{}
	a.learner.forgetMotion()
}

// Commanded notes a command that acts from the given time on.
func (a *Arm) Commanded(from time.Duration, command *Command) {
	a.commands.add(a.joints, from, &command.Torque, &command.Friction)
	copy(a.learner.aim, command.Position[:])
	copy(a.learner.wanted, command.Velocity[:])
}

// Correct takes a finite measurement that is later than the last.
func (a *Arm) Correct(m *Measurement) {
	if a.predicted = false; !a.known || m.Time-a.filtered.time > longestGap {
		a.known, a.filtered = true, motion{time: m.Time, position: m.Position}
		if m.HasVelocity {
			a.filtered.velocity = m.Velocity
		}
		a.ahead, a.sampled, a.lastPosition, a.raw = a.filtered, a.filtered, m.Position, sample{m.Time, a.filtered.velocity}
		return
	}
	a.blend(m)
	if a.ahead = a.filtered; m.Time-a.sampled.time >= shortestSample {
		a.learn(m)
	}
}

// learn shows the learner the motion since the last sample. Accelerations come from velocities that owe nothing
// to the model, or a wrong model would confirm itself.
func (a *Arm) learn(m *Measurement) {
	before, span, raw := &a.sampled, m.Time-a.sampled.time, sample{m.Time, m.Velocity}
	a.pace.fade(span.Seconds())
	for j := range a.joints {
		if change := m.Position[j] - a.lastPosition[j]; m.HasVelocity {
			a.pace.observe(change, (a.raw.velocity[j]+raw.velocity[j])/2, span.Seconds())
		} else {
			raw.velocity[j], raw.time = change/span.Seconds(), m.Time-span/2
		}
	}
	if l, interval := a.learner, raw.time-a.raw.time; a.commands.mean(a.raw.time, raw.time, a.torque, a.friction) {
		share := float64(a.raw.time+interval/2-before.time) / float64(span)
		for j := range a.joints {
			l.q[j] = before.position[j] + share*(a.filtered.position[j]-before.position[j])
			l.v[j] = before.velocity[j] + share*(a.filtered.velocity[j]-before.velocity[j])
			l.a[j] = (raw.velocity[j] - a.raw.velocity[j]) / (interval.Seconds() * a.pace.value())
		}
		l.observe(interval.Seconds(), raw.velocity[:], a.torque, a.friction)
		memory := steadyAtRest
		if linalg.MaxAbs(l.wanted) > stuckSpeed {
			memory = steadyInMotion
		}
		a.mix(&a.steady, &l.disturbance, blending(interval.Seconds(), memory))
	}
	a.sampled, a.lastPosition, a.raw = a.filtered, m.Position, raw
}

// blend predicts the filtered state for the time of a measurement, and moves it towards that.
func (a *Arm) blend(m *Measurement) {
	x := &a.filtered
	dt, smoothing := (m.Time - x.time).Seconds(), a.settings.Smoothing
	if !m.HasVelocity {
		smoothing += differenceSmoothing
	}
	a.advance(x, m.Time)
	kept := math.Exp(-dt / smoothing.Seconds())
	for j := range a.joints {
		miss := m.Position[j] - x.position[j]
		if m.HasVelocity {
			x.position[j] += (1 - kept) * miss
			x.velocity[j] += (1 - kept) * (m.Velocity[j] - x.velocity[j])
		} else { // a critically damped α-β filter
			x.position[j] += (1 - kept*kept) * miss
			x.velocity[j] += (1 - kept) * (1 - kept) * miss / dt
		}
	}
}

// Predict writes the state at a time after the last measurement. Between measurements, times must not go back.
func (a *Arm) Predict(at time.Duration, state *State) {
	if !a.predicted {
		a.predicted, a.blindFrom = true, at
	} else if at-a.blindFrom > blindTime { // what the motion needed would go on driving an arm that has stopped
		a.mix(&a.learner.disturbance, &a.steady, blending((at-a.ahead.time).Seconds(), blindFading))
	}
	a.ahead.time = max(a.ahead.time, at-longestGap)
	a.advance(&a.ahead, at)
	state.Time, state.Position, state.Velocity = at, a.ahead.position, a.ahead.velocity
	state.Load, state.Disturbance = a.learner.load, a.learner.disturbance
}

func (a *Arm) mix(x, towards *Vector, share float64) {
	for j := range a.joints {
		x[j] += share * (towards[j] - x[j])
	}
}

// advance moves a state on under the commands. Before the first, something else holds the arm, and it coasts.
func (a *Arm) advance(x *motion, to time.Duration) {
	q, v := x.position[:a.joints], x.velocity[:a.joints]
	for x.time < to {
		next := min(to, x.time+longestStep)
		clear(a.acceleration)
		if a.commands.mean(x.time, next, a.torque, a.friction) {
			for j := range a.torque {
				a.torque[j] -= a.friction[j] + a.learner.disturbance[j]
			}
			_ = a.loaded.SetState(q, v) // the sizes are the model's
			a.loaded.ForwardDynamics(a.acceleration, a.torque)
		}
		dt := (next - x.time).Seconds()
		for j, acceleration := range a.acceleration {
			q[j] += dt * (v[j] + dt/2*acceleration)
			v[j] += dt * acceleration
		}
		x.time = next
	}
}
