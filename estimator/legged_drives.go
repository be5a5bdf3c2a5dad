package estimator

import (
	"time"

	"mpcnode/internal/model/quadruped"
)

// The parameters of each joint's drive. One more, after the last joint's, is the delay.
const (
	driveArmature = iota
	driveDamping
	driveFriction
	driveParameters
)

// Drives change over this time, in s.
const driveMemory = 600

// A bare rotor takes about this long, in s, to reach its speed limit at its effort limit. Behind a high gear it can far outweigh the leg.
const usualSpinUp = 0.01

// Below this speed, in rad/s, a leg's joint is taken to have friction in proportion to its speed.
const legSlidingSpeed = 0.5

// LegDrag returns the torque that the friction of a leg's joint takes at a speed. It is Drag for a speed too
// noisy to give the direction of a slow joint.
func (l *Load) LegDrag(joint int, speed float64) float64 {
	return l.Friction[joint]*legSliding(speed) + l.Damping[joint]*speed
}

func legSliding(speed float64) float64 { return min(max(speed/legSlidingSpeed, -1), 1) }

// drives learns the joints' rotor inertia, damping and friction, and how late commands act, from legs in the air.
type drives struct {
	filter kalman
	noise  float64                     // N·m
	slopes [][driveParameters + 1]term // by joint, smoothed as the unexplained force is
	torque []float64                   // the last
}

func newDrives(body *quadruped.Body) drives {
	m := body.Model
	n, nv := len(m.Joints), m.NV()
	d := drives{
		noise: m.Mass() * quadruped.Gravity * body.Legs[0].Length / 100, slopes: make([][driveParameters + 1]term, n), torque: make([]float64, n),
	}
	mass := make([]float64, nv*nv)
	body.Mass(mass, 0)
	var parameters []parameter
	for j, joint := range m.Joints {
		for i := range driveParameters {
			d.slopes[j][i].parameter = len(parameters) + i
		}
		d.slopes[j][driveParameters].parameter = driveParameters * n
		inertia := mass[(quadruped.BaseV+j)*(nv+1)]
		if geared := usualSpinUp * min(joint.Effort, 100*d.noise) / joint.Speed; joint.Armature == 0 {
			inertia = max(inertia, geared)
		}
		parameters = append(parameters,
			parameter{low: -joint.Armature, high: 5 * inertia, spread: inertia / 2, memory: driveMemory},
			parameter{high: 3 * d.noise, spread: d.noise / 4, memory: driveMemory},
			parameter{high: 4 * d.noise, spread: d.noise / 2, memory: driveMemory})
	}
	d.filter = newKalman(append(parameters, parameter{high: longestDelay, spread: 0.004, memory: driveMemory / 10}))
	return d
}

func (d *drives) forgetMotion() {
	for j := range d.slopes {
		for i := range d.slopes[j] {
			d.slopes[j][i].slope = 0
		}
	}
	clear(d.torque)
}

// observe takes the joints' speeds, and their mean accelerations and torques since the last measurement.
func (d *drives) observe(v, acceleration, torque []float64, dt float64) {
	share := blending(dt, forceTime)
	for j := range d.slopes {
		for i, slope := range [...]float64{acceleration[j], v[j], legSliding(v[j]), (torque[j] - d.torque[j]) / dt} {
			d.slopes[j][i].slope += share * (slope - d.slopes[j][i].slope)
		}
	}
	copy(d.torque, torque)
	for i := range d.filter.parameters {
		d.filter.drift(i, dt)
	}
}

// learn blames the drives for all that is unexplained in a leg's joints. Its foot must be well off the ground.
func (d *drives) learn(leg *quadruped.Leg, unexplained []float64, load *Load, dt float64) {
	p := d.filter.parameters
	for _, j := range leg.Joints {
		// What the filter has learnt since the force was found is no longer unexplained.
		row, innovation := d.slopes[j][:], -unexplained[j]
		for i, used := range [...]float64{load.Armature[j], load.Damping[j], load.Friction[j], load.Delay.Seconds()} {
			innovation -= row[i].slope * (p[row[i].parameter].value - used)
		}
		d.filter.update(row, innovation, d.noise*d.noise, min(1, dt/(4*forceTime)))
	}
	for _, j := range leg.Joints {
		own := p[driveParameters*j:]
		load.Armature[j], load.Damping[j], load.Friction[j] = own[driveArmature].bounded(), own[driveDamping].bounded(), own[driveFriction].bounded()
	}
	// The delay changes slowly enough that the times at which commands act still come in order.
	load.Delay += time.Duration(min(max(p[len(p)-1].bounded()-load.Delay.Seconds(), -dt/8), dt/8) * float64(time.Second))
}

func (p *parameter) bounded() float64 { return p.value - p.excess() }
