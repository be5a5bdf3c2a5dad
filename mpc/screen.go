package mpc

import (
	"cmp"
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
)

const (
	// A reading beyond this, in rad or rad/s, is no joint's.
	absurd = 1e4
	// No joint moves faster than this many times its speed limit, which is taken to be within these bounds.
	overspeed, slowestLimit, fastestLimit = 2, 3, 50
	// Noise and uneven stamps may add this much to a change of position, in rad.
	positionSlack = 0.01

	// In rad/s: a speed that is not zero, and one that is surely no noise.
	someSpeed, sureSpeed = 1e-5, 0.5
	// A live sensor may repeat itself by chance, but not this often in a row.
	chanceRepeats = 8
	// One that has zigzagged this often, and has never repeated itself by chance, has noise far above its resolution.
	noisyZigzags = 6
	// A joint's mean speed and its dither are averaged over this many readings.
	speedSamples, ditherSamples = 5, 64
)

// screen keeps readings that cannot be true from the estimator. It judges each joint and the IMU apart, so that one
// which fails does not take the others with it.
type screen struct {
	bypassed        estimator.JointSet // joints whose readings are not judged here
	encoders        []encoder
	velocityWarning string // of the first joint whose velocity was contradicted
	begun           bool
	hasIMU          bool
	imu             imuScreen
}

// verdict says what is wrong with a measurement.
type verdict struct {
	// cause is empty if the measurement is whole, and else says why a joint or the IMU is missing from it.
	cause string
	// dead says that a sensor has been frozen for the whole timeout, though its readings were passed at first.
	dead bool
	// warning names a field that has been dropped because the others contradict it.
	warning string
	// fatal names a fault that nothing can make up for.
	fatal string
}

func (v *verdict) reject(cause string) {
	if v.cause == "" {
		v.cause = cause
	}
}

func newScreen(model *robots.Model) screen {
	s := screen{hasIMU: model.Floating}
	for _, joint := range model.Joints {
		s.encoders = append(s.encoders, newEncoder(joint, model.Floating))
	}
	return s
}

// forget makes the next readings the first.
func (s *screen) forget() {
	for j := range s.encoders {
		s.encoders[j].encoderState = encoderState{}
	}
	s.imu.forget()
}

// judge takes out of a measurement what cannot be used, and unwraps the angles of continuous joints.
func (s *screen) judge(m *estimator.Measurement, period, timeout time.Duration) (v verdict) {
	fastest := linalg.MaxAbs(m.Velocity[:len(s.encoders)])
	zeros := m.HasVelocity && fastest == 0
	// Nothing bears out the first velocities. If they are small, a robot at rest is the safer guess.
	velocitiesAgree := s.begun || !(fastest < sureSpeed)
	s.begun = true
	for j := range s.encoders {
		if s.bypassed.Has(j) {
			continue
		}
		e := &s.encoders[j]
		r := jointReading{m.Time, m.Position[j], m.Velocity[j], m.HasVelocity}
		if m.Unread.Has(j) {
			r.position = math.NaN()
		}
		e.unwrap(&r)
		m.Position[j] = r.position
		dt := max(r.time-e.last.time, time.Microsecond)
		if !e.passes(&r, max(dt, period), timeout, &v) {
			m.Unread |= 1 << j
			e.velocity.interrupt()
			continue
		}
		if e.known && r.hasVelocity && e.last.hasVelocity && !e.velocity.agrees(&e.last, &r, period, zeros) {
			velocitiesAgree = false
		}
		e.accept(&r, max(dt, period))
	}
	for j := range s.encoders {
		if check := &s.encoders[j].velocity; check.contradicted && m.HasVelocity {
			velocitiesAgree = false
			s.velocityWarning = cmp.Or(s.velocityWarning, check.warning)
			v.warning = s.velocityWarning
		}
	}
	if !velocitiesAgree {
		m.HasVelocity = false
		m.Velocity = estimator.Vector{}
	}
	if s.hasIMU {
		s.imu.judge(m, period, timeout, &v)
	}
	return v
}

// jointReading is one joint's part of a measurement.
type jointReading struct {
	time               time.Duration
	position, velocity float64
	hasVelocity        bool
}

// encoder judges the readings of one joint against the last that it passed.
type encoder struct {
	continuous bool
	speedLimit float64
	// The causes are made beforehand, since the control loop must not allocate.
	notFinite, jumped, frozen string
	velocity                  velocityCheck
	encoderState
}

type encoderState struct {
	known bool
	last  jointReading
	// turns is what is added to a continuous joint's readings, in rad, so that they never wrap.
	turns   float64
	repeats repeats
	// The last change of position, and the mean speed by such changes.
	change, speed float64
	// dither is the fraction of changes that reverse the one before: two thirds for pure noise.
	dither float64
	// A zigzag is two reversals in a row, which smooth motion does not make.
	reversed        bool
	zigzags         int
	repeatsByChance bool
}

func newEncoder(joint robots.Joint, legged bool) encoder {
	limit := min(max(joint.Speed, slowestLimit), fastestLimit)
	return encoder{
		continuous: joint.Continuous(),
		speedLimit: limit,
		notFinite:  "the reading of " + joint.Name + " is missing or not finite",
		jumped:     "the reading of " + joint.Name + " has jumped",
		frozen:     "the reading of " + joint.Name + " is frozen",
		velocity:   newVelocityCheck(joint, limit, legged),
	}
}

// unwrap takes a continuous joint's angle modulo 2π, to the turn that is nearest to the last.
func (e *encoder) unwrap(r *jointReading) {
	if !e.continuous || !e.known || !(math.Abs(r.position) < absurd) {
		return
	}
	e.turns = 2 * math.Pi * math.Round((e.last.position-r.position)/(2*math.Pi))
	r.position += e.turns
}

// passes reports whether a position can be used, and else adds the cause to the verdict.
func (e *encoder) passes(r *jointReading, dt, timeout time.Duration, v *verdict) bool {
	if !(math.Abs(r.position) < absurd) || r.hasVelocity && math.IsNaN(0*r.velocity) {
		v.reject(e.notFinite)
		return false
	}
	if !e.known {
		e.repeats = repeats{changed: r.time}
		return true
	}
	if math.Abs(r.position-e.last.position) > positionSlack+overspeed*max(e.speedLimit, math.Abs(e.speed))*dt.Seconds() {
		v.reject(e.jumped)
		return false
	}
	same, moving := e.repeated(r)
	if !same && e.repeats.count > 0 && e.repeats.count < chanceRepeats {
		e.repeatsByChance = true
	}
	dead := e.repeats.note(same, r.time, timeout)
	if dead || same && moving {
		v.reject(e.frozen)
		v.dead = v.dead || dead
		return false
	}
	return true
}

// repeated reports whether a position is the same as the last though it should have changed, and whether that is
// beyond doubt. A simulator without noise rightly repeats a joint at rest.
func (e *encoder) repeated(r *jointReading) (same, moving bool) {
	if r.position != e.last.position {
		return false, false
	}
	noisy := e.zigzags >= noisyZigzags && !e.repeatsByChance
	if !r.hasVelocity || e.velocity.contradicted {
		moving = math.Abs(e.speed) > sureSpeed || noisy
		return moving || e.dither > 0.5, moving
	}
	moving = math.Abs(r.velocity) > sureSpeed
	if r.velocity != e.last.velocity {
		return moving, false
	}
	return math.Abs(r.velocity) > someSpeed, moving || noisy
}

func (e *encoder) accept(r *jointReading, dt time.Duration) {
	if e.known && e.repeats.count == 0 {
		change := r.position - e.last.position
		e.dither *= 1 - 1.0/ditherSamples
		reversed := change*e.change < 0
		if reversed {
			e.dither += 1.0 / ditherSamples
		}
		if reversed && e.reversed {
			e.zigzags = min(e.zigzags+1, noisyZigzags)
		}
		e.reversed = reversed
		e.speed += (change/dt.Seconds() - e.speed) / speedSamples
		e.change = change
	} else if !e.known && r.hasVelocity && math.Abs(r.velocity) < absurd {
		e.speed = r.velocity
	}
	if e.known && r.position == e.last.position {
		e.repeatsByChance = true
	}
	e.known = true
	e.last = *r
}

// repeats is a run of readings that are the same, and should not be.
type repeats struct {
	count   int
	changed time.Duration // the stamp of the reading before them
}

// note takes a reading's stamp, and reports whether the run has lasted for the timeout and is no chance.
func (r *repeats) note(same bool, at, timeout time.Duration) bool {
	r.count++
	if !same {
		*r = repeats{changed: at}
	}
	return r.count >= chanceRepeats && at-r.changed >= timeout
}
