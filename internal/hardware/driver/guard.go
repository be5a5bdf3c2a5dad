package driver

import (
	"context"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/frontend/rosgraph"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/hardware/watchdog"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/ros1"
	"mpcnode/rt"
)

// Guard is the watchdog's process. It returns when the controller has gone and the robot is stopped. Once it has
// joined the robot it outlasts its context, since whatever ends the controller may be aimed at it too.
func Guard(ctx context.Context, c *config.Config, ros *ros1.Node, log zerolog.Logger) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go watchdog.WhenDropped(ctx, cancel) // the master may never come
	clock, err := Clock(ctx, c, ros)
	if cancel(); err != nil {
		return err
	}
	c = outranking(c)
	s := connection.Setting{Config: c, ROS: ros, Log: log}
	if s.Inputs, err = rosgraph.NewSensors(c, ros, clock, zerolog.Nop()); err != nil { // the controller has the same complaints
		return err
	}
	if s.DDS, err = joinDDS(c); err != nil {
		return err
	}
	defer s.DDS.Close()
	robot, err := makers[c.Driver.Interface].open(s)
	if err != nil {
		return err
	}
	rt.Reserve(1 + connection.Readers)
	resume, _ := node.Prepare(&c.Realtime)
	defer resume()
	_ = c.Realtime.Command.Enter() // the controller reports what the machine refuses
	return watchdog.Watch(guarded{robot, log}, c.Driver.Watchdog)
}

// outranking returns the config by which the watchdog's threads, those that receive included, outrank a controller
// that spins, on any CPU.
func outranking(c *config.Config) *config.Config {
	own := *c
	own.Realtime.Command = rt.Thread{}
	if priority := c.Realtime.Command.Priority; priority > 0 {
		own.Realtime.Command.Priority = min(priority+1, 99)
	}
	return &own
}

type guarded struct {
	connection.Robot
	log zerolog.Logger
}

// Halt logs only afterwards, since a log can block.
func (g guarded) Halt(controller context.Context, cause watchdog.Cause) {
	line := g.log.Info
	if cause == watchdog.Silent {
		line = g.log.Warn
	}
	if err := g.Robot.Halt(controller); err != nil {
		g.log.Error().Err(err).Str("cause", string(cause)).Msg("the watchdog has braked the robot, but could not hand it back")
	} else {
		line().Str("cause", string(cause)).Msg("the watchdog has stopped the robot")
	}
}
