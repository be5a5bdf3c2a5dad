package roscontrol

import (
	"context"
	"time"

	"mpcnode/internal/driver/link"
	"mpcnode/mpc"
)

// effort is an arm that takes the whole torque, gravity included.
type effort struct {
	*Group
	brake *link.Brake
}

// Open joins an arm behind a group effort controller.
func Open(s link.Setting) (link.Robot, error) {
	group, err := NewGroup(s)
	return &effort{group, link.NewBrake(s.Config, s.Inputs, false, 0)}, err
}

func (*effort) Read(*mpc.Input) {}

func (e *effort) Send(_ time.Duration, command *mpc.Command) {
	copy(e.Values, command.Torque[:])
	e.Publish()
}

// LetGo sends nothing: no torque is harmless here, and only the watchdog takes this arm away.
func (*effort) LetGo() {}

// Halt brakes, and holds the arm until the controller that was replaced has it again.
func (e *effort) Halt(ctx context.Context) error {
	var handed chan error
	for e.brake.Engage(); len(handed) == 0; {
		copy(e.Values, e.brake.Next())
		e.Publish()
		if handed == nil && e.brake.Done() {
			handed = make(chan error, 1)
			go func() { handed <- e.HandBack(ctx) }()
		}
	}
	return <-handed
}
