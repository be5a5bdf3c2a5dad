package estimator

import (
	"math"
	"slices"
	"time"

	"mpcnode/internal/model/quadruped"
	"mpcnode/robots"
	"mpcnode/spatial"
)

const (
	// A robot that no foot has borne for this long is not in flight: it lies, or is held, and is taken to be still.
	longestFlight = 500 * time.Millisecond
	// One whose feet have all been down for this long stands.
	longestStance = time.Second
	// A foot is trusted more and more over this time from its touchdown.
	settlingTime = 20 * time.Millisecond
	// After a gap, or a reading that it lacked, a leg's force is known again within the first time,
	// and fit to learn from after the second.
	contactRecovery, learningRecovery = 10 * time.Millisecond, 40 * time.Millisecond
	// As shares of a leg's length: a foot this high is surely in the air, and so is a trunk this high.
	footClear, trunkClear = 0.07, 0.4
	// Heavy rotors that are not yet learnt keep steps lower than that. The upper part of such a step counts, down to this height.
	upperStep, lowestClear = 0.5, 0.01
)

// Legged estimates the state of a four-legged robot from its IMU, its joints and the torques that it was sent,
// and from its foot sensors if it has any. It knows no gait. It never allocates, and belongs to one goroutine.
type Legged struct {
	settings Settings
	body     *quadruped.Body
	imu      spatial.Pose // in the base
	dryRun   bool
	commands history

	imuCheck  imuCheck
	attitude  attitude
	odometry  odometry
	forces    forces
	drives    drives
	predictor predictor
	cadence   cadence
	altitude  altitude

	known, placed bool // the state is recent; there has been one
	state         State
	touched       [4]time.Duration // when each foot came down
	borne         time.Duration    // when a foot last bore the robot
	upTime        time.Duration    // when the trunk was last clear of the ground
	footholds     [4]spatial.Vec3
	steps         [4]step

	unread       JointSet         // in the last measurement
	hadIMU       inertial         // the fields of it that were used
	verticalTime time.Duration    // of the last in which the IMU gave the vertical
	imuTime      time.Duration    // of the last that had an IMU
	trustedFrom  [4]time.Duration // when each leg counts for the odometry again
	learnsFrom   time.Duration
	commandsDue  time.Duration // until then a robot that has been reset is taken to be under our commands still

	q, v, before, a  []float64 // before is the last v
	torque, friction []float64
}

// NewLegged returns an estimator for a robot with an IMU on its base. The feet are in the order of FootForces.
// Of the settings, only Learn applies.
func NewLegged(model *robots.Model, imu robots.Frame, feet [4]robots.Frame, settings Settings) (*Legged, error) {
	body, err := quadruped.New(model, feet)
	if err != nil {
		return nil, err
	}
	n, nv := len(model.Joints), model.NV()
	return &Legged{
		settings: settings, body: body, imu: imu.Placement, drives: newDrives(body),
		forces: forces{weight: model.Mass() * quadruped.Gravity, unexplained: make([]float64, nv)}, predictor: newPredictor(body),
		q: make([]float64, model.NQ()), v: make([]float64, nv), before: make([]float64, nv), a: make([]float64, nv),
		torque: make([]float64, n), friction: make([]float64, n),
	}, nil
}

// Reset forgets the motion and the commands, but not the load or the place that the robot has come to.
func (l *Legged) Reset() {
	l.known, l.commands.count = false, 0
	if p := l.state.Base.Position; math.IsNaN(0 * p.Dot(p)) {
		l.placed = false
		l.state = State{}
		l.odometry = odometry{}
		l.attitude = attitude{}
		l.altitude = altitude{}
		l.state.Load.Apply(l.body, l.body.Model, l.body.Trunk)
	}
}

// Commanded notes a command that acts from the given time on.
func (l *Legged) Commanded(from time.Duration, command *Command) {
	l.commands.add(len(l.torque), from, &command.Torque, &command.Friction)
}

// Correct takes a finite measurement that is later than the last. What it lacks, be that some joints or the IMU,
// is predicted from the commands, and so is the motion during a gap before it.
func (l *Legged) Correct(m *Measurement) {
	switch {
	case !l.known && l.continues(m):
		l.resume(m)
	case !l.known || m.Time-l.state.Time > longestCoast || m.HasIMU && m.Time-l.imuTime > longestCoast:
		l.start(m)
	default:
		l.update(m)
	}
	l.unread = m.Unread
	if m.HasIMU {
		l.imuTime = m.Time
	}
	l.predictor.restart(&l.state)
}

// filterStep says what the step to a measurement has to go on.
// A sample is integrated or differenced only if the one before it was read too, and not long ago.
type filterStep struct {
	dt        float64       // s since the last measurement
	sampled   time.Duration // the end of that time, for which the measurement stands
	gap       bool
	predicted JointSet
	imu       imuSample
	measured  inertial
	// imuFollows says that the IMU's reading is the successor of the last.
	imuFollows bool
}

// update is the filter's step from one measurement to the next.
func (l *Legged) update(m *Measurement) {
	x := &l.state
	s := l.triage(m)
	earlierVelocity := l.odometry.x[imuVelocity]
	acceleration := l.propagate(m, &s)
	commanded := l.observeForces(m, &s, acceleration)
	trust := l.feel(m, commanded, s.sampled.Seconds())
	if !s.measured.whole() {
		// With no IMU to contradict it, a foot that has just lifted would take the estimate along.
		for i := range trust {
			trust[i] *= min(max(l.predictor.loads[i]/firmLoad, 0), 1)
		}
	}
	legs := l.reportLegs(trust, commanded)
	if !s.imu.hasGyro {
		l.turnByLegs(trust, s.dt)
	}
	l.stride(trust, s.dt)
	if s.imuFollows {
		l.checkIMU(&s.imu, &legs, l.odometry.x[imuVelocity].Sub(earlierVelocity), s.dt)
	}
	l.followGround(s.imu.hasVertical || l.hadIMU.whole(), s.dt)
	l.keepAltitude(s.dt)
	if commanded && l.settings.Learn && x.Time >= l.learnsFrom {
		l.learn(s.dt)
	}
}

// triage decides what is taken from a measurement, and what from the prediction.
func (l *Legged) triage(m *Measurement) filterStep {
	interval := m.Time - l.state.Time
	s := filterStep{dt: interval.Seconds(), sampled: interval, gap: l.cadence.observe(interval), predicted: m.Unread | l.unread}
	if m.HasIMU {
		s.imu = l.imuCheck.admit(m.IMU, &l.attitude, (m.Time - l.imuTime).Seconds())
		s.imuFollows = l.imuTime == l.state.Time && !s.gap
	}
	s.measured = inertial{s.imu.hasGyro && l.hadIMU.gyro, s.imu.hasAccelerometer && l.hadIMU.accelerometer}
	l.hadIMU = inertial{s.imu.hasGyro, s.imu.hasAccelerometer}
	if s.predicted != 0 || !s.measured.whole() {
		l.distrust(m.Time, s.predicted, contactRecovery)
	}
	if s.gap {
		s.predicted = everyJoint
		s.measured = inertial{}
		s.sampled = l.cadence.period
		// A short gap, such as those between readings that come in bursts, costs little.
		l.distrust(m.Time, s.predicted, min(interval/8, contactRecovery))
	}
	return s
}

// propagate moves the state on to the measurement. It returns the IMU's acceleration in the world, if that was measured.
func (l *Legged) propagate(m *Measurement, s *filterStep) (acceleration spatial.Vec3) {
	l.state.Coordinates(l.q, l.before)
	l.rewind(m.Time)
	l.readJoints(m, s.predicted, s.dt)
	if s.predicted != 0 || !s.measured.whole() {
		l.coast(m.Time, s.predicted)
		l.fillJoints(m, s.predicted)
	}
	l.state.Time = m.Time
	acceleration = l.moveBase(&s.imu, s.measured, s.predicted != 0, s.dt)
	l.orient()
	l.followIMU()
	l.place()
	if s.gap {
		l.replant()
	}
	if l.height(l.state.Base.Position) > trunkClear {
		l.upTime = m.Time
	}
	return acceleration
}

// observeForces finds the forces that explain the step's motion, and reports whether commands cover it.
func (l *Legged) observeForces(m *Measurement, s *filterStep, acceleration spatial.Vec3) (commanded bool) {
	if !l.commands.mean(m.Time-s.sampled, m.Time, l.torque, l.friction) {
		return false
	}
	l.differentiate(acceleration, s.predicted, s.measured, s.dt)
	l.forces.observe(l.body, &l.state.Load, l.v, l.a, l.torque, s.dt)
	l.drives.observe(l.v[quadruped.BaseV:], l.a[quadruped.BaseV:], l.torque, s.dt)
	if m.HasFootForces && !l.dryRun && l.upTime == m.Time && m.Time >= l.learnsFrom {
		l.forces.checkSensors(&m.FootForces, l.state.Base.Ground.Normal(), s.dt)
	}
	return true
}

// distrust keeps the legs whose joints are predicted out of the odometry for a while, and suspends learning for longer.
func (l *Legged) distrust(now time.Duration, predicted JointSet, wait time.Duration) {
	l.learnsFrom = max(l.learnsFrom, now+wait*(learningRecovery/contactRecovery))
	for i := range l.body.Legs {
		if predicted.hasAny(l.body.Legs[i].Joints[:]) {
			l.trustedFrom[i] = max(l.trustedFrom[i], now+wait)
		}
	}
}

// readJoints takes what a measurement has of the joints. Those that are predicted are not differenced.
func (l *Legged) readJoints(m *Measurement, predicted JointSet, dt float64) {
	x, share := &l.state, blending(dt, differenceSmoothing.Seconds())
	for j := range l.torque {
		switch {
		case m.Unread.Has(j):
			continue
		case m.HasVelocity:
			x.Velocity[j] = m.Velocity[j]
		case !predicted.Has(j):
			x.Velocity[j] += share * ((m.Position[j]-x.Position[j])/dt - x.Velocity[j])
		}
		x.Position[j] = m.Position[j]
	}
}

// fillJoints takes the rest from the prediction.
func (l *Legged) fillJoints(m *Measurement, predicted JointSet) {
	x, prior := &l.state, &l.predictor.state
	for j := range l.torque {
		if m.Unread.Has(j) {
			x.Position[j] = prior.Position[j]
		}
		if m.Unread.Has(j) || predicted.Has(j) && !m.HasVelocity {
			x.Velocity[j] = prior.Velocity[j]
		}
	}
}

func (l *Legged) place() {
	l.state.Coordinates(l.q, l.v)
	l.body.Set(l.q, l.v)
}

// differentiate finds the mean acceleration since the last measurement, given the IMU's in the world.
// Where there is no pair of readings to take it from, it is the predicted one.
func (l *Legged) differentiate(ofIMU spatial.Vec3, predicted JointSet, measured inertial, dt float64) {
	copy(l.a, l.predictor.a)
	for d := range l.a {
		if j := d - quadruped.BaseV; j >= 0 && !predicted.Has(j) || j < 0 && d >= 3 && measured.gyro {
			l.a[d] = (l.v[d] - l.before[d]) / dt
		}
	}
	if measured.accelerometer {
		b, arm := &l.state.Base, l.imu.Position
		about := spatial.Vec3(l.a[3:6]).Cross(arm).Add(b.Spin.Cross(b.Spin.Cross(arm)))
		*(*spatial.Vec3)(l.a) = ofIMU.Sub(b.Orientation.Matrix().Apply(about))
	}
}

// feel decides which feet touch, and returns how far each can be trusted to be still.
// Until there are commands, something else holds the robot, and all of them are taken to touch.
func (l *Legged) feel(m *Measurement, commanded bool, dt float64) (trust [4]float64) {
	if !commanded && m.Time < l.commandsDue {
		return trust
	}
	b := &l.state.Base
	normal := b.Ground.Normal()
	for i := range trust {
		load := firmLoad
		if commanded {
			load = l.forces.borne(i, normal, m, dt)
		}
		if !b.Touching[i] {
			l.touched[i] = m.Time
		}
		b.Touching[i] = load > touchingLoad || b.Touching[i] && load > liftedLoad
		if b.Touching[i] {
			trust[i] = min(1, load/firmLoad) * min(1, float64(m.Time-l.touched[i])/float64(settlingTime))
			l.borne = m.Time
		}
	}
	for i := range trust {
		switch {
		case m.Time < l.trustedFrom[i]:
			trust[i] = 0
		case m.Time-l.borne > longestFlight:
			trust[i] = 1
		}
	}
	return trust
}

// rolling returns the velocity of a foot's centre over the ground, if the foot does not slip.
func rolling(body *quadruped.Body, foot int, normal spatial.Vec3) spatial.Vec3 {
	leg := &body.Legs[foot]
	return body.Spin(leg.Foot.Body, 0).Cross(normal.Scale(leg.Radius))
}

// stride corrects the odometry by the legs, and notes the footholds.
func (l *Legged) stride(trust [4]float64, dt float64) {
	o, normal := &l.odometry, l.state.Base.Ground.Normal()
	low := l.height(l.state.Base.Position) < trunkClear
	origin, speed := o.x[imuPosition], o.x[imuVelocity]
	for i := range l.body.Legs {
		position, velocity := l.body.Feet[i].Motion(0)
		o.observe(i, &stride{position.Sub(origin), velocity.Sub(speed), rolling(l.body, i, normal), trust[i], low}, dt)
		if trust[i] > 0.5 {
			l.footholds[i] = position
		}
	}
	o.rebase()
	l.followIMU()
}

// height returns that of a point above the plane of the feet, in legs' lengths.
func (l *Legged) height(p spatial.Vec3) float64 {
	return (p[2] - l.state.Base.Ground.Under(p)[2]) / l.body.Legs[0].Length
}

func (l *Legged) learn(dt float64) {
	x, b := &l.state, &l.state.Base
	if l.height(b.Position) < trunkClear || b.Orientation.Matrix()[2][2] < math.Sqrt2/2 || x.Time-l.borne > longestFlight/2 {
		return
	}
	l.forces.learnLoad(l.body, x, x.Time-slices.Max(l.touched[:]) > longestStance, dt)
	for i := range l.body.Legs {
		position, _ := l.body.Feet[i].Motion(0)
		if lift := (position[2] - l.footholds[i][2]) / l.body.Legs[i].Length; l.steps[i].clear(min(l.height(position), lift), b.Touching[i]) {
			l.drives.learn(&l.body.Legs[i], l.forces.unexplained[quadruped.BaseV:], &x.Load, dt)
		}
	}
	x.Load.Apply(l.body, l.body.Model, l.body.Trunk)
}

// step follows how high a foot is lifted, in legs' lengths.
type step struct{ highest, last float64 }

// clear takes the foot's height, and reports whether it is surely in the air.
func (s *step) clear(height float64, touching bool) bool {
	if height > lowestClear {
		s.highest = max(s.highest, height)
	} else if s.highest > 2*lowestClear {
		s.highest, s.last = 0, s.highest
	}
	return height > footClear || !touching && s.last > 0 && height > upperStep*s.last
}
