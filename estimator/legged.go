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
	// A prediction goes no further than this under the last torque: legs are too quick.
	longestForesight = 40 * time.Millisecond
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
	foresight foresight

	known, placed bool // the state is recent; there has been one
	state         State
	touched       [4]time.Duration // when each foot came down
	borne         time.Duration    // when a foot last bore the robot
	footholds     [4]spatial.Vec3
	steps         [4]step
	altitude      spatial.Vec3 // the ground under the base, by following its slope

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
		forces: forces{weight: model.Mass() * quadruped.Gravity, unexplained: make([]float64, nv)}, foresight: newForesight(model),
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

// Correct takes a finite measurement that has an IMU's reading and is later than the last.
func (l *Legged) Correct(m *Measurement) {
	x, b := &l.state, &l.state.Base
	last := x.Time
	if !l.known || m.Time-last > longestGap {
		l.start(m)
		return
	}
	dt := (m.Time - last).Seconds()
	x.Coordinates(l.q, l.before)
	l.attitude.update(&m.IMU, dt)
	l.readJoints(m, dt)
	l.orient(m.Time)
	acceleration := l.odometry.advance(l.attitude.orientation.Matrix(), m.IMU.Accelerometer, dt)
	l.followIMU()
	l.place()

	commanded := l.applied(last, m.Time)
	if commanded {
		l.differentiate(acceleration, dt)
		l.forces.observe(l.body, &x.Load, l.v, l.a, l.torque, dt)
		l.drives.observe(l.v[quadruped.BaseV:], l.a[quadruped.BaseV:], l.torque, dt)
	}
	trust := l.feel(m, commanded, dt)
	l.stride(trust, dt)
	b.Ground.fit(&l.footholds, blending(dt, heightTime), blending(dt, slopeTime))
	l.keepAltitude(dt)
	if commanded && l.settings.Learn {
		l.learn(dt)
	}
}

// applied finds the mean torque that the motors give over a span, at the joints' measured speeds. It reports whether
// commands cover all of the span.
func (l *Legged) applied(from, to time.Duration) bool {
	covered := l.commands.mean(from, to, l.torque, l.friction)
	for j, torque := range l.torque {
		l.torque[j] = l.body.Model.Joints[j].Saturate(torque, l.state.Velocity[j])
	}
	return covered
}

// start takes the robot to be still, with its lowest foot on the ground.
func (l *Legged) start(m *Measurement) {
	x, b := &l.state, &l.state.Base
	l.attitude.start(&m.IMU)
	if x.Position, x.Velocity = m.Position, m.Velocity; !m.HasVelocity {
		x.Velocity = Vector{}
	}
	l.orient(m.Time)
	b.Velocity, b.Touching = spatial.Vec3{}, [4]bool{true, true, true, true}
	l.place()
	lowest := math.Inf(1)
	for i := range l.footholds {
		l.footholds[i], _ = l.body.Feet[i].Motion(0)
		lowest = min(lowest, l.footholds[i][2]-l.body.Legs[i].Radius)
	}
	if !l.placed {
		b.Position[2] -= lowest
		for i := range l.footholds {
			l.footholds[i][2] -= lowest
		}
	}
	l.odometry.start(b.Position.Add(b.Orientation.Matrix().Apply(l.imu.Position)))
	copy(l.odometry.x[firstFoothold:], l.footholds[:])
	b.Ground.fit(&l.footholds, 1, 1)
	l.altitude = b.Ground.Under(b.Position)
	clear(l.forces.unexplained)
	l.drives.forgetMotion()
	l.known, l.placed, l.borne, l.touched = true, true, m.Time, [4]time.Duration{m.Time, m.Time, m.Time, m.Time}
}

func (l *Legged) readJoints(m *Measurement, dt float64) {
	x, share := &l.state, blending(dt, differenceSmoothing.Seconds())
	for j := range l.torque {
		if m.HasVelocity {
			x.Velocity[j] = m.Velocity[j]
		} else {
			x.Velocity[j] += share * ((m.Position[j]-x.Position[j])/dt - x.Velocity[j])
		}
		x.Position[j] = m.Position[j]
	}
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
func (l *Legged) differentiate(ofIMU spatial.Vec3, dt float64) {
	for d := range l.a {
		l.a[d] = (l.v[d] - l.before[d]) / dt
	}
	b, arm := &l.state.Base, l.imu.Position
	about := spatial.Vec3(l.a[3:6]).Cross(arm).Add(b.Spin.Cross(b.Spin.Cross(arm)))
	*(*spatial.Vec3)(l.a) = ofIMU.Sub(b.Orientation.Matrix().Apply(about))
}

// feel decides which feet touch, and returns how far each can be trusted to be still.
// Until there are commands, something else holds the robot, and all of them are taken to touch.
func (l *Legged) feel(m *Measurement, commanded bool, dt float64) (trust [4]float64) {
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
		if b.Touching[i] = load > touchingLoad || b.Touching[i] && load > liftedLoad; b.Touching[i] {
			trust[i], l.borne = min(1, load/firmLoad)*min(1, float64(m.Time-l.touched[i])/float64(settlingTime)), m.Time
		}
	}
	if m.Time-l.borne > longestFlight {
		return [4]float64{1, 1, 1, 1}
	}
	return trust
}

// stride corrects the odometry by the legs, and notes the footholds.
func (l *Legged) stride(trust [4]float64, dt float64) {
	o, normal := &l.odometry, l.state.Base.Ground.Normal()
	low := l.height(l.state.Base.Position) < trunkClear
	origin, speed := o.x[imuPosition], o.x[imuVelocity]
	for i := range l.body.Legs {
		leg := &l.body.Legs[i]
		position, velocity := l.body.Feet[i].Motion(0)
		rolling := l.body.Spin(leg.Foot.Body, 0).Cross(normal.Scale(leg.Radius))
		o.observe(i, &stride{position.Sub(origin), velocity.Sub(speed), rolling, trust[i], low}, dt)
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

// Predict writes the state at a time after the last measurement.
func (l *Legged) Predict(at time.Duration, state *State) {
	*state = l.state
	from, to := l.state.Time, min(at, l.state.Time+longestForesight)
	state.Time = at
	if to <= from {
		return
	}
	clear(l.a)
	if l.applied(from, to) {
		l.foresight.accelerate(l.a, l.body, state, l.torque) // the body is still placed as it was measured
	}
	dt := (to - from).Seconds()
	state.Coordinates(l.q, l.v)
	for d, a := range l.a {
		l.before[d], l.v[d] = l.v[d]+dt/2*a, l.v[d]+dt*a
	}
	l.body.Model.Integrate(l.q, l.q, l.before, dt)
	b := &state.Base
	b.Position, b.Orientation, b.Velocity, b.Spin = spatial.Vec3(l.q), spatial.Quat(l.q[3:]), spatial.Vec3(l.v), spatial.Vec3(l.v[3:])
	copy(state.Position[:], l.q[quadruped.BaseQ:])
	copy(state.Velocity[:], l.v[quadruped.BaseV:])
}
