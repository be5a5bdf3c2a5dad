package wholebody

import (
	"mpcnode/internal/linalg"
	"mpcnode/internal/rigid"
	"mpcnode/robots"
	"mpcnode/solver"
)

// evaluator is one worker's storage. It evaluates up to four nodes at once, one in each lane.
type evaluator struct {
	*Problem
	batch       *rigid.Batch
	feet        []rigid.Point
	tool        *rigid.Point
	derivatives bool

	columns linalg.LaneMatrix // NV rows: the derivatives by z of the unbalanced force, and then that force
	// The errors of a node's feet and tool, times the roots of their weights, and their Jacobian.
	errors        []float64
	errorJacobian linalg.Matrix
	errorCount    int
}

func newEvaluator(p *Problem) *evaluator {
	feet := len(p.layout.Feet)
	e := &evaluator{
		Problem: p, batch: (*rigid.Batch)(robots.NewData(p.layout.Model)), feet: make([]rigid.Point, feet), tool: new(rigid.Point),
		columns: linalg.NewLaneMatrix(p.nv, 2*p.nv+p.joints+3*feet+1),
		errors:  make([]float64, 6*feet+poseRows), errorJacobian: linalg.NewMatrix(6*feet+poseRows, 2*p.nv),
	}
	for i, frame := range p.layout.Feet {
		e.feet[i].Attach(e.batch, frame.Body, frame.Placement.Position)
	}
	e.tool.Attach(e.batch, p.layout.Tool.Body, p.layout.Tool.Placement.Position)
	return e
}

func (e *evaluator) evaluate(nodes []solver.Node, derivatives bool) {
	e.derivatives = derivatives
	e.place(nodes)
	for lane := range nodes {
		node := &nodes[lane]
		e.addTracking(node)
		e.writeLimits(node)
		e.addFrames(node, lane)
		if len(node.Inequalities.Value) > 0 {
			e.writeInequalities(node, lane)
		}
	}
	if last := len(nodes) - 1; nodes[last].Index == e.layout.Stages {
		nodes = nodes[:last]
	}
	if len(nodes) > 0 {
		e.stepVelocities(nodes)
	}
	for lane := range nodes {
		e.stepPositions(&nodes[lane])
	}
}

// place computes the kinematics. Spare lanes repeat the last node, so that they hold nothing abnormal.
func (e *evaluator) place(nodes []solver.Node) {
	tool := false
	for lane := range linalg.Width {
		node := &nodes[min(lane, len(nodes)-1)]
		rigid.Put(e.batch.Q(), lane, node.X)
		rigid.Put(e.batch.V(), lane, node.X[e.nq:])
		asked := &e.Nodes[node.Index].Tool
		tool = tool || asked.Held || asked.weighed() || asked.TopSpeed != 0
	}
	e.batch.Place()
	for i := range e.feet {
		e.locate(&e.feet[i])
	}
	if tool {
		e.locate(e.tool)
	}
}

func (e *evaluator) locate(point *rigid.Point) {
	if point.Locate(); e.derivatives {
		point.Differentiate()
	}
}
