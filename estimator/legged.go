package estimator

import (
	"math"
	"slices"
	"time"

	"mpcnode/internal/quadruped"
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
	commands history

	attitude  attitude
	odometry  odometry
	forces    forces
	drives    drives
	predictor predictor
	cadence   cadence

	known, placed bool // the state is recent; there has been one
	state         State
	touched       [4]time.Duration // when each foot came down
	borne         time.Duration    // when a foot last bore the robot
	footholds     [4]spatial.Vec3
	steps         [4]step
	altitude      spatial.Vec3 // the ground under the base, by following its slope

	unread      JointSet         // in the last measurement
	hadGyro     bool             // likewise
	trustedFrom [4]time.Duration // when each leg counts for the odometry again
	learnsFrom  time.Duration
	commandsDue time.Duration // until then a robot that has been reset is taken to be under our commands still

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
		l.placed, l.state, l.odometry, l.attitude = false, State{}, odometry{}, attitude{}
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
	case !l.known || m.Time-l.state.Time > longestCoast:
		l.start(m)
	default:
		l.update(m)
	}
	l.unread, l.hadGyro = m.Unread, m.HasIMU
	l.predictor.restart(&l.state)
}

// update is the filter's step from one measurement to the next.
func (l *Legged) update(m *Measurement) {
	x, b := &l.state, &l.state.Base
	interval := m.Time - x.Time
	dt := interval.Seconds()
	gap := l.cadence.observe(interval)

	// A sample is integrated or differenced only if the one before it was read too, and not long ago.
	predicted, inertial := m.Unread|l.unread, m.HasIMU && l.hadGyro
	sampled := interval
	if gap {
		predicted, inertial = everyJoint, false
		sampled = l.cadence.period
	}
	if predicted != 0 || !inertial {
		l.coast(m.Time)
		l.distrust(m, predicted, interval)
	}

	x.Coordinates(l.q, l.before)
	l.readJoints(m, predicted, dt)
	acceleration := l.readIMU(m, inertial, dt)
	l.place()

	commanded := l.commands.mean(m.Time-sampled, m.Time, l.torque, l.friction)
	if commanded {
		l.differentiate(acceleration, predicted, inertial, dt)
		l.forces.observe(l.body, &x.Load, l.v, l.a, l.torque, dt)
		l.drives.observe(l.v[quadruped.BaseV:], l.a[quadruped.BaseV:], l.torque, dt)
	}
	trust := l.feel(m, commanded, sampled.Seconds())
	if !m.HasIMU {
		l.turnByLegs(trust, dt)
	}
	l.stride(trust, dt)
	b.Ground.fit(&l.footholds, blending(dt, heightTime), blending(dt, slopeTime))
	l.keepAltitude(dt)
	if commanded && l.settings.Learn && m.Time >= l.learnsFrom {
		l.learn(dt)
	}
}

// distrust keeps the legs whose joints are predicted out of the odometry for a while, and suspends learning.
// A short interval, such as those between readings that come in bursts, costs little.
func (l *Legged) distrust(m *Measurement, predicted JointSet, interval time.Duration) {
	wait := min(interval/8, contactRecovery)
	if m.Unread|l.unread != 0 || !m.HasIMU || !l.hadGyro {
		wait = contactRecovery
	}
	l.learnsFrom = max(l.learnsFrom, m.Time+wait*(learningRecovery/contactRecovery))
	for i := range l.body.Legs {
		for _, j := range l.body.Legs[i].Joints {
			if predicted.Has(j) {
				l.trustedFrom[i] = max(l.trustedFrom[i], m.Time+wait)
			}
		}
	}
}

// readJoints takes each joint from the measurement as far as it can, and else from the prediction.
func (l *Legged) readJoints(m *Measurement, predicted JointSet, dt float64) {
	x, prior := &l.state, &l.predictor.state
	share := blending(dt, differenceSmoothing.Seconds())
	for j := range l.torque {
		switch {
		case m.Unread.Has(j):
			x.Position[j], x.Velocity[j] = prior.Position[j], prior.Velocity[j]
			continue
		case m.HasVelocity:
			x.Velocity[j] = m.Velocity[j]
		case predicted.Has(j):
			x.Velocity[j] = prior.Velocity[j]
		default:
			x.Velocity[j] += share * ((m.Position[j]-x.Position[j])/dt - x.Velocity[j])
		}
		x.Position[j] = m.Position[j]
	}
}

// readIMU moves the base on to the measurement's time: by the IMU if inertial is set, and else as predicted.
// It returns the IMU's acceleration in the world, if that was measured.
func (l *Legged) readIMU(m *Measurement, inertial bool, dt float64) (acceleration spatial.Vec3) {
	if inertial {
		l.attitude.update(&m.IMU, dt)
		acceleration = l.odometry.advance(l.attitude.orientation.Matrix(), m.IMU.Accelerometer, dt)
	} else {
		prior := &l.predictor.state.Base
		l.attitude.coast(prior.Orientation.Mul(l.imu.Rotation.Quat()), l.imu.Rotation.T().Apply(prior.Spin), dt)
		if m.HasIMU {
			l.attitude.resume(&m.IMU)
		}
		position, velocity := l.imuMotion(prior)
		l.odometry.coast(position, velocity, dt)
	}
	l.orient(m.Time)
	l.followIMU()
	return acceleration
}

// imuMotion returns the IMU's position and velocity in the world.
func (l *Legged) imuMotion(b *Base) (position, velocity spatial.Vec3) {
	toWorld := b.Orientation.Matrix()
	return b.Position.Add(toWorld.Apply(l.imu.Position)), b.Velocity.Add(toWorld.Apply(b.Spin.Cross(l.imu.Position)))
}

// orient takes the base's orientation and spin from the IMU's.
func (l *Legged) orient(now time.Duration) {
	b := &l.state.Base
	l.state.Time = now
	b.Orientation, b.Spin = l.attitude.orientation.Mul(l.imu.Rotation.Quat().Inverse()), l.imu.Rotation.Apply(l.attitude.spin)
}

// followIMU takes the base's position and velocity from the IMU's.
func (l *Legged) followIMU() {
	b := &l.state.Base
	toWorld := b.Orientation.Matrix()
	b.Position = l.odometry.x[imuPosition].Sub(toWorld.Apply(l.imu.Position))
	b.Velocity = l.odometry.x[imuVelocity].Sub(toWorld.Apply(b.Spin.Cross(l.imu.Position)))
}

func (l *Legged) place() {
	l.state.Coordinates(l.q, l.v)
	l.body.Set(l.q, l.v)
}

// differentiate finds the mean acceleration since the last measurement, given the IMU's in the world.
// Where there is no pair of readings to take it from, it is the predicted one.
func (l *Legged) differentiate(ofIMU spatial.Vec3, predicted JointSet, inertial bool, dt float64) {
	for d := range l.a {
		l.a[d] = (l.v[d] - l.before[d]) / dt
		if j := d - quadruped.BaseV; j >= 0 && predicted.Has(j) || j < 0 && !inertial {
			l.a[d] = l.predictor.a[d]
		}
	}
	if inertial {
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

// Without a gyro, the standing feet correct the predicted angular velocity with this time constant, in s.
const legTurnTime = 0.01

// turnByLegs stands in for the gyro. It gives the robot, as one rigid body, impulses that bring the standing feet
// towards rest. They cannot change its angular momentum about a line through two feet, which is left to the dynamics.
func (l *Legged) turnByLegs(trust [4]float64, dt float64) {
	b := &l.state.Base
	toWorld, normal := b.Orientation.Matrix(), b.Ground.Normal()
	mobility := toWorld.Mul(l.predictor.inverseInertia).Mul(toWorld.T())
	mass := l.body.Model.Mass()
	var linear, angular spatial.Vec3 // the changes of velocity, in the world
	for i := range trust {
		position, velocity := l.body.Feet[i].Motion(0)
		arm := position.Sub(b.Position)
		slip := velocity.Sub(rolling(l.body, i, normal)).Add(linear).Add(angular.Cross(arm))
		cross := spatial.Skew(arm)
		atFoot := spatial.Identity().Scale(1 / mass).Add(cross.T().Mul(mobility).Mul(cross))
		impulse := quadruped.Inverse(atFoot).Apply(slip).Scale(-trust[i] * blending(dt, legTurnTime))
		linear = linear.Add(impulse.Scale(1 / mass))
		angular = angular.Add(mobility.Apply(arm.Cross(impulse)))
	}
	l.attitude.spin = l.attitude.spin.Add(l.attitude.orientation.Matrix().T().Apply(angular))
	l.orient(l.state.Time)
	b.Velocity = b.Velocity.Add(linear)
	_, l.odometry.x[imuVelocity] = l.imuMotion(b)
	l.place()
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
