package arm

import (
	"mpcnode/estimator"
	"mpcnode/internal/model/rigid"
	"mpcnode/mpc"
	"mpcnode/robots"
)

const (
	dampingRatio = 0.8
	// The feedback's bandwidth is at most this over the latency, which leaves it a phase margin.
	largestLag = 0.3 // rad
	// The share of its speed limit at which a joint may catch up with its command.
	catchUpSpeed = 0.95
)

// servo is the arm's dynamics with its load as estimated, and the feedback that suits them.
type servo struct {
	model    *robots.Model
	tool     robots.Frame
	settings Settings
	data     *robots.Data
	mass     []float64
}

func newServo(model *robots.Model, tool robots.Frame, settings Settings) servo {
	return servo{model, tool, settings, robots.NewData(model), make([]float64, len(model.Joints)*len(model.Joints))}
}

func (s *servo) carry(load *estimator.Load) { load.Apply((*rigid.Batch)(s.data), s.model, s.tool) }

// torque writes the inverse dynamics.
func (s *servo) torque(dst, q, v, a []float64) {
	n := len(s.model.Joints)
	_ = s.data.SetState(q[:n], v[:n]) // the sizes are the model's
	s.data.InverseDynamics(dst[:n], a[:n])
}

// accelerate writes the forward dynamics.
func (s *servo) accelerate(dst, q, v, torque []float64) {
	_ = s.data.SetState(q, v) // the sizes are the model's
	s.data.ForwardDynamics(dst, torque)
}

// inertia returns the mass matrix in the estimated state, by rows. It is valid until the next call.
func (s *servo) inertia(now *mpc.Snapshot) []float64 {
	n := len(s.model.Joints)
	_ = s.data.SetState(now.State.Position[:n], now.State.Velocity[:n]) // the sizes are the model's
	s.data.MassMatrix(s.mass)
	return s.mass
}

// feedback writes gains in proportion to the mass matrix, so that every mode has the same bandwidth.
func (s *servo) feedback(gains *mpc.Gains, now *mpc.Snapshot) {
	n, w, mass := len(s.model.Joints), min(s.settings.Feedback, largestLag/now.Latency.Seconds()), s.inertia(now)
	for i := range n {
		for j, inertia := range mass[i*n:][:n] {
			gains.Stiffness[i][j], gains.Damping[i][j] = w*w*inertia, 2*dampingRatio*w*inertia
		}
	}
}

// tether pulls a commanded state to within the tube around the estimate. Inside the tube, errors are left to
// the feedback, which is faster and stiffer than replanning; outside, the command gives way.
func (s *servo) tether(q, v []float64, now *mpc.Snapshot) {
	x, reach := &now.State, s.settings.Tube
	// A joint that lags is driven faster than commanded, by a speed of 1 for each lag of perSpeed. The tube
	// is twice that wide in speed, or catching up would drag the commanded speed along, and run away.
	perSpeed := 2 * dampingRatio / s.settings.Feedback
	speed := 2 * reach / perSpeed
	for j := range s.model.Joints {
		v[j] = clamp(v[j], x.Velocity[j]-speed, x.Velocity[j]+speed)
		limit := catchUpSpeed * s.model.Joints[j].Speed
		least := min(reach, limit*perSpeed) / 10
		behind, ahead := clamp((limit-v[j])*perSpeed, least, reach), clamp((limit+v[j])*perSpeed, least, reach)
		q[j] = clamp(q[j], x.Position[j]-ahead, x.Position[j]+behind)
	}
}
