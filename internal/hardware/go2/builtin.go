package go2

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/transport/dds/unitree"
)

const (
	// The robot is released once it has had this long to lie down, for it would drop.
	lyingDown = 2500 * time.Millisecond
	// After that it takes a while to let go, and may have to be asked again.
	lettingGo, attempts = time.Second, 5
)

// builtin is the robot's own walking controller, which has the motors until it is released.
type builtin struct {
	switcher, sport *unitree.Client
	log             zerolog.Logger
}

func newBuiltin(s connection.Setting) (*builtin, error) {
	b := &builtin{log: s.Log}
	var errs [2]error
	b.switcher, errs[0] = unitree.NewClient(s.DDS, unitree.MotionSwitcher)
	b.sport, errs[1] = unitree.NewClient(s.DDS, unitree.Sport)
	return b, errors.Join(errs[:]...)
}

func (b *builtin) release(ctx context.Context) error {
	name, err := b.running(ctx)
	if name == "" {
		return err
	}
	b.log.Info().Str("mode", name).Msg("laying the robot down, and releasing its built-in controller")
	if _, err := call(ctx, b.sport, unitree.StandDown); err != nil {
		return err
	}
	connection.Pause(ctx, lyingDown)
	for range attempts {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		_, refusal := call(ctx, b.switcher, unitree.ReleaseMode) // it may be busy
		connection.Pause(ctx, lettingGo)
		if name, err = b.running(ctx); name == "" {
			return err
		}
		err = errors.Join(fmt.Errorf("the mode %.40q still runs", name), refusal)
	}
	return err
}

// running returns the name of the built-in controller that has the motors, if one has.
func (b *builtin) running(ctx context.Context) (string, error) {
	answer, err := call(ctx, b.switcher, unitree.CheckMode)
	if err != nil {
		return "", err
	}
	var mode struct{ Name *string }
	if json.Unmarshal([]byte(answer), &mode) != nil || mode.Name == nil {
		return "", fmt.Errorf("the robot names no mode in its answer %.100q", answer)
	}
	return *mode.Name, nil
}

func call(ctx context.Context, service *unitree.Client, api int64) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, connection.CallTimeout)
	defer cancel()
	return service.Call(ctx, api)
}
