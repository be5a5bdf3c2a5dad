package sim

import (
	"math"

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
	plant     *plant
	tree      *tree // the simulator's, at the state that each step starts from
	joints    []jointRow
	ground    contactSet
	responses responses // to a unit impulse on each joint, then to the step's forces, then the contacts'
	change    []float64 // of v, by the step's forces
	offset    int       // of the joints in v
}

// jointRow is one joint's dry friction and stops.
type jointRow struct {
	response         []float64 // the change of v for a unit impulse: a column of M⁻¹
	friction         float64   // the largest impulse of friction
	slowest, fastest float64   // the speeds that end the step on a stop
	impulse          float64
}

func newBuiltin(p *plant, t *tree) *builtin {
	nv := p.model.NV()
	b := &builtin{plant: p, tree: t, ground: newContactSet(p), change: make([]float64, nv), offset: nv - len(p.drives)}
	b.responses = newResponses(nv, len(p.drives)+1+3*b.contactCapacity())
	for range p.drives {
		b.joints = append(b.joints, jointRow{response: make([]float64, nv)})
	}
	return b
}

func (b *builtin) step(q, v, force []float64) error {
	forceSlot, contactSlot := len(b.joints), len(b.joints)+1
	b.ground.find(b.tree)
	b.responses.begin(contactSlot + 3*len(b.ground.rows))
	for i := range b.joints {
		b.responses.set(i, b.offset+i, 1)
	}
	b.setForces(forceSlot, v, force)
	b.ground.setUnitImpulses(&b.responses, contactSlot)
	b.responses.solve(b.tree)

	b.responses.get(b.change, forceSlot)
	addScaled(v, 1, b.change)
	b.prepareJoints(b.plant.joints(q), v)
	b.ground.prepare(&b.responses, contactSlot, v)
	for range maxSweeps {
		if max(b.ground.sweep(v), b.sweepJoints(v)) < sweepTolerance {
			break
		}
	}
	b.ground.finish(v)
	b.plant.model.Integrate(q, q, v, b.plant.step)
	return nil
}

// setForces sets the step's impulse from the given force, gravity, the bodies' motion and viscous friction.
func (b *builtin) setForces(slot int, v, force []float64) {
	batch := b.tree.batch
	clear(batch.A())
	batch.Inverse(nil)
	for dof := range force {
		net := force[dof] - batch.Tau()[dof][0]
		if dof >= b.offset {
			net -= b.plant.drives[dof-b.offset].damping * v[dof]
		}
		b.responses.set(slot, dof, b.plant.step*net)
	}
}

// prepareJoints sets up each row and applies its last impulse. A joint that is beyond a stop may only come back.
func (b *builtin) prepareJoints(positions, v []float64) {
	for i, drive := range b.plant.drives {
		row := &b.joints[i]
		row.friction = b.plant.dryFriction(i) * b.plant.step
		row.slowest = min(0, (drive.lower-positions[i])/b.plant.step)
		row.fastest = max(0, (drive.upper-positions[i])/b.plant.step)
		b.responses.get(row.response, i)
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

// setInertia has nothing to do, since the simulator has changed the tree that they share.
func (b *builtin) setInertia(int, spatial.Inertia) error { return nil }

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
