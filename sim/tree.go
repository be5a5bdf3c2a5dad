package sim

import (
	"mpcnode/internal/model/rigid"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// tree is the plant's dynamics at one state. Every lane of the batch holds that state,
// so that a solve with the mass matrix takes four forces in each column.
type tree struct {
	*robots.Data
	batch *rigid.Batch
	poses []spatial.Pose // of a floating robot's bodies, in the world
}

// newTree adds a step's worth of damping to each rotor. That makes the built-in engine's Euler step
// implicit in the damping, and so stable however light a link is.
func newTree(p *plant) *tree {
	damped := p.model.Clone()
	for i, drive := range p.drives {
		damped.Joints[i].Armature += p.step * drive.damping
	}
	t := &tree{Data: robots.NewData(damped)}
	t.batch = (*rigid.Batch)(t.Data)
	if damped.Floating {
		t.poses = make([]spatial.Pose, len(damped.Bodies))
	}
	return t
}

func (t *tree) place(q, v []float64) {
	spread(t.batch.Q(), q)
	spread(t.batch.V(), v)
	t.batch.Place()
	for body := range t.poses {
		t.poses[body] = t.batch.Pose(body, 0)
	}
}

func spread(dst []rigid.Lanes, values []float64) {
	for i, value := range values {
		lanes := &dst[i]
		for lane := range linalg.Width {
			lanes[lane] = value
		}
	}
}

// responses turns generalised impulses into the changes of velocity that they cause, many in one solve.
// An impulse is known by its slot: four to a column.
type responses struct {
	table linalg.LaneMatrix
	nv    int
}

func newResponses(nv, slots int) responses {
	return responses{linalg.NewLaneMatrix(nv, columnsFor(slots)), nv}
}

func columnsFor(slots int) int { return (slots + linalg.Width - 1) / linalg.Width }

// begin makes this many impulses, all zero.
func (r *responses) begin(slots int) {
	r.table.Stride = columnsFor(slots)
	clear(r.table.Data[:r.nv*r.table.Stride])
}

func (r *responses) set(slot, dof int, impulse float64) {
	r.table.At(dof, slot/linalg.Width)[slot%linalg.Width] = impulse
}

func (r *responses) solve(t *tree) { t.batch.Solve(r.table, r.table.Stride, linalg.Everywhere(1)) }

// get writes the response to one impulse.
func (r *responses) get(dst []float64, slot int) {
	column, lane, stride := r.table.Data[slot/linalg.Width:], slot&(linalg.Width-1), r.table.Stride
	for dof := range dst {
		dst[dof] = column[dof*stride][lane]
	}
}
