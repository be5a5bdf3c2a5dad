package ocp

import (
	"mpcnode/internal/model/rigid"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/spatial"
)

// Besides those of the contacts, so many points are remembered. Any more are computed again for each node.
const sparePoints = 12

// kinematics computes what residuals ask of up to four nodes, one in each lane, once and only if they do ask.
type kinematics struct {
	evaluator *evaluator
	batch     *rigid.Batch
	nodes     [linalg.Width]Node
	count     int // of the nodes in use
	placed    bool

	// The points that carry the contacts' loads come first.
	points       []rigid.Point
	notes        []pointNote // by point
	loads, spare int         // how many those are, and which of the others is replaced next
}

type pointNote struct {
	body                    int
	offset                  spatial.Vec3
	located, differentiated bool
}

func (k *kinematics) init(e *evaluator) {
	k.evaluator = e
	k.batch = (*rigid.Batch)(robots.NewData(e.model))
	for i := range k.nodes {
		k.nodes[i] = Node{batchLane: k.batch.Lane(i), kinematics: k, slot: i, torque: make([]float64, e.joints)}
	}
	k.attach(nil)
}

// attach makes the points for some contacts.
func (k *kinematics) attach(contacts []*Contact) {
	k.notes = nil
	for _, c := range contacts {
		for _, arm := range c.arms() {
			k.notes = append(k.notes, pointNote{body: c.frame.Body, offset: c.frame.Placement.Apply(arm)})
		}
	}
	k.loads = len(k.notes)
	k.notes = append(k.notes, make([]pointNote, sparePoints)...)
	k.points = make([]rigid.Point, len(k.notes))
	for i, note := range k.notes {
		k.points[i].Attach(k.batch, note.body, note.offset)
	}
}

// visit puts a node's variables in a lane.
func (k *kinematics) visit(lane, index int, x, u []float64) *Node {
	at := &k.nodes[lane]
	at.Index = index
	at.x = x
	at.u = u
	return at
}

// begin forgets all that was computed, once so many lanes have been visited.
func (k *kinematics) begin(count int) {
	k.count = count
	k.placed = false
}

// place returns the batch with its poses and velocities. Spare lanes repeat the last node, so that they hold
// nothing abnormal.
func (k *kinematics) place() *rigid.Batch {
	if k.placed {
		return k.batch
	}
	for lane := range linalg.Width {
		x := k.nodes[min(lane, k.count-1)].x
		rigid.Put(k.batch.Q(), lane, x)
		rigid.Put(k.batch.V(), lane, x[k.evaluator.nq:])
	}
	k.batch.Place()
	for i := range k.notes {
		k.notes[i].located = false
		k.notes[i].differentiated = false
	}
	k.placed = true
	return k.batch
}

// origin returns a frame's origin, located and perhaps differentiated. It is good until the next call.
func (k *kinematics) origin(f *robots.Frame, derivatives bool) *rigid.Point {
	for i := range k.notes {
		if note := &k.notes[i]; note.body == f.Body && note.offset == f.Placement.Position {
			return k.point(i, derivatives)
		}
	}
	i := k.loads + k.spare
	k.spare = (k.spare + 1) % sparePoints
	k.notes[i] = pointNote{body: f.Body, offset: f.Placement.Position}
	k.points[i].Attach(k.batch, f.Body, f.Placement.Position)
	return k.point(i, derivatives)
}

func (k *kinematics) point(i int, derivatives bool) *rigid.Point {
	if !k.placed {
		k.place()
	}
	point, note := &k.points[i], &k.notes[i]
	if !note.located {
		point.Locate()
		note.located = true
	}
	if derivatives && !note.differentiated {
		point.Differentiate()
		note.differentiated = true
	}
	return point
}
