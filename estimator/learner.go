package estimator

import (
	"math"
	"time"

	"mpcnode/internal/model/rigid"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// The parameters: first those of the whole arm, then a set for each joint.
const (
	massError = iota
	payload
	moment // three of them
	delay  = moment + 3
	shared = delay + 1
)

const (
	armature = iota
	friction
	damping
	offset // takes up a slow outside force, so that the others need not
	perJoint
)

const (
	learningPeriod = 0.0075 // s
	longestDelay   = 0.03   // s
	// A joint's equation is used only while it has been sliding for this share of the recent past.
	leastSliding = 0.5
	// The standard error of a joint's equation, as a share of its rated torque.
	modelError = 0.003
	// A speed limit counts as no more than this, in rad/s or m/s.
	usualSpeed = 3
)

// learner fits the Load to the equation of motion, in which it is nearly linear:
//
//	τ − inverse dynamics(q, v, a) = friction·sign(v) + damping·v + offset + delay·dτ/dt
//
// Every term passes through the same low-pass filter, which makes differences of measured velocities fit
// to use as accelerations. What the fit leaves over is the disturbance.
type learner struct {
	model    *robots.Model
	tool     robots.Frame
	settings Settings
	// The arm as learnt, as modelled, and with no mass but that of a trial payload.
	loaded, bare, empty *robots.Data
	// The first, with the likeliest rotors in place of the least. It predicts the motion.
	likeliest *robots.Data

	filter       kalman
	rated        []float64  // the torque that each joint is taken to be built for
	rows         []equation // filtered, one for each joint
	longestLever float64    // m, from the tool to a payload's centre
	begun        bool       // the filters have had a sample
	pending      float64    // s since the last fit

	load        Load
	published   []float64 // the parameters as the load has them
	disturbance Vector

	aim, wanted           []float64 // the commanded position and velocity
	q, v, a, needed, mass []float64
	slopes                [delay][]float64
}

type equation struct {
	unexplained  float64 // the left side
	torque       float64
	slopes       [shared]float64
	acceleration float64
	sign, speed  float64
	sliding      float64
	push         float64 // the part of the disturbance that is to loosen the joint
}

func newLearner(model *robots.Model, tool robots.Frame, settings Settings) *learner {
	bare, empty := model.Clone(), model.Clone()
	for j := range model.Joints {
		bare.Joints[j].Armature, empty.Joints[j].Armature = 0, 0
		empty.Bodies[j+1].Inertia = spatial.Inertia{}
	}
	vector := func() []float64 { return make([]float64, len(model.Joints)) }
	l := &learner{
		model: model, tool: tool, settings: settings,
		loaded: robots.NewData(model), likeliest: robots.NewData(model), bare: robots.NewData(bare), empty: robots.NewData(empty),
		rated: vector(), rows: make([]equation, len(model.Joints)), q: vector(), v: vector(), a: vector(), needed: vector(),
		aim: vector(), wanted: vector(), mass: make([]float64, len(model.Joints)*len(model.Joints)),
	}
	for i := range l.slopes {
		l.slopes[i] = vector()
	}
	l.filter = newKalman(l.priors())
	l.published = make([]float64, len(l.filter.parameters))
	return l
}

// priors scales what may be expected of the parameters by the arm's size and limits.
func (l *learner) priors() []parameter {
	mass, reach := l.model.Mass()-l.model.Bodies[0].Inertia.Mass, l.tool.Placement.Position.Norm()
	for j := range l.model.Joints {
		reach += l.model.Joints[j].Placement.Position.Norm()
	}
	reach = max(reach, 0.1)
	l.longestLever = 0.15 * reach
	priors := []parameter{
		massError: {low: -0.5, high: 1, spread: 0.05, memory: 3000},
		payload:   {high: 2 * mass, spread: 0.1 * mass, memory: 100},
	}
	for range 3 {
		priors = append(priors, parameter{low: -0.2 * mass * reach, high: 0.2 * mass * reach, spread: 0.004 * mass * reach, memory: 100})
	}
	priors = append(priors, parameter{high: longestDelay, spread: 0.004, memory: 300})
	carried := make([]float64, len(l.model.Bodies))
	for body := len(carried) - 1; body > 0; body-- {
		carried[body] += l.model.Bodies[body].Inertia.Mass
		carried[l.model.Joints[body-1].Parent] += carried[body]
	}
	for j, joint := range l.model.Joints {
		// Limits can be missing, or mere placeholders.
		rated, speed := min(joint.Effort, 10*mass*reach), min(joint.Speed, usualSpeed)
		if math.IsInf(joint.Effort, 0) { // drives shrink towards the wrist, though less than their loads do
			share := carried[j+1] / mass
			rated *= max(share*share, 0.1)
		}
		l.rated[j] = rated
		priors = append(priors, []parameter{
			armature: {low: -joint.Armature, high: rated / speed, spread: 0.03 * rated / speed, memory: 3000},
			friction: {high: 0.25 * rated, spread: 0.04 * rated, memory: 1000},
			damping:  {high: 0.5 * rated / speed, spread: 0.04 * rated / speed, memory: 1000},
			offset:   {low: -rated, high: rated, spread: 0.01 * rated, memory: 10},
		}...)
	}
	return priors
}

func (l *learner) forgetMotion() {
	clear(l.rows)
	l.disturbance, l.begun = Vector{}, false
}

// interrupt says that the next sample does not follow on from the last.
func (l *learner) interrupt() { l.begun = false }

// openLoops suits the load to some joints that have no feedback. Too much inertia can destabilise only a closed loop,
// while too little leaves an open one moving after it has braked, so they get their likeliest rotors. Nor can they
// correct for a payload that is not there, so one that is still in doubt is left out.
func (l *learner) openLoops(open JointSet) {
	l.load.Payload = l.published[payload]
	if open != 0 {
		l.load.Payload = l.filter.significant(payload)
	}
	for j := range l.rows {
		l.load.Armature[j] = l.published[shared+perJoint*j+armature]
		if open.Has(j) {
			l.load.Armature[j] = l.rotor(j)
			l.rows[j].push = 0
		}
	}
	l.applyLoad()
}

// applyLoad brings the dynamics up to date.
func (l *learner) applyLoad() {
	l.load.Apply((*rigid.Batch)(l.loaded), l.model, l.tool)
	likeliest := l.load
	for j := range l.rows {
		likeliest.Armature[j] = l.rotor(j)
	}
	likeliest.Apply((*rigid.Batch)(l.likeliest), l.model, l.tool)
}

// rotor returns the likeliest inertia by which a joint's rotor exceeds the model's.
func (l *learner) rotor(j int) float64 { return l.filter.value(shared + perJoint*j + armature) }

// outsideTorque returns a joint's disturbance without the part that its likeliest rotor explains.
func (l *learner) outsideTorque(j int) float64 {
	return l.disturbance[j] - (l.rotor(j)-l.load.Armature[j])*l.rows[j].acceleration
}

// observe takes dt seconds of the motion q, v, a, the last velocity as measured and as filtered, and the mean torques that were sent.
// Every equation depends on every joint, so while the motion of some is guessed, only the others' disturbance follows.
func (l *learner) observe(dt float64, measured, filtered, torque, compensated []float64, guessed JointSet) {
	l.evaluate()
	for j := range l.rows {
		if !guessed.Has(j) {
			l.makeUp(j, torque[j]-l.needed[j]-compensated[j], dt)
			l.loosen(j, measured[j], dt)
		}
	}
	if guessed != 0 {
		l.interrupt()
	} else {
		l.filterEquations(dt, measured, filtered, torque)
		l.pending += dt
	}
	if l.settings.Learn && l.pending >= learningPeriod {
		l.fit(l.pending)
		l.pending = 0
	}
	l.boundDisturbance()
}

// filterEquations passes a sample of each joint's equation through the low-pass filter.
func (l *learner) filterEquations(dt float64, measured, filtered, torque []float64) {
	gain := -math.Expm1(-l.settings.Bandwidth * dt)
	follow := func(filtered *float64, value float64) { *filtered += gain * (value - *filtered) }
	for j := range l.rows {
		row := &l.rows[j]
		follow(&row.unexplained, torque[j]-l.needed[j])
		for i := range l.slopes {
			follow(&row.slopes[i], l.slopes[i][j])
		}
		if !l.begun {
			row.torque = torque[j]
		}
		row.slopes[delay] = gain * (torque[j] - row.torque) / dt
		follow(&row.torque, torque[j])
		follow(&row.acceleration, l.a[j])
		follow(&row.sign, sliding(l.v[j]))
		follow(&row.speed, l.v[j])
		// Noise alone can move the measured velocity, and pushing on a blocked joint the filtered one.
		slower := min(math.Abs(measured[j]), math.Abs(filtered[j]))
		follow(&row.sliding, max(sliding(slower-slidingSpeed), 0))
	}
	l.begun = true
}

// evaluate finds the torque that the motion q, v, a needs, and its slopes by the shared parameters.
func (l *learner) evaluate() {
	for _, data := range [...]*robots.Data{l.loaded, l.bare, l.empty} {
		_ = data.SetState(l.q, l.v) // the sizes are the model's
	}
	l.loaded.InverseDynamics(l.needed, l.a)
	l.loaded.MassMatrix(l.mass)
	l.bare.InverseDynamics(l.slopes[massError], l.a)
	const nudge = 1e-4 // m
	for i := payload; i < delay; i++ {
		var at spatial.Vec3
		if i >= moment {
			at[i-moment] = nudge
		}
		l.empty.SetInertia(l.tool.Body, spatial.Inertia{Mass: 1, Centre: l.tool.Placement.Apply(at)})
		l.empty.InverseDynamics(l.slopes[i], l.a)
	}
	for _, slope := range l.slopes[moment:] {
		for j := range slope {
			slope[j] = (slope[j] - l.slopes[payload][j]) / nudge
		}
	}
}

// fit updates the parameters from the joints that move. One that stands could be held by any friction,
// and its acceleration is only noise.
func (l *learner) fit(dt float64) {
	learnt := false
	for i := payload; i < shared; i++ {
		l.filter.drift(i, dt)
	}
	for j := range l.rows {
		first := shared + perJoint*j
		l.filter.drift(first+offset, dt)
		if l.rows[j].sliding >= leastSliding {
			for i := first; i < first+offset; i++ {
				l.filter.drift(i, dt)
			}
			l.fitJoint(j, dt)
			learnt = true
		}
	}
	if learnt {
		l.publish()
		l.applyLoad()
	}
}

func (l *learner) fitJoint(j int, dt float64) {
	row, first, p := &l.rows[j], shared+perJoint*j, l.filter.parameters
	terms := [shared + perJoint]term{
		shared: {first + armature, row.acceleration}, {first + friction, row.sign}, {first + damping, row.speed}, {first + offset, 1},
	}
	for i, slope := range row.slopes {
		terms[i] = term{i, slope}
	}
	// The masses and the delay are allowed for already, as they were last published.
	innovation := row.unexplained
	for i, t := range terms {
		innovation -= t.slope * p[t.parameter].value
		if i <= shared+armature {
			innovation += t.slope * l.published[t.parameter]
		}
	}
	// The equation errs by a little always, and by the friction while the joint sticks.
	noise := math.Hypot(modelError*l.rated[j], (1-row.sliding)*(p[first+friction].value+l.filter.deviation(first+friction)))
	l.filter.update(terms[:], innovation, noise*noise, min(1, l.settings.Bandwidth*dt/2))
}

// publish writes the load. What it newly explains leaves the disturbance at once, so that the sum of the
// two does not jump.
func (l *learner) publish() {
	settle := func(i int, value float64) (_, change float64) {
		change, l.published[i] = value-l.published[i], value
		return value, change
	}
	// A moment needs a mass to go with it. On a light wrist, one without would be taken for a large inertia.
	load, k := &l.load, &l.filter
	first := spatial.Vec3{k.value(moment), k.value(moment + 1), k.value(moment + 2)}
	if most := l.longestLever * k.least(payload); first.Norm() > most {
		first = first.Scale(most / first.Norm())
	}
	load.MassError, load.Payload, load.Moment = k.value(massError), k.value(payload), first
	// The delay changes slowly enough that the times at which commands act still come in order.
	lag := min(max(k.value(delay), l.published[delay]-learningPeriod/16), l.published[delay]+learningPeriod/16)
	load.Delay = time.Duration(lag * float64(time.Second))
	for i, value := range [shared]float64{load.MassError, load.Payload, first[0], first[1], first[2], lag} {
		_, change := settle(i, value)
		for j := range l.rows {
			l.explain(j, change*l.rows[j].slopes[i])
		}
	}
	for j := range l.rows {
		row, own, change := &l.rows[j], shared+perJoint*j, 0.0
		load.Armature[j], change = settle(own+armature, k.least(own+armature))
		l.explain(j, change*row.acceleration)
		load.Friction[j], change = settle(own+friction, k.value(own+friction))
		l.disturbance[j] -= change * row.sign
		load.Damping[j], change = settle(own+damping, k.value(own+damping))
		l.disturbance[j] -= change * row.speed
	}
}

func (l *learner) explain(joint int, torque float64) {
	l.rows[joint].unexplained -= torque
	l.disturbance[joint] -= torque
}
