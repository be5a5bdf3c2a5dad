package wholebody

import (
	"mpcnode/internal/linalg"
	"mpcnode/internal/rigid"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// stepVelocities writes the velocity rows of the dynamics. With r(a) the force that the inputs lack
// to give an acceleration a, and the derivative taken where r is zero,
//
//	δv' = −dt·M⁻¹·r((v' − v)/dt) + δv − dt·M⁻¹·∂r/∂z·z
func (e *evaluator) stepVelocities(nodes []solver.Node) {
	b, nv := e.batch, e.nv
	var scale linalg.Lanes // −dt
	width := 0             // of the widest Jacobian
	for lane := range linalg.Width {
		node := &nodes[min(lane, len(nodes)-1)]
		settings := &e.Nodes[node.Index]
		scale[lane] = -settings.Step
		v, next, a, rate := node.X[e.nq:], node.Next[e.nq:], b.A(), 1/settings.Step
		for i := range a {
			a[i][lane] = (next[i] - v[i]) * rate
		}
		forces := node.U[e.joints:]
		for i := range e.feet {
			var force spatial.Vec3
			if foot := &settings.Feet[i]; foot.Stands {
				force, forces = foot.Surface.Apply(spatial.Vec3(forces).Scale(e.layout.ForceUnit)), forces[3:]
			}
			rigid.Put(e.feet[i].Load(), lane, force[:])
		}
		width = max(width, len(node.Gradient))
	}
	b.Inverse(e.feet)
	unbalanced := linalg.LaneMatrix{Data: b.Tau(), Stride: 1}
	for lane := range nodes {
		for i, external := range e.External {
			unbalanced.Data[i][lane] -= external
		}
		for j, torque := range nodes[lane].U[:e.joints] {
			unbalanced.Data[nv-e.joints+j][lane] -= torque
		}
	}
	b.Solve(unbalanced, 1, scale)
	for lane := range nodes {
		rigid.Get(nodes[lane].Dynamics.Value[nv:], unbalanced.Data, lane)
	}
	if !e.derivatives {
		return
	}
	for i := range b.A() {
		for lane, gap := range unbalanced.Data[i] {
			b.A()[i][lane] -= gap / scale[lane]
		}
	}
	b.Inverse(e.feet)
	e.differentiateForce(nodes)
	b.Solve(e.columns, width, scale)
	for i := range nv {
		entry := e.columns.At(i, nv+i)
		*entry = linalg.Lanes{entry[0] + 1, entry[1] + 1, entry[2] + 1, entry[3] + 1}
	}
	e.writeJacobians(nodes)
}

// differentiateForce fills the columns with ∂r/∂z.
func (e *evaluator) differentiateForce(nodes []solver.Node) {
	nv := e.nv
	clear(e.columns.Data)
	e.batch.Differentiate(e.feet, e.columns, e.columns.From(nv))
	for j := range e.joints {
		*e.columns.At(nv-e.joints+j, 2*nv+j) = linalg.Everywhere(-1)
	}
	for lane := range nodes {
		column, feet := 2*nv+e.joints, e.Nodes[nodes[lane].Index].Feet
		for i := range feet {
			if !feet[i].Stands {
				continue
			}
			r, unit := &feet[i].Surface, -e.layout.ForceUnit
			for n, d := range e.feet[i].Support() {
				j, _ := e.feet[i].Column(n)
				x, y, z := unit*j[0][lane], unit*j[1][lane], unit*j[2][lane]
				to := (*[3]linalg.Lanes)(e.columns.Data[d*e.columns.Stride+column:])
				to[0][lane] = x*r[0][0] + y*r[1][0] + z*r[2][0]
				to[1][lane] = x*r[0][1] + y*r[1][1] + z*r[2][1]
				to[2][lane] = x*r[0][2] + y*r[1][2] + z*r[2][2]
			}
			column += 3
		}
	}
}

// writeJacobians copies the columns to the nodes: those that all have by vectors, and the rest one by one.
func (e *evaluator) writeJacobians(nodes []solver.Node) {
	common := e.columns.Stride
	for lane := range nodes {
		common = min(common, len(nodes[lane].Gradient))
	}
	var blocks [linalg.Width]linalg.Matrix
	for lane := range nodes {
		blocks[lane] = nodes[lane].Dynamics.Jacobian.View(0, 0, e.nv, common)
	}
	linalg.Unzip(blocks, e.columns)
	for lane := range nodes {
		if jacobian := nodes[lane].Dynamics.Jacobian; jacobian.Cols() > common {
			linalg.UnzipLane(jacobian.View(0, common, e.nv, jacobian.Cols()-common), e.columns.From(common), lane)
		}
	}
}

// stepPositions writes the position rows of the dynamics.
func (e *evaluator) stepPositions(node *solver.Node) {
	d, dt := &node.Dynamics, e.Nodes[node.Index].Step
	q, next, v, gap := node.X[:e.nq], node.Next[:e.nq], node.Next[e.nq:], d.Value[:e.nv]
	d.Step = dt
	if e.layout.Model.Floating {
		turn := spatial.Vec3(v[3:6]).Scale(dt)
		between := spatial.Quat(next[3:7]).Inverse().Mul(spatial.Quat(q[3:7]))
		miss := between.Mul(spatial.Exp(turn))
		for i, angle := range miss.Log() {
			gap[i], gap[3+i] = q[i]+dt*v[i]-next[i], angle
		}
		if e.derivatives {
			keep, drive := between.Matrix(), miss.Matrix().Mul(spatial.ExpJacobian(turn))
			for i := range 3 {
				d.Keep.Set(i, i, 1)
				d.Drive.Set(i, i, dt)
				*(*spatial.Vec3)(d.Keep.Row(3 + i)[3:]), *(*spatial.Vec3)(d.Drive.Row(3 + i)[3:]) = keep[i], drive[i].Scale(dt)
			}
		}
		q, next, v, gap = q[baseDOFs+1:], next[baseDOFs+1:], v[baseDOFs:], gap[baseDOFs:]
	}
	for i := range gap {
		gap[i] = q[i] + dt*v[i] - next[i]
	}
}
