package sim

import (
	"fmt"
	"slices"

	"mpcnode/robots"
	"mpcnode/spatial"
)

const maxPushes = 64 // at one time

type push struct {
	frame     robots.Frame
	force     spatial.Vec3
	remaining float64 // s
}

// Push applies a force (N, in the world) at a frame's origin, from now on for a duration in seconds. Pushes add up.
func (s *Simulator) Push(frame string, force spatial.Vec3, duration float64) error {
	at, ok := s.plant.model.Frame(frame)
	switch {
	case !ok:
		return fmt.Errorf("sim: push: the robot has no frame %q", frame)
	case !finite(force[:]...) || !(duration >= 0):
		return fmt.Errorf("sim: push: %v N for %v s is impossible", force, duration)
	case len(s.pushes) == maxPushes:
		return fmt.Errorf("sim: push: %d others are still going on", maxPushes)
	}
	s.pushes = append(s.pushes, push{at, force, duration})
	return nil
}

// applyPushes adds a step's worth of each push to the generalised force. One that ends within the step counts
// in proportion, so that its impulse is exact.
func (s *Simulator) applyPushes() {
	nv := len(s.force)
	for i := range s.pushes {
		p := &s.pushes[i]
		s.tree.Jacobian(s.jacobian, p.frame)
		for axis, force := range p.force.Scale(min(1, p.remaining/s.plant.step)) {
			addScaled(s.force, force, s.jacobian[axis*nv:])
		}
		p.remaining -= s.plant.step
	}
	s.pushes = slices.DeleteFunc(s.pushes, func(p push) bool { return p.remaining <= 0 })
}

// SetPayload welds a load, given in a frame's coordinates, to that frame in place of the one it had.
// The zero Inertia takes it off. The robot's velocity does not change.
func (s *Simulator) SetPayload(frame string, load spatial.Inertia) error {
	model := s.plant.model
	index := slices.IndexFunc(model.Frames, func(f robots.Frame) bool { return f.Name == frame })
	if index < 0 {
		return fmt.Errorf("sim: payload: the robot has no frame %q", frame)
	}
	if !possible(load) {
		return fmt.Errorf("sim: payload: %+v is impossible", load)
	}
	load = load.Moved(model.Frames[index].Placement)
	body := model.Frames[index].Body
	inertia := model.Bodies[body].Inertia.Add(load)
	for i, f := range model.Frames {
		if f.Body == body && i != index {
			inertia = inertia.Add(s.payloads[i])
		}
	}
	if err := s.engine.setInertia(body, inertia); err != nil {
		return fmt.Errorf("sim: payload: %w", err)
	}
	s.payloads[index] = load
	s.tree.SetInertia(body, inertia)
	return nil
}

// possible reports whether an inertia is finite, has no negative mass, and gives no spin a negative energy.
func possible(i spatial.Inertia) bool {
	t := i.Tensor
	size := t[0].Norm() + t[1].Norm() + t[2].Norm()
	if !finite(i.Mass, i.Centre.Norm(), size) || i.Mass < 0 {
		return false
	}
	t = t.Add(spatial.Identity().Scale(1e-9 * size)) // so that rounding does not condemn a rod
	return size == 0 || t[0][0] > 0 && t[0].Cross(t[1])[2] > 0 && t[0].Cross(t[1]).Dot(t[2]) > 0
}
