package estimator

import (
	"math"
	"slices"
	"time"

	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

const (
	// The latency, from a measurement until its command acts, is predicted in one step of at most this length.
	longestForesight = 40 * time.Millisecond
	// Without measurements the robot is simulated in steps of at most the first length, for at most the second.
	coastingStep, longestCoast = 2500 * time.Microsecond, 300 * time.Millisecond
	// An interval is a gap if it is longer than both of these: a time, and a number of periods.
	shortestGap, gapPeriods = 5 * time.Millisecond, 2.5
	// No robot's period is longer than this.
	slowestPeriod = 50 * time.Millisecond

	everyJoint = ^JointSet(0)
)

func (s JointSet) hasAny(joints []int) bool { return slices.ContainsFunc(joints, s.Has) }

// cadence is the usual time between measurements.
type cadence struct{ period time.Duration }

// observe takes the time between two measurements, and reports whether some are missing between them.
func (c *cadence) observe(interval time.Duration) (gap bool) {
	if c.period == 0 {
		c.period = min(interval, slowestPeriod)
	}
	gap = c.isGap(interval)
	c.period += (min(interval, 2*c.period+shortestGap, slowestPeriod) - c.period) / 16
	return gap
}

func (c *cadence) isGap(interval time.Duration) bool {
	return interval > shortestGap && float64(interval) > gapPeriods*float64(c.period)
}

// predictor is the robot as simulated since its last measurement.
type predictor struct {
	contactDynamics
	state  State
	a      []float64       // the acceleration in the last step
	loads  [4]float64      // the fraction of the weight on each foot in it
	places [4]spatial.Vec3 // where the feet of predicted legs were in it
	mean   []float64       // the velocity over it
	// latency is how far ahead of the last measurement its first prediction was, or negative before that.
	latency time.Duration
	// inverseInertia is that of the whole robot about its base, in the base.
	inverseInertia spatial.Mat3
}

func newPredictor(body *quadruped.Body) predictor {
	nv := body.Model.NV()
	body.Hang(make([]float64, len(body.Model.Joints)))
	mass := make([]float64, nv*nv)
	body.Mass(mass, 0)
	var inertia spatial.Mat3
	for i := range inertia {
		copy(inertia[i][:], mass[(3+i)*nv+3:])
	}
	return predictor{contactDynamics: newContactDynamics(nv), a: make([]float64, nv), mean: make([]float64, nv), inverseInertia: quadruped.Inverse(inertia)}
}

func (p *predictor) restart(measured *State) { p.state, p.latency = *measured, -1 }

// Predict writes the state at a time after the last measurement. While measurements are missing, it simulates
// the robot under the commands that were sent, for up to 0.3 s. Each call goes on from the one before.
func (l *Legged) Predict(at time.Duration, state *State) {
	p := &l.predictor
	if p.latency < 0 {
		p.latency = min(max(at-l.state.Time, 0), longestForesight)
	}
	*state = l.state
	if due := at - p.latency; l.cadence.isGap(due - l.state.Time) {
		l.rewind(due)
		l.coast(due, everyJoint)
		*state = p.state
	}
	if span := min(at-state.Time, longestForesight); span > 0 {
		l.extrapolate(state, span)
	}
	state.Time = at
}

// extrapolate moves a state on in one step, in which the feet that touch keep their velocity and no other lands.
func (l *Legged) extrapolate(x *State, span time.Duration) {
	x.Coordinates(l.q, l.v)
	clear(l.a)
	if l.commands.mean(x.Time, x.Time+span, l.torque, l.friction) {
		l.body.Set(l.q, l.v)
		var feet [4]footContact
		for i := range feet {
			feet[i].possible = x.Base.Touching[i]
		}
		l.predictor.accelerate(l.a, l.body, x, l.torque, &feet, 0)
	}
	l.integrate(x, l.a, span)
}

// rewind takes the predictor back to the last measurement if it has gone past a time.
func (l *Legged) rewind(to time.Duration) {
	if l.predictor.state.Time > to+coastingStep {
		l.predictor.state = l.state
	}
}

// coast brings the predictor's state to the time at which a measurement would be taken. The legs that
// have no predicted joint reach the velocities that have been read by then.
func (l *Legged) coast(to time.Duration, predicted JointSet) {
	x := &l.predictor.state
	to = min(to, l.state.Time+longestCoast)
	for x.Time < to {
		steps := (to-x.Time-1)/coastingStep + 1
		l.simulate(x, (to-x.Time)/steps, predicted)
	}
}

// simulate takes one step in which feet land on the estimated ground, roll on it and leave it.
func (l *Legged) simulate(x *State, span time.Duration, predicted JointSet) {
	p, b := &l.predictor, &x.Base
	x.Coordinates(l.q, l.v)
	clear(p.a)
	p.loads = [4]float64{}
	if !l.commands.mean(x.Time, x.Time+span, l.torque, l.friction) {
		l.integrate(x, p.a, span)
		return
	}
	l.body.Set(l.q, l.v)
	dt, normal := span.Seconds(), b.Ground.Normal()
	var feet [4]footContact
	for i := range feet {
		if leg := &l.body.Legs[i]; !predicted.hasAny(leg.Joints[:]) {
			change := leg.Of(l.state.Velocity[:]).Sub(leg.Of(x.Velocity[:]))
			feet[i] = footContact{possible: true, measured: true, acceleration: l.body.Levers(i).T().Apply(change).Scale(1 / dt)}
			continue
		}
		position, velocity := l.body.Feet[i].Motion(0)
		p.places[i] = position
		slowest := rolling(l.body, i, normal)
		if !b.Touching[i] {
			slowest = slowest.Sub(normal.Scale(l.footClearance(i, position) / dt))
		}
		feet[i] = footContact{possible: true, acceleration: slowest.Sub(velocity).Scale(1 / dt)}
	}

	// The trunk is no contact of the dynamics. Where the ground or hands bear it, the base is taken to come to rest.
	supported := l.height(b.Position) < trunkClear || l.state.Time-l.borne > longestFlight
	support := 0.0
	if supported {
		support = l.forces.weight
	}
	p.accelerate(p.a, l.body, x, l.torque, &feet, support)
	if supported {
		for d := range quadruped.BaseV {
			p.a[d] = -l.v[d] * blending(dt, settlingTime.Seconds()) / dt
		}
	}
	for i := range feet {
		load := feet[i].force.Dot(normal) / l.forces.weight
		p.loads[i] = load
		b.Touching[i] = load > touchingLoad || b.Touching[i] && load > 0
	}
	l.integrate(x, p.a, span)
	for j := range l.body.Model.Joints {
		joint := &l.body.Model.Joints[j]
		if x.Position[j] > joint.Upper && x.Velocity[j] > 0 || x.Position[j] < joint.Lower && x.Velocity[j] < 0 {
			x.Velocity[j] = 0
		}
	}
}

// replant moves the base so that the feet which stood at the end of a gap stay where the prediction had them.
// Their joints have been read since, and tell better how far the base has moved over them.
func (l *Legged) replant() {
	var shift spatial.Vec3
	standing := 0.0
	for i, load := range l.predictor.loads {
		if load > touchingLoad {
			position, _ := l.body.Feet[i].Motion(0)
			shift = shift.Add(l.predictor.places[i].Sub(position))
			standing++
		}
	}
	l.odometry.x[imuPosition] = l.odometry.x[imuPosition].Add(shift.Scale(1 / max(standing, 1)))
	l.followIMU()
	l.place()
}

// footClearance returns a foot's height over the ground, in m. Near its last foothold the ground is as high as that.
func (l *Legged) footClearance(foot int, position spatial.Vec3) float64 {
	ground := l.state.Base.Ground
	if quadruped.Level(position.Sub(l.footholds[foot])).Norm() < l.body.Legs[foot].Radius {
		ground.Point = l.footholds[foot]
	}
	return math.Max(position.Sub(ground.Point).Dot(ground.Normal()), 0)
}

// integrate moves a state on at constant acceleration. Its coordinates must be in l.q and l.v.
func (l *Legged) integrate(x *State, acceleration []float64, span time.Duration) {
	dt, mean := span.Seconds(), l.predictor.mean
	for d, a := range acceleration {
		mean[d] = l.v[d] + dt/2*a
		l.v[d] += dt * a
	}
	l.body.Model.Integrate(l.q, l.q, mean, dt)
	b := &x.Base
	b.Position, b.Orientation = spatial.Vec3(l.q), spatial.Quat(l.q[3:])
	b.Velocity, b.Spin = spatial.Vec3(l.v), spatial.Vec3(l.v[3:])
	copy(x.Position[:], l.q[quadruped.BaseQ:])
	copy(x.Velocity[:], l.v[quadruped.BaseV:])
	x.Time += span
}
