package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"mpcnode/robots"
	"mpcnode/spatial"
)

const gravity = 9.81 // m/s², as in package robots

// Each use of the seed has a stream of its own, so that turning one off leaves the others as they were.
const (
	massStream = iota
	terrainStream
	biasStream
	noiseStream // and upwards, one for each step
)

// seedStream starts one of a seed's streams. Neighbouring seeds and streams are scattered first (SplitMix64).
func seedStream(source *rand.PCG, seed, stream uint64) {
	scatter := func(x uint64) uint64 {
		x += 0x9e3779b97f4a7c15
		x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
		x = (x ^ x>>27) * 0x94d049bb133111eb
		return x ^ x>>31
	}
	source.Seed(scatter(seed), scatter(scatter(seed)+stream))
}

func newRandom(seed, stream uint64) *rand.Rand {
	source := new(rand.PCG)
	seedStream(source, seed, stream)
	return rand.New(source)
}

// plant is the robot and its world as they really are, for either engine to simulate.
type plant struct {
	model  *robots.Model // with the true masses and rotors, and no payload
	drives []drive       // one for each joint
	feet   []robots.Frame
	ground *terrain // nil under a fixed base
	step   float64  // s

	timedOut bool // the commands have, so the brakes are engaged
}

// drive is what a joint has beyond its model. Units are the joint's.
type drive struct {
	rated             float64 // the torque that the drive is taken to be built for
	friction, damping float64
	brake             float64 // the friction that the brake adds
	lower, upper      float64 // the hard stops
}

func newPlant(nominal *robots.Model, o Options) (*plant, error) {
	p := &plant{model: nominal.Clone(), step: o.Step}
	reach := longestChain(nominal)
	for i := range p.model.Joints {
		joint := &p.model.Joints[i]
		effort, speed := rating(*joint, borneMass(nominal)*gravity, reach, nominal.Floating)
		if joint.Armature == 0 {
			joint.Armature = o.Joints.SpinUp * effort / speed
		}
		margin := 0.0
		if span := joint.Upper - joint.Lower; !math.IsInf(span, 0) {
			margin = o.Joints.StopMargin * span
		}
		p.drives = append(p.drives, drive{
			rated: effort, friction: o.Joints.Friction * effort, damping: o.Joints.Damping * effort / speed,
			lower: joint.Lower - margin, upper: joint.Upper + margin, brake: o.Drives.Brake * effort,
		})
	}
	addMassError(p.model, o.MassError, newRandom(o.Seed, massStream))
	if !nominal.Floating {
		return p, nil
	}
	for _, name := range o.Feet {
		foot, ok := nominal.Frame(name)
		if !ok {
			return nil, fmt.Errorf("sim: feet: the robot has no frame %q", name)
		}
		p.feet = append(p.feet, foot)
	}
	addMissingShapes(p.model, p.feet, o.FootRadius)
	p.ground = newTerrain(o.Ground, newRandom(o.Seed, terrainStream))
	return p, nil
}

// borneMass returns the mass that the drives bear, which leaves out whatever a fixed base is welded to.
func borneMass(model *robots.Model) float64 {
	if model.Floating {
		return model.Mass()
	}
	return model.Mass() - model.Bodies[0].Inertia.Mass
}

// rating returns the effort and speed that a drive is built for. They are its limits, unless those are missing
// or mere placeholders such as 1000; then they are what is usual for a robot of this weight (N) and reach (m).
func rating(joint robots.Joint, weight, reach float64, legged bool) (effort, speed float64) {
	load, usualSpeed := weight*reach, 30.0
	if joint.Prismatic {
		load, usualSpeed = weight, 1
	}
	effort, speed = joint.Effort, joint.Speed
	if effort > 20*load || legged && effort > load { // no leg can use more
		effort = load / 5
	}
	if speed <= 0 || speed >= 100 {
		speed = usualSpeed
	}
	return effort, speed
}

// longestChain returns the length in m of the longest path from the root to a frame or a centre of mass.
func longestChain(model *robots.Model) (longest float64) {
	toBody := make([]float64, len(model.Bodies))
	for i, joint := range model.Joints {
		toBody[i+1] = toBody[joint.Parent] + joint.Placement.Position.Norm()
		longest = max(longest, toBody[i+1]+model.Bodies[i+1].Inertia.Centre.Norm())
	}
	for _, frame := range model.Frames {
		longest = max(longest, toBody[frame.Body]+frame.Placement.Position.Norm())
	}
	return longest
}

// addMassError scatters the moving bodies' densities, then scales them so that their total is off by exactly ±share.
func addMassError(model *robots.Model, share float64, random *rand.Rand) {
	moving := model.Bodies
	if !model.Floating {
		moving = moving[1:]
	}
	overall := 1 + math.Copysign(share, random.Float64()-0.5)
	scatter := func() float64 { return 1 + share*(random.Float64()-0.5) }
	scale := func(i *spatial.Inertia, factor float64) { i.Mass, i.Tensor = factor*i.Mass, i.Tensor.Scale(factor) }
	var before, after float64
	for i := range moving {
		before += moving[i].Inertia.Mass
		scale(&moving[i].Inertia, scatter())
		after += moving[i].Inertia.Mass
	}
	for i := 0; i < len(moving) && after > 0; i++ {
		scale(&moving[i].Inertia, overall*before/after)
	}
	for i := range model.Joints {
		model.Joints[i].Armature *= overall * scatter()
	}
}

// addMissingShapes keeps a robot that is described by meshes from falling through the ground.
func addMissingShapes(model *robots.Model, feet []robots.Frame, radius float64) {
	addSphere := func(body *robots.Body, centre spatial.Vec3) {
		body.Shapes = append(body.Shapes, robots.Shape{Kind: robots.Sphere, Size: spatial.Vec3{radius}, Placement: spatial.Translation(centre)})
	}
	for i := range model.Bodies {
		if len(model.Bodies[i].Shapes) == 0 {
			addSphere(&model.Bodies[i], spatial.Vec3{})
		}
	}
	for _, foot := range feet {
		body, centre := &model.Bodies[foot.Body], foot.Placement.Position
		if !slices.ContainsFunc(body.Shapes, func(s robots.Shape) bool { return s.Placement.Position.Sub(centre).Norm() < 3*radius }) {
			addSphere(body, centre)
		}
	}
}

// joints returns the joints' part of a configuration, a velocity or a generalised force.
func (p *plant) joints(x []float64) []float64 { return x[len(x)-len(p.drives):] }

// bodyFrame returns the frame at a point of a body.
func bodyFrame(body int, point spatial.Vec3) robots.Frame {
	return robots.Frame{Body: body, Placement: spatial.Translation(point)}
}
