package legged

import (
	"math"

	"mpcnode/estimator"
	"mpcnode/internal/model/quadruped"
	"mpcnode/spatial"
)

const (
	// A foot that touches after this share of its swing has landed.
	earliestLanding = 0.6
	// A foot comes down at this speed, in m/s.
	landingSpeed = 0.2
	// A foot crosses to its foothold between these shares of its swing. Before and after, it only rises and comes down.
	leaving, crossing = 0.1, 0.9
	// Its speed then peaks at this multiple of its mean over the swing.
	peakSwingSpeed = 1.5 / (crossing - leaving)
	// A foot that stands bears at least this share of the weight, which keeps it from skating.
	leastLoad = 0.03
	// A foot that has not found the ground when it should may press with this share of the weight, for at most so long (s).
	seekingLoad, longestSeeking = 0.15, 0.06
	// An error in the base's velocity is expected to fade with the first time constant. A foothold leads the
	// base by the error that is left, times the second. Both are in s.
	recoveryTime, captureTime = 0.3, 0.15
)

// foot is what is remembered of a foot between plans.
type foot struct {
	position spatial.Vec3 // now
	lifted   spatial.Vec3 // where it last stood
	// Landed says that it has met the ground since the middle of its last swing. Overdue is for how long it has not, in s.
	landed  bool
	overdue float64
}

// feel notes where the feet are, and which have landed.
func (t *Task) feel(b *estimator.Base, dt float64) {
	for i := range t.feet {
		f, flight := &t.feet[i], t.schedule.beats[0].flights[i]
		f.position, _ = t.robot.Feet[i].Motion(0)
		switch {
		case flight.left == 0:
			f.overdue += dt
			f.landed = f.landed || b.Touching[i] || f.overdue > longestSeeking*t.robot.time
			f.lifted = f.position
		case float64(flight.length-flight.left+1)-t.times[1]/t.step < earliestLanding*float64(flight.length):
			f.landed, f.overdue = false, 0
		case b.Touching[i]:
			f.landed = true
		}
	}
}

// poseFoot says at each node whether a foot stands, and where it should be if not.
func (t *Task) poseFoot(i int, x *estimator.State) {
	f, beats := &t.feet[i], t.schedule.beats
	from, to := f.lifted, f.lifted
	first := beats[0].flights[i].left // steps of the present swing
	stood := true
	for k := range beats {
		contact, swing, flight := &t.problem.feet[i].Nodes[k], &t.problem.feet[i].swing.Nodes[k], beats[k].flights[i]
		if k < first && f.landed {
			flight.left, to = 0, f.position
		}
		if flight.left > 0 && (k == 0 || flight.left == flight.length) {
			from, to = to, t.foothold(i, k+flight.left, beats[k].stance, x)
		}
		contact.Active = flight.left == 0
		contact.Surface.Rotation = t.surface
		swing.Off = stood
		if !stood {
			// Node k ends the step before it, and has its position half a step later than its velocity.
			last := beats[k-1].flights[i]
			duration := float64(last.length) * t.step
			progress := 1 - float64(last.left-1)/float64(last.length)
			position, _ := t.swing(from, to, progress+0.5/float64(last.length), duration)
			_, velocity := t.swing(from, to, progress, duration)
			interleave(swing.Target, position, velocity)
			if last.left == 1 {
				interleave(swing.Weight, t.weights.landing, t.weights.landingVelocity)
			} else {
				interleave(swing.Weight, t.weights.foot, t.weights.footVelocity)
			}
		}
		stood = contact.Active
	}
}

// foothold returns where a foot should land at a node, to stand for so many steps: under its hip in the middle of
// that stance, and further on if the robot is too fast. It is a guide, from which the solver departs as balance needs.
func (t *Task) foothold(i, node, stance int, x *estimator.State) spatial.Vec3 {
	r, b, last := t.robot, &x.Base, min(node, len(t.path)-1)
	w, beyond := t.path[last], float64(node-last)*t.step
	ahead := beyond + float64(stance-1)/2*t.step // a waypoint is half a step after its node
	hip := quadruped.Turned(t.stance(i, &x.Load), w.heading+ahead*w.turn)
	place := w.position.Add(quadruped.Turned(w.velocity, ahead*w.turn/2).Scale(ahead)).Add(hip)

	// In a turn the feet go outwards, so that the legs lean into it.
	place = place.Add(w.velocity.Cross(quadruped.Up).Scale(w.turn * r.Height / quadruped.Gravity))
	fading := math.Exp(-(t.times[last] + beyond) / (recoveryTime * r.time))
	lead := quadruped.Level(b.Velocity).Sub(t.course.now.velocity).Scale(r.time * (recoveryTime*(1-fading) + captureTime*fading))
	return b.Ground.Under(place.Add(quadruped.Level(b.Position).Sub(t.course.now.position)).Add(lead))
}

// stance returns where a foot stands from the base, as the robot faces: the feet are centred under the loaded robot's mass.
func (t *Task) stance(i int, load *estimator.Load) spatial.Vec3 {
	r := t.robot
	moment := r.centre.Scale(r.Model.Mass()).Add(r.Trunk.Placement.Position.Scale(load.Payload)).Add(load.Moment)
	place := r.Places[i].Add(moment.Scale(1 / (r.Model.Mass() + load.Payload)))
	for _, other := range r.Places {
		place = place.Sub(other.Scale(0.25))
	}
	return quadruped.Level(place)
}

// swing returns a foot's position and velocity after a share of its way from one foothold to the next.
func (t *Task) swing(from, to spatial.Vec3, progress, duration float64) (position, velocity spatial.Vec3) {
	s := min(progress, 1)
	along, pace := ease((s - leaving) / (crossing - leaving))
	position, velocity = from.Add(to.Sub(from).Scale(along)), to.Sub(from).Scale(pace/((crossing-leaving)*duration))

	// The arch is a quartic that leaves the ground and meets it again at the landing speed.
	slope := landingSpeed * t.robot.time * duration
	bulge, u := 16*t.settings.StepHeight-4*slope, s*(1-s)
	position[2] += u*(slope+bulge*u) - (progress-s)*slope
	velocity[2] += (1 - 2*s) * (slope + 2*bulge*u) / duration
	return position, velocity
}

// poseForces shares the weight among the feet that stand, and bounds their forces.
func (t *Task) poseForces(x *estimator.State) {
	r, weight := t.robot, t.robot.weight(&x.Load)
	up := t.surface.T().Apply(quadruped.Up)
	for k, step := range t.problem.Steps {
		standing := 0.0
		for _, stands := range t.contacts(k) {
			if stands {
				standing++
			}
		}
		share := weight / max(standing, 1)
		if b := &t.schedule.beats[k]; b.stance > 0 {
			// A gait with flight bears the whole period's weight in less time.
			share = max(share, min(weight/4*float64(b.stance+b.swing)/float64(b.stance), weight))
		}
		torque := t.problem.torque.Nodes[k].Target
		copy(torque, r.hanging)
		for i := range t.problem.feet {
			foot := &t.problem.feet[i]
			cost, bounds := &foot.force.Nodes[k], &foot.normalForce.Nodes[k]
			if !foot.Nodes[k].Active {
				clear(cost.Target)
				continue
			}
			force, most := up.Scale(share), math.Inf(1)
			if k == 0 && !t.feet[i].landed {
				force, most = up.Scale(seekingLoad*weight*0.7), seekingLoad*weight
			}
			setVector(cost.Target, force)
			setVector(cost.Weight, t.weights.force.Scale(step/t.step))
			bounds.Lower[0], bounds.Upper[0] = leastLoad*weight, most
			foot.Nodes[k].Friction = t.settings.Friction
			for _, j := range r.Legs[i].Joints {
				torque[j] += force.Norm() * r.bearing[j]
			}
		}
	}
}
