package sim

import (
	"math"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// The impulses are solved until no sweep changes a velocity by more than the tolerance, in m/s or rad/s.
const (
	sweepTolerance = 1e-6
	maxSweeps      = 100
)

// builtin is semi-implicit Euler with impulses. It finds the velocity that the robot would have without joint
// friction, stops and contact, then their impulses by projected Gauss-Seidel, starting from the last step's.
type builtin struct {
	plant  *plant
	data   *robots.Data // the simulator's, at the state that each step starts from
	joints []jointRow
	ground contactSet
	tau, a []float64
	startQ []float64
	offset int // of the joints in v
}

// jointRow is one joint's dry friction and stops.
type jointRow struct {
	response         []float64 // the change of v for a unit impulse: a column of M⁻¹
	friction         float64   // the largest impulse of friction
	slowest, fastest float64   // the speeds that end the step on a stop
	impulse          float64
}

func newBuiltin(p *plant, data *robots.Data) *builtin {
	nv := p.model.NV()
	b := &builtin{
		plant: p, data: data, ground: newContactSet(p), offset: nv - len(p.drives),
		tau: make([]float64, nv), a: make([]float64, nv), startQ: make([]float64, p.model.NQ()),
	}
	for _, drive := range p.drives {
		b.joints = append(b.joints, jointRow{response: make([]float64, nv), friction: drive.friction * p.step})
	}
	return b
}

func (b *builtin) step(q, v, force []float64) error {
	copy(b.tau, force)
	for i, drive := range b.plant.drives {
		b.tau[b.offset+i] -= drive.damping * v[b.offset+i]
	}
	b.data.ForwardDynamics(b.a, b.tau)
	addScaled(v, b.plant.step, b.a)

	b.prepareJoints(b.plant.joints(q), v)
	b.ground.prepare(b.data, v)
	for range maxSweeps {
		if max(b.ground.sweep(v), b.sweepJoints(v)) < sweepTolerance {
			break
		}
	}
	b.ground.finish(v)

	copy(b.startQ, q)
	b.plant.model.Integrate(q, b.startQ, v, b.plant.step)
	return nil
}

// prepareJoints sets up each row and applies its last impulse. A joint that is beyond a stop may only come back.
func (b *builtin) prepareJoints(positions, v []float64) {
	for i, drive := range b.plant.drives {
		row := &b.joints[i]
		row.slowest = min(0, (drive.lower-positions[i])/b.plant.step)
		row.fastest = max(0, (drive.upper-positions[i])/b.plant.step)
		clear(row.response)
		row.response[b.offset+i] = 1
		b.data.SolveMass(row.response)
		addScaled(v, row.impulse, row.response)
	}
}

// sweepJoints gives each joint the impulse that is right for the others' present ones,
// and returns the largest change of speed.
func (b *builtin) sweepJoints(v []float64) (largest float64) {
	for i := range b.joints {
		row := &b.joints[i]
		mobility := row.response[b.offset+i]
		free := v[b.offset+i] - mobility*row.impulse
		impulse := clamp(-free/mobility, -row.friction, row.friction)
		if speed := free + mobility*impulse; speed < row.slowest || speed > row.fastest {
			impulse = (clamp(speed, row.slowest, row.fastest) - free) / mobility
		}
		if change := impulse - row.impulse; change != 0 {
			addScaled(v, change, row.response)
			row.impulse, largest = impulse, max(largest, math.Abs(change*mobility))
		}
	}
	return largest
}

func (b *builtin) appendContacts(dst []Contact) []Contact { return b.ground.appendContacts(dst) }
func (b *builtin) contactCapacity() int                   { return b.ground.shapes.probes }
func (b *builtin) close()                                 {}

// setInertia has nothing to do, since the simulator has changed the data that they share.
func (b *builtin) setInertia(int, spatial.Inertia) {}

func (b *builtin) reset() {
	for i := range b.joints {
		b.joints[i].impulse = 0
	}
	b.ground.reset()
}

// addScaled adds s·x to dst. x may be longer.
func addScaled(dst []float64, s float64, x []float64) {
	for i, value := range x[:len(dst)] {
		dst[i] += s * value
	}
}

func dot(x, y []float64) (sum float64) {
	for i, value := range y[:len(x)] {
		sum += x[i] * value
	}
	return sum
}
