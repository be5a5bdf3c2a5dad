package app

import (
	"context"
	"os"

	"github.com/rs/zerolog"

	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
)

// joinROS opens a node, without waiting for its master, and copies the log to /rosout. From then on the
// environment's context also ends when a peer asks the node to stop. The caller must call leave.
func (env *environment) joinROS(name string) (ros *ros1.Node, leave func(), err error) {
	settings, err := ros1.ParseConfig(name, env.rosArgs, os.Getenv)
	if err != nil {
		return nil, nil, err
	}
	settings.Logger = env.log
	if ros, err = ros1.NewNode(settings); err != nil {
		return nil, nil, failure{err}
	}
	env.lines.Forward(func(level zerolog.Level, text string) {
		ros.Log(msg.LogDebug<<min(max(level, zerolog.DebugLevel), zerolog.FatalLevel), text)
	})
	ctx, cancel := context.WithCancel(env.ctx)
	env.ctx = ctx
	go func() {
		select {
		case <-ros.Shutdown():
			env.log.Info().Str("reason", ros.ShutdownReason()).Msg("asked to shut down")
			cancel()
		case <-ctx.Done():
		}
	}()
	return ros, func() {
		cancel()
		env.lines.Forward(nil)
		ros.Close()
	}, nil
}

// unlessStopped drops the error of a wait that was ended by a request to stop.
func (env *environment) unlessStopped(err error) error {
	select {
	case <-env.ctx.Done():
		return nil
	default:
		return err
	}
}
