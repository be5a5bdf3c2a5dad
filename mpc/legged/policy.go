package legged

import (
	"time"

	"mpcnode/internal/model/quadruped"
	"mpcnode/internal/model/rigid"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/mpc"
	"mpcnode/solver"
	"mpcnode/spatial"
)

// The first stages are those that the robot may come to carry out, and are written with more care.
const exactStages = linalg.Width

const (
	dampingRatio = 0.8
	// The feedback's bandwidth is at most this over the latency, which leaves it a phase margin.
	largestLag = 0.3 // rad
)

// Write implements mpc.Task.
func (t *Task) Write(now *mpc.Snapshot, solution *solver.Solver, policy *mpc.Policy) {
	x, n, nq := &now.State, len(t.robot.Model.Joints), len(t.q)
	policy.Length, policy.Outlook = t.horizon.Nodes, mpc.Outlook{GoalNumber: now.GoalNumber}
	segments := policy.Segments[:policy.Length]
	for k := range segments {
		s, v, next := &segments[k], solution.State(k)[nq+quadruped.BaseV:], solution.State(k + 1)[nq+quadruped.BaseV:]
		s.End = time.Duration(t.horizon.Index(x.Time)+int64(k)+1) * t.horizon.Step
		s.Start, s.Base = max(s.End-t.horizon.Step, x.Time), spatial.Vec3(solution.State(k))
		s.Attitude = spatial.Quat(solution.State(k)[3:])
		for i := range s.Forces {
			s.Forces[i] = spatial.Vec3{}
			copy(s.Forces[i][:], t.problem.feet[i].Input(k, solution.Input(k)))
			s.Forces[i] = t.surface.Apply(s.Forces[i].Scale(t.robot.forceUnit()))
		}
		for j, torque := range solution.Input(k)[:n] {
			s.Torque[j], s.TorqueRate[j], s.Acceleration[j] = torque, 0, (next[j]-v[j])/t.problem.Steps[k]
		}
	}
	t.refine(solution, segments[:exactStages])

	copy(segments[0].Position[:], t.q[quadruped.BaseQ:])
	copy(segments[0].Velocity[:], t.v[quadruped.BaseV:])
	for k := range segments {
		s := &segments[k]
		if k > 0 {
			segments[k-1].Motion(s.Start, s.Position[:n], s.Velocity[:n])
		}
		for j := range n {
			s.Friction[j] = x.Load.LegDrag(j, s.Velocity[j]+(s.End-s.Start).Seconds()/2*s.Acceleration[j])
			t.problem.Losses[k][j] = s.Friction[j] + x.Disturbance[j] // for the next plan
		}
	}

	w := min(t.settings.Feedback, largestLag/now.Latency.Seconds())
	for i := range n {
		for j := range n {
			inertia := t.robot.jointInertia(i, j, &x.Load)
			policy.Gains.Stiffness[i][j], policy.Gains.Damping[i][j] = w*w*inertia, 2*dampingRatio*w*inertia
		}
	}
	t.robot.protect(now, &policy.Gains)
}

// refine gives the first segments the acceleration that their inputs cause, so that they obey the dynamics even
// if the solver has not converged. It also slopes their torques, since the legs' levers change within a step.
func (t *Task) refine(solution *solver.Solver, segments []mpc.Segment) {
	r, nq := t.robot, len(t.q)
	for k := range segments {
		rigid.Put(r.Q(), k, solution.State(k))
		rigid.Put(r.V(), k, solution.State(k)[nq:])
		for i := range r.Feet {
			rigid.Put(r.Feet[i].Load(), k, segments[k].Forces[i][:])
		}
	}
	r.Locate()
	clear(r.A())
	r.Inverse(r.Feet)
	for k := range segments {
		for d, external := range t.problem.External {
			r.A()[d][k] = external - r.Tau()[d][k]
		}
		for j := range r.Model.Joints {
			r.A()[quadruped.BaseV+j][k] += segments[k].Torque[j]
		}
	}
	r.Solve(linalg.LaneMatrix{Data: r.A(), Stride: 1}, 1, linalg.Everywhere(1))

	// The same forces and accelerations half a step earlier, at the start of the segment, need another torque.
	for k := range segments {
		x := solution.State(k)
		r.Model.Integrate(t.first, x, x[nq:], -t.step/2)
		rigid.Put(r.Q(), k, t.first)
	}
	r.Locate()
	r.Inverse(r.Feet)
	for k := range segments {
		s := &segments[k]
		for j := range r.Model.Joints {
			early := r.Tau()[quadruped.BaseV+j][k]
			s.Acceleration[j], s.Torque[j], s.TorqueRate[j] = r.A()[quadruped.BaseV+j][k], early, (s.Torque[j]-early)/(t.step/2)
		}
	}
}
