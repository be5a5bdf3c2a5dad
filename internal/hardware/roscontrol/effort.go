package roscontrol

import (
	"context"

	"mpcnode/internal/hardware/connection"
	"mpcnode/mpc"
)

// effort is an arm that takes the whole torque, gravity included.
type effort struct {
	*Group
	brake *connection.Brake
}

// Open joins an arm behind a group effort controller.
func Open(s connection.Setting) (connection.Robot, error) {
	group, err := NewGroup(s)
	return &effort{group, connection.NewBrake(s.Config, s.Inputs, false, 0)}, err
}

func (*effort) Read(*mpc.Input) {}

func (e *effort) Send(out *connection.Output) { e.send(out.Torque[:]) }

func (e *effort) send(torque []float64) {
	copy(e.Values, torque)
	e.Publish()
}

// LetGo sends nothing: no torque is harmless here, and only the watchdog takes this arm away.
func (*effort) LetGo() {}

// Halt brakes, and holds the arm until the controller that was replaced has it again.
func (e *effort) Halt(ctx context.Context) error {
	return e.brake.Stop(e.send, func() error { return e.HandBack(ctx) })
}
