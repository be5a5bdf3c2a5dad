package ocp

import (
	"mpcnode/internal/model/rigid"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// baseDOFs is the number of degrees of freedom of a floating base.
const baseDOFs = 6

// stepVelocities writes the velocity rows of the dynamics. With r(a) the force that the inputs lack
// to give an acceleration a, and the derivative taken where r is zero,
//
//	δv' = −dt·M⁻¹·r((v' − v)/dt) + δv − dt·M⁻¹·∂r/∂z·z
func (e *evaluator) stepVelocities(nodes []solver.Node) {
	b, nv := e.kinematics.batch, e.nv
	var scale linalg.Lanes // −dt
	width := 0             // of the widest Jacobian
	for lane := range linalg.Width {
		node := &nodes[min(lane, len(nodes)-1)]
		step := e.Steps[node.Index]
		scale[lane] = -step
		v, next, a, rate := node.X[e.nq:], node.Next[e.nq:], b.A(), 1/step
		for i := range a {
			a[i][lane] = (next[i] - v[i]) * rate
		}
		e.putLoads(lane, &e.kinematics.nodes[min(lane, len(nodes)-1)])
		width = max(width, len(node.Gradient))
	}
	for i := range e.kinematics.loads {
		e.kinematics.point(i, e.derivatives)
	}
	b.Inverse(e.loaded())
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
	b.Inverse(e.loaded())
	e.differentiateForce(nodes)
	b.Solve(e.columns, width, scale)
	for i := range nv {
		entry := e.columns.At(i, nv+i)
		*entry = linalg.Lanes{entry[0] + 1, entry[1] + 1, entry[2] + 1, entry[3] + 1}
	}
	e.writeJacobians(nodes)
}

// loaded returns the points that carry the contacts' loads.
func (e *evaluator) loaded() []rigid.Point { return e.kinematics.points[:e.kinematics.loads] }

// putLoads sets the world forces on those points in one lane.
func (e *evaluator) putLoads(lane int, at *Node) {
	input, unit := at.u[e.joints:], e.options.ForceUnit
	for _, c := range e.contacts {
		var loads [3]spatial.Vec3
		if setting := &c.Nodes[at.Index]; setting.Active {
			force := spatial.Vec3(input).Scale(unit)
			if c.flat() {
				loads = flatLoads(c.axes(at), force, spatial.Vec3(input[3:]).Scale(unit))
			} else {
				loads[0] = setting.Surface.Rotation.Apply(force)
			}
			input = input[c.inputs:]
		}
		for i := range c.arms() {
			rigid.Put(e.kinematics.points[c.point+i].Load(), lane, loads[i][:])
		}
	}
}

// flatLoads returns the world forces at loadArms that make up a force and a moment in a frame's axes.
func flatLoads(axes spatial.Mat3, force, moment spatial.Vec3) [3]spatial.Vec3 {
	onX := spatial.Vec3{0, moment[2], -moment[1]}
	onY := spatial.Vec3{0, 0, moment[0]}
	return [3]spatial.Vec3{axes.Apply(force.Sub(onX).Sub(onY)), axes.Apply(onX), axes.Apply(onY)}
}

// differentiateForce fills the columns with ∂r/∂z.
func (e *evaluator) differentiateForce(nodes []solver.Node) {
	nv := e.nv
	clear(e.columns.Data)
	e.kinematics.batch.Differentiate(e.loaded(), e.columns, e.columns.From(nv))
	for j := range e.joints {
		*e.columns.At(nv-e.joints+j, 2*nv+j) = linalg.Everywhere(-1)
	}
	for lane := range nodes {
		at, column := &e.kinematics.nodes[lane], 2*nv+e.joints
		for _, c := range e.contacts {
			if !c.Nodes[at.Index].Active {
				continue
			}
			axes := c.axes(at)
			e.differentiateByForce(lane, column, &e.kinematics.points[c.point], &axes)
			if c.flat() {
				e.differentiateFlat(lane, column+3, c, &axes)
			}
			column += c.inputs
		}
	}
}

// differentiateByForce writes the three columns of a force on a point, which is given in some axes.
func (e *evaluator) differentiateByForce(lane, column int, point *rigid.Point, r *spatial.Mat3) {
	unit := -e.options.ForceUnit
	for n, d := range point.Support() {
		j, _ := point.Column(n)
		x, y, z := unit*j[0][lane], unit*j[1][lane], unit*j[2][lane]
		to := (*[3]linalg.Lanes)(e.columns.Data[d*e.columns.Stride+column:])
		to[0][lane] = x*r[0][0] + y*r[1][0] + z*r[2][0]
		to[1][lane] = x*r[0][1] + y*r[1][1] + z*r[2][1]
		to[2][lane] = x*r[0][2] + y*r[1][2] + z*r[2][2]
	}
}

// differentiateFlat writes the three columns of a flat contact's moment. The batch takes loads to be fixed in the
// world, so it also adds what comes of their turning with the contact.
func (e *evaluator) differentiateFlat(lane, column int, c *Contact, axes *spatial.Mat3) {
	batch, at := e.kinematics.batch, &e.kinematics.nodes[lane]
	support, toInput := batch.Support(c.frame.Body), axes.T().Scale(-e.options.ForceUnit)
	for _, d := range support {
		for i, entry := range toInput.Apply(batch.Axis(d, lane)) {
			e.columns.At(d, column+i)[lane] = entry
		}
	}
	for i := range c.arms() {
		point := &e.kinematics.points[c.point+i]
		var load spatial.Vec3
		rigid.Get(load[:], point.Load(), lane)
		for _, turning := range support {
			change := batch.Axis(turning, lane).Cross(load)
			for n, d := range support {
				jacobian, _ := point.Column(n)
				e.columns.At(d, turning)[lane] -= at.dot(&change, jacobian)
			}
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
	d, dt := &node.Dynamics, e.Steps[node.Index]
	q, next, v, gap := node.X[:e.nq], node.Next[:e.nq], node.Next[e.nq:], d.Value[:e.nv]
	d.Step = dt
	if e.model.Floating {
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
